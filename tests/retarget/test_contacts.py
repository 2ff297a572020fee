"""Touches and the floor, on characters unlike the performer. All is measured on the baked joints."""

from dataclasses import replace

import numpy as np
import pytest
from motions import motion_of, walk
from touching import (
    FRAMES,
    HEAD_CENTRE,
    at_mouth,
    baked,
    character,
    hand_joints,
    left_hand_at,
    on_all_fours,
    on_belly,
    palms_together,
    performed,
)

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, length, unit
from posebake.core.motion import RESTING
from posebake.core.settings import Settings
from posebake.core.touches import HEAD, OTHER_HAND, TRUNK

OFF, HELD = Settings(keep_contacts=False), slice(20, None)


def head_gap(at, radius):
    return length(hand_joints(at, "left") - (at["head"] + HEAD_CENTRE)[:, None]).min(1) - radius


def trunk_gap(at, radius):
    return length(hand_joints(at, "left")[..., :2]).min(1) - radius


def worst_jerk(turns):
    """Degrees that any joint is from midway between its neighbours in time."""
    q = np.stack(list(turns.values()), 1)
    return np.degrees(rotations.angle_apart(q[1:-1], rotations.slerp(q[:-2], q[2:], 0.5))).max()


def test_exact_motion_shows_what_is_touched_and_what_is_only_near():
    for pose, part in ((at_mouth, HEAD), (on_belly, TRUNK)):
        assert (performed(pose()).touches.weights[HELD, 0, part] > 0.9).all()
        assert not performed(pose(gap=0.1)).touches.weights.any()


def test_a_hand_that_sweeps_past_the_face_does_not_touch():
    sweep = np.outer(np.linspace(0.5, -0.3, FRAMES), LEFT) + np.array([0, -0.135, 0.53])
    assert not performed(left_hand_at(sweep)).touches.weights[:, 0, HEAD].any()


@pytest.mark.parametrize(
    "shape", [{"head": 0.2}, {"head": 0.11, "arms": 1.25}, {"head": 0.09, "shoulders": 1.6, "unit": 100}]
)
def test_a_hand_stays_at_the_mouth(shape):
    motion, rig, size = performed(at_mouth()), character(**shape), shape.get("unit", 1)
    (free, turns), (kept, kept_turns) = baked(motion, rig, OFF), baked(motion, rig)
    free, kept = ({joint: path / size for joint, path in at.items()} for at in (free, kept))
    assert np.abs(head_gap(free, shape["head"])[HELD] - 0.01).min() > 0.025
    assert np.abs(head_gap(kept, shape["head"])[HELD] - 0.01).max() < 0.015
    assert kept["leftMiddleProximal"][-1, 1] < -shape["head"] / 2
    assert worst_jerk(kept_turns) < worst_jerk(turns) + 2


@pytest.mark.parametrize("touches", [True, False])
def test_a_hand_stays_out_of_a_fat_belly(touches):
    motion, rig = performed(on_belly()) if touches else on_belly(), character(trunk=0.2)
    assert trunk_gap(baked(motion, rig, OFF)[0], 0.2).min() < -0.06
    assert trunk_gap(baked(motion, rig)[0], 0.2).min() > -0.005


@pytest.mark.parametrize(
    ("shoulders", "bare", "slack"), [(0.6, False, 0.01), (1.6, False, 0.01), (1.6, True, 0.04)]
)
def test_claps_meet_without_crossing(shoulders, bare, slack):
    motion = performed(palms_together(0.015 + 0.12 * np.abs(np.sin(np.pi * (np.arange(FRAMES) - 7) / 15))))
    assert (motion.touches.weights[[7, 22, 37], :, OTHER_HAND] > 0.9).all()
    at = baked(motion, character(shoulders=shoulders, bare=bare))[0]
    apart = (at["leftMiddleProximal"] - at["rightMiddleProximal"])[:, 0]
    assert np.abs(apart[[7, 22, 37]] - 0.03).max() < slack + 0.005
    assert apart.min() > 0.015
    assert apart[[14, 30]].min() > 0.15


@pytest.mark.parametrize(("arms", "height"), [(0.8, 0.47), (1.3, 0.47), (1.0, 0.58), (1.0, 0.35)])
def test_hands_and_knees_lie_still_on_the_floor(arms, height):
    rests = np.tile(np.isin(RESTING, ["leftHand", "rightHand", "leftKnee", "rightKnee"]) * 1.0, (FRAMES, 1))
    motion = replace(on_all_fours(height), rests=rests, joints=frozenset(humanoid.JOINTS))
    at, turns = baked(motion, character(arms=arms))
    for side in humanoid.SIDES:
        assert np.abs(hand_joints(at, side)[..., 2] - 0.018).max() < 0.02
        assert np.abs(at[f"{side}LowerLeg"][:, 2] - 0.05).max() < 0.01
        assert np.ptp(at[f"{side}Hand"], axis=0).max() < 0.005
    assert min(path[:, 2].min() for path in at.values()) > 0
    assert worst_jerk(turns) < 1


def test_exact_motion_shows_what_rests():
    resting = performed(on_all_fours()).rests.all(0)
    assert [RESTING[n] for n in np.flatnonzero(resting)] == ["leftHand", "rightHand", "leftKnee", "rightKnee"]


def test_a_thick_body_lies_on_the_floor_and_not_in_it():
    lying = motion_of(FRAMES, root=0.1 * UP, hips=rotations.about(LEFT, -np.pi / 2))
    motion = performed(replace(lying, contacts=np.zeros((FRAMES, 2, 2))))
    at, turns = baked(motion, character(trunk=0.18, head=0.2))
    head = at["head"] + rotations.rotate(turns["head"], HEAD_CENTRE)
    assert np.abs(at["hips"][:, 2] - 0.18).max() < 0.025
    assert np.abs(head[:, 2] - 0.2).max() < 0.015


def test_a_long_take_has_no_seams():
    motion = performed(at_mouth()).frames(np.abs((np.arange(500) + 44) % 88 - 44))
    at, turns = baked(motion, character(head=0.16))
    assert head_gap(at, 0.16).min() > -0.005
    assert worst_jerk(turns) < worst_jerk(baked(motion, character(), OFF)[1]) + 2


@pytest.mark.parametrize("settings", [OFF, Settings(foot_lock=False)])
def test_it_can_be_switched_off(settings):
    motion = performed(at_mouth())
    at = baked(motion, character(head=0.2), settings)[0]
    assert np.allclose(at["leftHand"], motion.positions()[:, humanoid.INDEX["leftHand"]])


def test_a_plain_walk_is_left_alone():
    motion = walk()
    motion.rotations[:, humanoid.INDEX["leftUpperArm"]] = rotations.about(-FORWARD, 1.55)
    motion, rig = performed(motion), character(trunk=0.17, thigh=0.09)
    assert np.allclose(baked(motion, rig)[0]["leftHand"], baked(motion, rig, OFF)[0]["leftHand"])


def test_a_hand_without_finger_keys_is_laid_flat_at_the_wrist():
    rests = np.tile(np.isin(RESTING, ["leftHand", "rightHand"]) * 1.0, (FRAMES, 1))
    flat = replace(on_all_fours(), rests=rests)
    straight = flat.rotations.copy()
    straight[:, [humanoid.INDEX[arm.end] for arm in humanoid.ARMS]] = rotations.IDENTITY
    (at, _), (usual, _) = (baked(m, character()) for m in (replace(flat, rotations=straight), flat))
    assert np.abs(hand_joints(at, "left")[..., 2] - 0.018).max() < 0.02
    assert length(at["leftLowerArm"] - usual["leftLowerArm"]).max() < 0.03


def test_a_body_on_its_side_lies_on_its_thick_arm():
    rig = character()
    shoulders = {arm.upper: rig.heads[humanoid.INDEX[arm.upper]] for arm in humanoid.ARMS}
    ball = unit(np.random.default_rng(0).normal(size=(400, 3)))
    rig = replace(rig, skin=rig.skin | {joint: at + 0.12 * ball for joint, at in shoulders.items()})
    turns = {"hips": rotations.about(-FORWARD, np.pi / 2), "leftUpperArm": rotations.about(UP, -np.pi / 2)}
    lying = replace(motion_of(FRAMES, root=0.2 * UP, **turns), contacts=np.zeros((FRAMES, 2, 2)))
    assert baked(lying, rig, OFF)[0]["leftUpperArm"][:, 2].max() < 0.06
    assert baked(lying, rig)[0]["leftUpperArm"][:, 2].min() > 0.1


def test_a_hand_that_cuts_through_the_body_is_not_thrown_round_it():
    through = np.outer(np.clip(np.linspace(-1, 1, FRAMES), -0.3, 0.3), FORWARD) + np.array([0.1, 0, 0.1])
    motion, rig = left_hand_at(through, fingers=-UP, palm=-LEFT), character(trunk=0.2)
    assert worst_jerk(baked(motion, rig)[1]) < max(worst_jerk(baked(motion, rig, OFF)[1]) + 1, 10)
