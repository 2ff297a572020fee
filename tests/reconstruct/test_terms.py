"""Each term of the fit, against a weak pull toward a start that breaks it."""

from dataclasses import dataclass

import numpy as np
import pytest

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, UP, across, length, unit
from posebake.core.motion import Motion
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.fit import fit
from posebake.reconstruct.body.least_squares import evenly
from posebake.reconstruct.body.terms import dynamics, floor, picture, skeleton
from posebake.reconstruct.body.terms.base import EACH_JOINT, Term

FRAMES, RATE = 20, 30
PARTS = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")


@dataclass(frozen=True)
class Stay(Term):
    x: np.ndarray

    def add_to(self, problem, x):
        problem.add(EACH_JOINT, evenly(1.0), self.x)


def solved(term, start):
    return fit([Stay(start), term], start, rounds=5)


@pytest.fixture
def body():
    root = np.tile([0, 3, 0.915], (FRAMES, 1))
    pose = Motion(RATE, root, rotations.identity(FRAMES, len(humanoid.JOINTS)), frozenset())
    return pose.positions()[:, [humanoid.INDEX[side + part] for part in PARTS for side in humanoid.SIDES]]


@pytest.fixture
def shaken(body):
    return body + np.random.default_rng(0).normal(0, 0.02, body.shape)


def test_joints_go_to_their_rays_unless_they_are_not_trusted(body, shaken):
    trust = np.ones(body.shape[:2])
    trust[:, 0] = 0
    x = solved(picture.OnRays(unit(body), trust, np.zeros((FRAMES, 3))), shaken)
    assert length(across(x, unit(body)))[:, 1:].max() < 0.001
    assert np.allclose(x[:, 0], shaken[:, 0])


def test_bones_take_their_lengths_and_directions(body, shaken):
    bones = skeleton.BONES @ body
    x = solved(skeleton.BoneLengths(length(bones)), shaken)
    assert np.abs(length(skeleton.BONES @ x) - length(bones)).max() < 0.001
    x = solved(skeleton.BoneDirections(bones, np.full(bones.shape[:2], 0.05)), shaken)
    assert length(skeleton.BONES @ x - bones).max() < 0.001


@pytest.mark.parametrize(("bulge", "left"), [(0.1, 0.1), (-0.1, 0)])
def test_a_knee_bends_only_forward(body, bulge, left):
    body[:, p.KNEES] += bulge * FORWARD
    x = solved(skeleton.OneWayHinges(), body)
    assert (x[:, p.KNEES] - (x[:, p.HIPS] + x[:, p.ANKLES]) / 2) @ FORWARD == pytest.approx(left, abs=0.005)


def test_jitter_is_smoothed(shaken):
    sight, airborne = unit(shaken[:, :1]), np.zeros(FRAMES)
    terms = [
        Stay(shaken),
        dynamics.SmoothLimbs(sight, RATE, 1),
        dynamics.SmoothHips(sight, airborne, RATE, 1),
    ]
    x = fit(terms, shaken, rounds=5)
    assert length(np.diff(x, 2, axis=0)).mean() < 0.15 * length(np.diff(shaken, 2, axis=0)).mean()


def test_the_hips_take_the_speed_of_the_gait(body):
    x = solved(dynamics.HipsVelocity(np.tile(FORWARD, (FRAMES, 1)), RATE), body)
    assert np.diff(x[:, p.HIPS].mean(1), axis=0) @ FORWARD * RATE == pytest.approx(1, abs=0.03)


def test_only_a_planted_foot_is_held_still(shaken):
    x = solved(floor.PlantedFeet(np.tile([1.0, 0], (FRAMES, 1)), np.zeros((FRAMES, 2, 3)), RATE), shaken)
    assert np.ptp(x[:, p.ANKLES[0]], axis=0).max() < 0.001
    assert np.allclose(x[:, p.ANKLES[1]], shaken[:, p.ANKLES[1]])


@pytest.mark.parametrize(("planted", "height", "result"), [(1, 0.03, 0), (0, 0.03, 0.03), (0, -0.03, 0)])
def test_feet_rest_on_the_floor_and_never_under_it(body, planted, height, result):
    level = np.full((FRAMES, 2), humanoid.ANKLE_HEIGHT)
    x = solved(floor.FeetOnFloor(np.full((FRAMES, 2), float(planted)), level), body + height * UP)
    assert x[:, p.ANKLES, 2] - level == pytest.approx(result, abs=0.001)
