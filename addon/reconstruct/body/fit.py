"""The whole-clip fit: one body, of constant size, that best explains everything known about the clip.

The unknowns are the twelve main joints in every frame: metres from the camera, with Z up. Each round
linearises the terms about the last answer and lowers the weight of those that disagree with it.
"""

from dataclasses import dataclass, fields, replace
from itertools import pairwise

import numpy as np

from ...core import filters
from ...core.arrays import UP, Floats, Vectors, across, dot, length, unit
from . import limits
from . import points as p
from .least_squares import Problem, along

JOINTS = 12
_ROUNDS = 4
_WINDOW, _OVERLAP = 480, 45  # frames: long clips are solved in windows, which bounds the memory

# How far each thing is expected to be off.
RAY = 0.02  # m, across the line of sight
LENGTH, TRUNK_LENGTH = 0.004, 0.02  # m
DIRECTION = 0.9  # times the lifter's own doubt
LIMB_ACCELERATION, TRUNK_ACCELERATION = 8.0, 3.0  # m/s², about the hips
HIPS_ACCELERATION, DEPTH_ACCELERATION = 2.5, 1.2
TRAVEL = 0.3  # m/s, against the lifter's speed
SLIDE = 0.03  # m/s, of a planted foot
FLOOR = 0.01  # m

_POINTS = np.eye(JOINTS)
_HIPS, _NECK = _POINTS[p.HIPS].mean(0, keepdims=True), _POINTS[p.SHOULDERS].mean(0, keepdims=True)
# The eight limb bones, the shoulder line, the hip line and the trunk.
BONES = np.vstack(
    [
        _POINTS[[*p.LIMB_ENDS, p.SHOULDERS[0], p.HIPS[0]]]
        - _POINTS[[*p.LIMB_STARTS, p.SHOULDERS[1], p.HIPS[1]]],
        _NECK - _HIPS,
    ]
)
_BULGES = _POINTS[limits.MIDDLES] - (_POINTS[limits.TOPS] + _POINTS[limits.ENDS]) / 2


@dataclass(frozen=True)
class Evidence:
    """Per frame, in the fit's axes.

    start        (T, 12, 3) a first guess
    rays, trust  (T, 12, 3) and (T, 12): where each joint is seen from the camera
    bones        (T, 11, 3) each of BONES at its true length, and doubt (T, 11) its error in radians
    velocity     (T, 3) of the hips
    planted      (T, 2) each foot, and roll (T, 2, 3) how its ankle then moves to the next frame
    ankle_level  (T, 2) the height of an ankle whose foot is on the floor; NaN while the floor is unknown
    flying       (T,) neither foot is down
    """

    start: Vectors
    rays: Vectors
    trust: Floats
    bones: Vectors
    doubt: Floats
    velocity: Vectors
    planted: Floats
    roll: Vectors
    ankle_level: Floats
    flying: Floats

    def during(self, span: slice) -> "Evidence":
        return replace(self, **{item.name: getattr(self, item.name)[span] for item in fields(self)})


def fit(evidence: Evidence, rate: float, smoothing: float, rounds: int = _ROUNDS) -> Vectors:
    """(T, 12, 3)"""
    frames = len(evidence.start)
    total, weights = np.zeros(evidence.start.shape), np.zeros(frames)
    count = max(-(-(frames - _OVERLAP) // (_WINDOW - _OVERLAP)), 1)
    for first, last in pairwise(np.linspace(0, max(frames - _OVERLAP, 0), count + 1).astype(int)):
        span = slice(first, last + _OVERLAP)
        part = evidence.during(span)
        x = part.start
        for _ in range(rounds):
            x = _improved(x, part, rate, smoothing)
        fade = np.minimum(np.arange(len(x)) + 1, len(x) - np.arange(len(x))) ** 3.0
        total[span] += x * fade[:, None, None]
        weights[span] += fade
    return limits.not_overbent(total / weights[:, None, None])


def _robust(error: Floats, deviation: Floats | float, tolerance: float = 2.5) -> Floats:
    """The weight of a term: one over its variance, falling away for an outlier."""
    return 1 / (np.square(deviation) + np.square(error / tolerance))


def _improved(x: Vectors, evidence: Evidence, rate: float, smoothing: float) -> Vectors:
    problem = Problem(len(x), JOINTS)
    miss = length(across(x, evidence.rays))
    problem.add(_POINTS, along(evidence.rays, 0, evidence.trust**2 * _robust(miss, RAY)))
    # The body's size in the picture already set its distance; this only keeps every frame solvable.
    problem.add(_HIPS, np.eye(3) * 2.0, _HIPS @ evidence.start)
    _add_body(problem, x, evidence)
    if len(x) > 2:
        _add_smoothness(problem, x, evidence, rate, max(smoothing, 0.05))
        _add_ground(problem, x, evidence, rate)
    return problem.solve()


def _add_body(problem: Problem, x: Vectors, evidence: Evidence) -> None:
    sizes, directions = length(evidence.bones), unit(BONES @ x)
    give = np.array([LENGTH] * 8 + [2 * LENGTH, LENGTH, TRUNK_LENGTH])
    problem.add(BONES, along(directions, give**-2.0), directions * sizes[..., None])
    problem.add(
        BONES, np.eye(3) * ((DIRECTION * evidence.doubt * sizes) ** -2.0)[..., None, None], evidence.bones
    )
    allowed, wrong = limits.allowed_bulges(x)
    problem.add(_BULGES, along(unit(allowed - _BULGES @ x), wrong * 0.004**-2), allowed)


def _add_smoothness(problem: Problem, x: Vectors, evidence: Evidence, rate: float, smoothing: float) -> None:
    def weight(mixes: Floats, usual: Floats | float) -> Floats:
        # Where the last answer accelerates hard for several frames, it is a real move: let it be.
        real = length(np.diff(filters.blur(mixes @ x, 0.03 * rate), 2, axis=0))
        return _robust(filters.blur(real, 0.03 * rate), usual / smoothing / rate**2, 1.2)

    about_hips = _POINTS - _HIPS
    usual = np.where(np.isin(range(JOINTS), p.TRUNK), TRUNK_ACCELERATION, LIMB_ACCELERATION)
    sight = unit(_HIPS @ x)[1:-1]
    weights = weight(about_hips, usual)
    problem.add(about_hips, along(sight, 2 * weights, weights), order=2)

    flying = evidence.flying[1:-1, None]
    depth = along(unit(across(sight, UP)), (smoothing * rate**2 / DEPTH_ACCELERATION) ** 2 * (1 + 3 * flying))
    problem.add(_HIPS, depth + np.eye(3) * weight(_HIPS, HIPS_ACCELERATION)[..., None, None], order=2)


def _add_ground(problem: Problem, x: Vectors, evidence: Evidence, rate: float) -> None:
    step = (evidence.velocity[1:] + evidence.velocity[:-1])[:, None] / 2 / rate
    miss = length(np.diff(_HIPS @ x, axis=0) - step)
    problem.add(_HIPS, np.eye(3) * _robust(miss, TRAVEL / rate)[..., None, None], step, order=1)

    ankles, held = _POINTS[p.ANKLES], evidence.planted[1:] * evidence.planted[:-1]
    problem.add(
        ankles, np.eye(3) * (held * (rate / SLIDE) ** 2)[..., None, None], evidence.roll[:-1], order=1
    )

    level = np.nan_to_num(evidence.ankle_level)
    height = dot(x[:, p.ANKLES], UP) - level
    # A foot planted well above the floor is on a step. One under it is always wrong.
    weights = np.where(
        height < 0, np.maximum(evidence.planted, 0.3), evidence.planted / (1 + (height / 0.07) ** 4)
    )
    problem.add(
        ankles, along(UP, weights * np.isfinite(evidence.ankle_level) / FLOOR**2), level[..., None] * UP
    )
