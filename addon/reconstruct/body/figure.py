"""Observations to a Figure: lift, fit, level, and fit again on the floor."""

from dataclasses import dataclass

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, dot, length, unit, weighted_median
from . import ground
from . import points as p
from .articulation import Figure
from .fit import fit
from .lifter import Lifted, lift
from .observations import Observations
from .terms.base import MID_HIPS, Term
from .terms.dynamics import HipsVelocity, SmoothHips, SmoothLimbs
from .terms.floor import FeetOnFloor, PlantedFeet
from .terms.picture import NearPlace, OnRays
from .terms.skeleton import BONES, BoneDirections, BoneLengths, OneWayHinges

TRACKER_SHARE = 0.05  # of each bone's direction; the lifter has already weighed the tracker's depth once
_TRUNK_SIGMAS = (0.1, 0.12, 0.05)  # radians: of the lifter's shoulder line, hip line and trunk
_LEAST_SMOOTHING = 0.05  # without any, a joint that is hidden has nothing to hold it
_SPINE_SECONDS, _TRUNK_SECONDS, _SOLE_SECONDS = 0.08, 0.15, 0.04  # blurs
_DISTANCE_CUTOFF = 1.0  # Hz
_PALM_PER_FOREARM = 0.3


@dataclass(frozen=True)
class Placed:
    """A figure on the floor. `camera` turns the camera's axes into the figure's."""

    figure: Figure
    planted: Bools
    camera: Quaternions
    misfit: Floats  # (T,) metres between the joints and where they were seen


def place_figure(observed: Observations, smoothing: float) -> Placed:
    rate, smoothing = observed.rate, max(smoothing, _LEAST_SMOOTHING)
    lifted, up, up_sigma = _lifted(observed)
    planted = ground.planted_feet(lifted, observed)
    camera = rotations.aim(up, LEFT, UP, LEFT)
    start, raised = _first_guess(observed, lifted, camera), _foot_roll(lifted, planted, camera, rate)[0]
    x = fit(_terms(observed, lifted, planted, camera, start, smoothing), start, rounds=2)

    footprints = ground.footprints(x[:, p.ANKLES], raised, planted)
    tip = rotations.rotation_between(ground.up_from_floor(*footprints, up_sigma), UP)
    camera, x = rotations.multiply(tip, camera), rotations.rotate(tip, x)
    raised, shown = _foot_roll(lifted, planted, camera, rate)[0], observed.seen[:, p.ANKLES]
    level = ground.floor_level(x[:, p.ANKLES], raised, planted, shown.any(1))
    floor = FeetOnFloor(planted.any(2) * 1.0, np.where(shown, level + raised, np.nan))
    x = fit([*_terms(observed, lifted, planted, camera, x, smoothing), floor], x, rounds=3)

    seen = _on_rays(observed, lifted, camera)
    misfit = (length(x - seen.rays * dot(x, seen.rays)[..., None]) * seen.trust).max(1)
    points = with_extremities(x - (level - humanoid.ANKLE_HEIGHT) * UP, observed, lifted, camera)
    ends = (
        rotations.rotate(camera, filters.blur(v, _SPINE_SECONDS * rate))
        for v in (lifted.pelvis_up, lifted.chest_up)
    )
    return Placed(Figure(rate, points, *ends), planted, camera, misfit)


def _lifted(observed: Observations) -> tuple[Lifted, Vectors, float]:
    """Twice: the first answer gives the clip's one vertical, which the second can then rely on."""
    rays, confidence, depth = (v[:, : p.LIFTED] for v in (observed.rays, observed.confidence, observed.depth))
    guess = ground.up_from_body(lift(rays, confidence, depth, np.zeros(3)), observed)
    up, sigma = ground.up_from_edges(observed.edges, *guess)
    return lift(rays, confidence, depth, up), up, sigma


def _terms(
    observed: Observations, lifted: Lifted, planted: Bools, camera: Quaternions, x: Vectors, smoothing: float
) -> list[Term]:
    """The objective, but for the floor, whose height a first fit has to find."""
    rate, down = observed.rate, planted.any(2)
    bones = _bones(observed, lifted, camera)
    return [
        _on_rays(observed, lifted, camera),
        NearPlace(MID_HIPS @ x),
        BoneLengths(length(bones)),
        BoneDirections(bones, np.column_stack([lifted.sigma, np.tile(_TRUNK_SIGMAS, (len(x), 1))])),
        OneWayHinges(),
        SmoothLimbs(rate, smoothing),
        SmoothHips(~down.any(1) * 1.0, rate, smoothing),
        HipsVelocity(_in_metres(lifted.velocity, camera), rate),
        PlantedFeet(down * 1.0, _foot_roll(lifted, planted, camera, rate)[1], rate),
    ]


def _in_metres(lifted: Vectors, camera: Quaternions) -> Vectors:
    return rotations.rotate(camera, lifted * humanoid.LEG_LENGTH)


def _clearness(observed: Observations) -> Floats:
    """(T,) how much each frame counts toward what is constant in the clip."""
    return observed.confidence[:, : p.FITTED].mean(1) ** 2 + 1e-6


def _first_guess(observed: Observations, lifted: Lifted, camera: Quaternions) -> Vectors:
    """The lifter's body, at a steadied distance."""
    root, weights = _in_metres(lifted.root, camera), _clearness(observed)
    stiffness = filters.stiffness_for(_DISTANCE_CUTOFF, observed.rate)
    distance = filters.smooth_series(length(root), weights / weights.max(), stiffness)
    return _in_metres(lifted.points[:, : p.FITTED], camera) + (unit(root) * distance[:, None])[:, None]


def _on_rays(observed: Observations, lifted: Lifted, camera: Quaternions) -> OnRays:
    rays = observed.rays[:, : p.FITTED].copy()
    # The tracker marks hips and shoulders on the clothes. The lifter knows where the joints are from those.
    rays[:, p.TRUNK] = unit(lifted.points[:, p.TRUNK] + lifted.root[:, None])
    return OnRays(rotations.rotate(camera, rays), observed.confidence[:, : p.FITTED])


def _bones(observed: Observations, lifted: Lifted, camera: Quaternions) -> Vectors:
    """(T, 11, 3) the lifter's BONES at the performer's own lengths, which are the same on both sides."""
    bones = BONES @ _in_metres(lifted.points[:, : p.FITTED], camera)
    sizes = np.array([weighted_median(size, _clearness(observed)) for size in length(bones).T])
    sizes[:8] = np.repeat(sizes[:8].reshape(4, 2).mean(1), 2)
    trunk = filters.blur(length(bones[:, -1]), _TRUNK_SECONDS * observed.rate)
    sizes = np.column_stack([np.tile(sizes[:-1], (len(bones), 1)), trunk])
    tracked = unit(BONES @ rotations.rotate(camera, observed.shape[:, : p.FITTED]))
    return unit(unit(bones) + TRACKER_SHARE * (tracked - unit(bones))) * sizes[..., None]


def _foot_roll(lifted: Lifted, planted: Bools, camera: Quaternions, rate: float) -> tuple[Floats, Vectors]:
    """As a foot rolls onto its ball: (T, 2) how far the ankle is raised, and (T, 2, 3) its next step."""
    soles = _in_metres(lifted.points[:, p.TOES] - lifted.points[:, p.HEELS], camera)
    sole = unit(filters.blur(soles, _SOLE_SECONDS * rate))
    pitch = np.arcsin(np.clip(-sole[..., 2], 0, 1)) * filters.blur(
        1.0 - planted[..., 0], _SOLE_SECONDS * rate
    )
    _, forward, down = -humanoid.BALL_OF_FOOT
    ahead = forward * np.cos(pitch) - down * np.sin(pitch)
    raised = forward * np.sin(pitch) + down * (np.cos(pitch) - 1)
    roll = -np.diff(ahead, axis=0, append=ahead[-1:])[..., None] * unit(sole * [1, 1, 0])
    roll[..., 2] = np.diff(raised, axis=0, append=raised[-1:])
    return raised, roll


def with_extremities(x: Vectors, observed: Observations, lifted: Lifted, camera: Quaternions) -> Vectors:
    """The fitted joints, with the feet from the lifter, and the head and hands from the tracker if it can."""
    body = rotations.rotate(camera, lifted.points * humanoid.LEG_LENGTH)
    shape = rotations.rotate(camera, observed.shape)
    points = np.zeros(shape.shape)
    points[:, : p.FITTED] = x
    for part in (p.HEELS, p.TOES):
        points[:, part] = x[:, p.ANKLES] + body[:, part] - body[:, p.ANKLES]

    face, has_shape = [*p.EARS, p.NOSE], bool(shape.any())
    heads = [
        v[:, face] - v[:, p.SHOULDERS].mean(1, keepdims=True)
        for v in ([body, shape] if has_shape else [body])
    ]
    points[:, face] = x[:, p.SHOULDERS].mean(1, keepdims=True) + np.mean(heads, 0)

    forearms = x[:, p.WRISTS] - x[:, p.ELBOWS]
    swing = rotations.rotation_between(shape[:, p.WRISTS] - shape[:, p.ELBOWS], forearms)
    for part in (p.INDEXES, p.PINKIES):
        hand = rotations.rotate(swing, shape[:, part] - shape[:, p.WRISTS])
        points[:, part] = x[:, p.WRISTS] + (hand if has_shape else _PALM_PER_FOREARM * forearms)
    return points
