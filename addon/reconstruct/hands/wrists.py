"""A wrist's angles over a whole clip, from the palms that the tracker read.

A wrist is a twist about the forearm (pronation, zero for a handshake), then a bend (flexion and deviation).
Both are plain angles within the joint's range, so nothing wraps round at half a turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core import filters, rotations
from ...core.arrays import FORWARD, UP, Floats, Ints, Quaternions, Vectors, dot, length, smoothstep
from ...core.humanoid import Limb
from ...core.viterbi import cheapest_states
from ..series import Timeline
from .curves import Agility, steady_curve
from .fingers import palm_rotation
from .readings import Readings

_TWIST = Agility(
    cutoff=5, jitter=np.radians(5), tolerance=np.radians(30), speeds=(8, 16), accelerations=(120, 300)
)
_BEND = Agility(
    cutoff=4.5, jitter=np.radians(4), tolerance=np.radians(25), speeds=(6, 14), accelerations=(90, 250)
)

# A forearm turns about 90 degrees each way, and the elbow's plane is not exact. A straight arm shows no
# such plane, so there the wrist also stands in for the shoulder's twist.
_TWIST_RANGES, _STRAIGHT_ELBOW = np.radians([105, 150]), np.radians([15, 45])
_TWIST_OVERRUN = np.radians(20)  # past the range: a sigma, and the most that is kept
_MOST_BEND = np.radians([90, 50])  # flexion and deviation, with room for the forearm's error
_USUAL_BEND = np.radians([40, 25])  # their sigmas
_IMPOSSIBLE_BEND = np.radians([100, 140])  # over this range a reading loses its weight
# Sigmas of a measured bend, for an unclear and a clear hand. In depth they include the forearm's, a guess.
_PICTURE_SIGMAS, _DEPTH_SIGMAS = np.radians([20, 3]), np.radians([80, 7])
_ROUGH_TWIST_SHARE = 0.6  # of the twist that the body tracker shows
_END_ON = 0.3  # the sine of a forearm's angle to the line of sight, under which its depth no longer matters

# Choosing among readings. Costs are negative log probabilities, for a clear frame at 30 a second.
_DEPTH_MIRROR = np.array([1.0, -1, 1])  # gives other points in space that look the same in the picture
_TWISTS = np.radians(np.arange(-165, 166, 15))
_TWIST_SIGMA, _USUAL_TWIST = np.radians([14, 150])  # of a reading; and, weakly, about the body tracker's
_MISREAD_COST = 3.0  # the most that a frame pays for disagreeing
_MIRROR_COST, _SUREST_SIDE = 0.7, 0.95  # for reversing the tracker's depth, beyond the odds of its side
_BEND_SIGMA = np.radians(55)
_TURN_COST = 3.0  # for each radian that the twist changes by
_TURN_MEMORY = 0.5  # seconds unseen, after which a change costs half
_QUICK_TURN = 13.0  # rad/s: a turn at this speed costs 1 more in each frame
_LEAST_EVIDENCE = 0.25  # of an unclear frame
_USUAL_RATE, _MOST_FRAME_EVIDENCE = 30, 2  # a slow clip's frame stands for more time, up to so many frames


@dataclass(frozen=True)
class Forearm:
    """What carries the hand, in the Motion's M frames.

    turns  (M, 4) its world rotation, with no twist of its own
    elbow  (M,) radians of bend
    rough  (M, 4) the wrist's local rotation by the body alone
    posed  it was made up to suit the hand, so it is no check on the hand
    """

    arm: Limb
    turns: Quaternions
    elbow: Floats
    rough: Quaternions
    posed: bool


def wrist_rotations(hand: Readings, forearm: Forearm, shown: Floats, timeline: Timeline) -> Quaternions:
    """(M, 4) local rotations. Where `shown` (M,) falls to 0 they return to the rough ones."""
    axis, at = forearm.arm.direction, timeline.places
    frames = np.arange(len(shown)) * 1.0
    rough_twist, rough_bend = _angles(forearm.rough, axis)

    def in_take(values: Floats) -> Floats:
        return filters.resample(values, frames, at, cubic=False)

    def curve(readings: Floats, weights: Floats, rest: Floats, agility: Agility) -> Floats:
        readings, rest = (v.reshape(len(v), 1, 1, -1) for v in (readings, rest))
        return steady_curve(readings, weights, hand.clarity, rest, agility, timeline)[:, 0, 0]

    carried = filters.resample_rotations(forearm.turns, frames, at)
    to_forearm = rotations.multiply(rotations.inverse(carried), timeline.sight_turns(hand.pixels))
    palms = np.stack([palm_rotation(hand.points * mirror, hand.side) for mirror in (1, _DEPTH_MIRROR)], 1)
    twists, bends = _angles(rotations.multiply(to_forearm[:, None], palms), axis)

    free = np.maximum(1 - smoothstep(in_take(forearm.elbow), *_STRAIGHT_ELBOW), forearm.posed)
    ranges = np.interp(free, (0, 1), _TWIST_RANGES)
    choice, path, agrees = _likeliest(hand, twists, bends, in_take(rough_twist), ranges, timeline)
    twist, bend = twists[np.arange(len(at)), choice], bends[np.arange(len(at)), choice]
    weights = hand.weights * (1 - smoothstep(length(bend), *_IMPOSSIBLE_BEND))

    twist = np.clip(path + _wrapped(twist - path), -ranges - _TWIST_OVERRUN, ranges + _TWIST_OVERRUN)
    twist = curve(twist, weights * agrees, rough_twist, _TWIST)[:, 0]
    if not (forearm.posed or timeline.take.exact):
        sight = rotations.rotate(to_forearm, -FORWARD)
        bend = _believed_bend(bend, _bend_axes(in_take(twist), axis), np.cross(axis, sight), hand.clarity)
    bend = _within_range(curve(bend, weights, rough_bend, _BEND), _bend_axes(twist, axis))

    twist = rough_twist + shown * (twist - rough_twist)
    return _wrist(twist, rough_bend + shown[:, None] * (bend - rough_bend), axis)


def doubted_wrist(rough: Quaternions, forearm: Quaternions, arm: Limb, camera: Quaternions) -> Quaternions:
    """(M, 4) what is worth keeping of the body tracker's wrist. Its depth is worse than a straight wrist."""
    twist, bend = _angles(rough, arm.direction)
    twist = _ROUGH_TWIST_SHARE * twist
    sight = rotations.rotate(rotations.multiply(rotations.inverse(forearm), camera), -FORWARD)
    axes, in_depth = _bend_axes(twist, arm.direction), np.cross(arm.direction, sight)
    return _wrist(twist, _believed_bend(bend, axes, in_depth, np.zeros(len(twist))), arm.direction)


def _wrist(twist: Floats, bend: Vectors, axis: Vectors) -> Quaternions:
    return rotations.multiply(rotations.from_rotation_vector(bend), rotations.about(axis, twist))


def _angles(wrist: Quaternions, axis: Vectors) -> tuple[Floats, Vectors]:
    """(...) the twist, and (..., 3) the bend as a rotation vector across the forearm."""
    twist = rotations.twist_angle(wrist, axis)
    return twist, rotations.to_rotation_vector(rotations.multiply(wrist, rotations.about(axis, -twist)))


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _likeliest(
    hand: Readings, twists: Floats, bends: Vectors, rough: Floats, ranges: Floats, timeline: Timeline
) -> tuple[Ints, Floats, Floats]:
    """For each of T frames: the better reading, the twist that the whole clip suggests, and 0 to 1 for how
    well the two agree.

    A picture does not show whether a palm tilts toward the camera or away, and the tracker changes its
    mind. `twists` (T, 2) and `bends` (T, 2, 3) are as it read the palm, and with its depth reversed.
    """
    take, rows = timeline.take, np.flatnonzero(hand.weights)
    choice, path, agrees = np.zeros(len(twists), int), twists[:, 0].copy(), np.ones(len(twists))
    if take.exact or len(rows) < 2:
        return choice, path, agrees
    fit = np.clip(hand.side_fit[rows], 1 - _SUREST_SIDE, _SUREST_SIDE)
    odds = np.log(fit / (1 - fit)) / 2 + _MIRROR_COST
    priors = np.maximum(odds[:, None] * [-1, 1], 0) + (length(bends[rows]) / _BEND_SIGMA) ** 2 / 2
    priors -= priors.min(1, keepdims=True)
    misfits = (_wrapped(twists[rows, :, None] - _TWISTS) / _TWIST_SIGMA) ** 2 / 2 + priors[..., None]

    evidence = _LEAST_EVIDENCE + (1 - _LEAST_EVIDENCE) * hand.clarity[rows]
    costs = np.minimum(misfits.min(1), _MISREAD_COST) * (evidence * np.maximum(fit, _LEAST_EVIDENCE))[:, None]
    costs += ((_TWISTS - rough[rows, None]) / _USUAL_TWIST) ** 2 / 2
    costs += (np.maximum(np.abs(_TWISTS) - ranges[rows, None], 0) / _TWIST_OVERRUN) ** 2 / 2
    costs *= min(_USUAL_RATE / take.rate, _MOST_FRAME_EVIDENCE)
    states = cheapest_states(costs, _turn_costs(np.diff(take.times[rows])))
    misfits = misfits[np.arange(len(rows)), :, states]
    agrees[rows] = 1 - smoothstep(misfits.min(1), _MISREAD_COST / 2, _MISREAD_COST * 3 / 2)
    # Where neither twist fits, the direction of the hand is still of use, as the tracker read it.
    choice[rows] = np.where(agrees[rows] > 0, misfits.argmin(1), priors.argmin(1))
    path[rows] = _TWISTS[states]
    return choice, path, agrees


def _turn_costs(steps: Floats) -> Iterator[Floats]:
    turns = np.abs(_TWISTS[:, None] - _TWISTS)
    for seconds in steps:
        hurry = (turns / seconds / _QUICK_TURN) ** 2 * seconds * _USUAL_RATE
        yield _TURN_COST * turns / (1 + seconds / _TURN_MEMORY) + hurry


def _bend_axes(twist: Floats, axis: Vectors) -> Vectors:
    """(T, 2, 3) the axes of flexion and of deviation, which turn with the forearm."""
    return rotations.rotate(rotations.about(axis, twist)[:, None], np.array([FORWARD, UP]))


def _believed_bend(bend: Vectors, axes: Vectors, in_depth: Vectors, clarity: Floats) -> Vectors:
    """(T, 3) the likeliest true bend for a measured one: what the picture shows is kept, and depth doubted.

    A bend about `in_depth` (T, 3) tilts the hand toward the camera. Its length is the sine of the forearm's
    angle to the line of sight.
    """
    measured, doubted = dot(axes, bend[:, None]), dot(axes, in_depth[:, None])
    doubted /= np.hypot(length(doubted), _END_ON)[:, None]
    picture, depth = (np.interp(clarity, (0, 1), s)[:, None, None] for s in (_PICTURE_SIGMAS, _DEPTH_SIGMAS))
    noise = picture**2 * np.eye(2) + depth**2 * doubted[:, :, None] * doubted[:, None]
    usual = np.diag(_USUAL_BEND**2)
    return (usual @ np.linalg.solve(usual + noise, measured[..., None]) * axes).sum(1)


def _within_range(bend: Vectors, axes: Vectors) -> Vectors:
    """(M, 3) eased into the ellipse of flexion and deviation."""
    shares = dot(axes, bend[:, None]) / _MOST_BEND
    eased = rotations.limited(rotations.from_rotation_vector(np.pad(shares, ((0, 0), (0, 1)))), 1.0)
    return ((rotations.to_rotation_vector(eased)[:, :2] * _MOST_BEND)[..., None] * axes).sum(1)
