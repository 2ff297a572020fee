"""Cuts the best loop from a take, and closes it in pose and in speed.

A loop has one frame more than its period: the last repeats the first, moved on by the loop's travel.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import UP, Floats, Quaternions, Vectors, length
from ..core.contacts import steady
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..core.motion import Motion
from .travel import heading_of

SHORTEST, LONGEST = 0.4, 10.0  # seconds: under a sprinter's stride, and over a slow exercise
_SEARCH_RATE = 60  # a second: the ends are found to within a 120th, which closing hides
_COMPARED = [INDEX[joint] for limb in humanoid.LIMBS for joint in (limb.lower, limb.end)] + [
    INDEX["head"],
    INDEX["hips"],
]
_SPEED_SECONDS = 0.1  # a difference in speed counts as the distance that it makes in this time
_TURN_METRES = 0.1  # what a radian of turning over the loop counts as: it has to be straightened
_CONTACT_METRES = 0.02  # what it counts as if the two ends agree on no contact
_NOISE_METRES = 0.005  # no ends match better than this, so standing still does not win over moving
_LIVELY_METRES = 0.1  # more movement than this is no further merit, or a glitch would attract the loop
_JERK_METRES = 0.02  # a joint that is further than this from its smoothed path has been mistracked
_JERK_SIGMA = 0.025  # seconds
_LENGTH_COST = 0.1  # of the mismatch, for each second: one stride is preferred to two as good
_POOR_METRES = 0.2  # closing ends that are further apart visibly changes the motion
_SEAM_SECONDS = 0.2  # on each side, over which the speeds are brought together
_LEAST_TRAVEL = 0.15  # leg lengths in one loop: less is sway, and is closed like the pose
_SNAP = np.radians(25)  # travel this near to forward, backward or sideways is made exactly so
_PADDING_SECONDS = 2.0  # repeated on each side for the fit: several times the reach of its filters

_BELT_SPEED = 0.4  # leg lengths a second: the lowest feet of someone on firm ground move far slower
_SOLE_BAND = 0.04  # leg lengths over a heel's or ball's lowest level, within which it may be on the belt
_BELT_SLIP = 0.5  # of the belt's speed: a foot that moves less than this against the belt stands on it

Fit = tuple[Quaternions, Vectors | None]  # world joint rotations, and the path of the hips


@dataclass(frozen=True)
class Loop:
    """motion   starts at the origin, faces forward and travels along a straight line
    on_belt  the take stayed on the spot, as on a treadmill, and the travel is that of its steps
    span     where it was cut from the take, in seconds
    gap      metres that the two ends were apart, at the joint where they differed most
    """

    motion: Motion
    on_belt: bool
    span: tuple[float, float]
    gap: float

    @property
    def note(self) -> str:
        return f"The cycle is {self.span[0]:.2f} to {self.span[1]:.2f} s of the take."

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.gap < _POOR_METRES:
            return ()
        cause = f"The ends of the cycle were {self.gap * 100:.0f} cm apart, so closing it changed the motion."
        return (f"{cause} Choose a range in which the motion repeats.",)


def best_loop(motion: Motion, rate: float) -> Loop:
    """At `rate`, sped up or slowed by at most half a frame so that its period is whole frames."""
    fine = motion.at_rate(_SEARCH_RATE)
    start, end = _best_span(fine)
    closed = _closed(fine.frames(slice(start - 1, end + 2)))
    travelling = _off_the_belt(closed)
    period = max(round((end - start) / _SEARCH_RATE * rate), 2)
    # Resampled among its repeats, so that the seam is a frame like any other.
    repeats = replace(repeated(_facing_forward(travelling or closed), 1), rate=(end - start) * rate / period)
    loop = repeats.at_rate(rate).frames(slice(period, 2 * period + 1))
    ends = _unturned_points(fine.frames(np.array([start, end])))
    gap = float(length(ends[1] - ends[0]).max())
    return Loop(replace(loop, rate=rate), travelling is not None, (start / fine.rate, end / fine.rate), gap)


def repeated(loop: Motion, times: int) -> Motion:
    """The loop, with so many more before it and after it."""
    period = len(loop.root) - 1
    laps, frames = np.divmod(np.arange(-times * period, (times + 1) * period + 1), period)
    root = loop.root[frames] + laps[:, None] * (loop.root[-1] - loop.root[0])
    return replace(loop.frames(frames), root=root)


def fitted_loop(loop: Motion, fit: Callable[[Motion], Fit], in_place: bool) -> Fit:
    """What `fit` makes of the loop in the middle of its repeats, where planted feet cross the seam.

    In place, only the steady travel is taken out, so planted feet all move at that one speed.
    """
    period = len(loop.root) - 1
    times = int(np.ceil(_PADDING_SECONDS * loop.rate / period))
    world, path = fit(repeated(loop, times))
    middle = slice(times * period, (times + 1) * period + 1)
    share = np.linspace(0, 1, period + 1)[:, None]
    world = world[middle]
    left = rotations.multiply(world[0], rotations.inverse(world[-1]))
    world = rotations.multiply(rotations.scaled(left[None], share), world)
    if path is None:
        return world, None
    path = path[middle]
    return world, path if _travels(loop) and not in_place else path - share * (path[-1] - path[0])


def _travels(loop: Motion) -> bool:
    return bool(length(loop.root[-1] - loop.root[0]) > _LEAST_TRAVEL * loop.leg_length / 2)


def _best_span(motion: Motion) -> tuple[int, int]:
    """The two frames that are most alike, for how much happens between them. Neither is first or last."""
    frames, rate = len(motion.root), motion.rate
    if frames < SHORTEST * rate + 3:
        cause = f"The take lasts {motion.times[-1]:.2f} s, which is too short for a cycle."
        raise PosebakeError(cause, "Give at least one whole stride, or bake without --cycle.")
    heading = heading_of(motion.rotations[:, INDEX["hips"]])
    unturn, points, pose = (
        rotations.about(UP, -heading)[:, None],
        motion.positions()[:, _COMPARED],
        _unturned_points(motion),
    )
    speed = rotations.rotate(unturn, np.gradient(filters.blur(points, 1), axis=0)) * rate * _SPEED_SECONDS
    pose, speed = (values.reshape(frames, -1) / np.sqrt(points.shape[1]) for values in (pose, speed))
    contacts = motion.contacts.reshape(frames, 4) if len(motion.contacts) else np.zeros((frames, 1))
    state = np.hstack([pose, speed, contacts * _CONTACT_METRES / 2])
    jerks = np.maximum(length(points - filters.blur(points, _JERK_SIGMA * rate)).max(1) - _JERK_METRES, 0)
    sums, squares, jerked = (np.cumsum(values, 0) for values in (pose, (pose**2).sum(1), jerks))

    best = (np.inf, 0, 0)
    for period in range(round(SHORTEST * rate), min(round(LONGEST * rate), frames - 3) + 1):
        first, last = slice(1, frames - 1 - period), slice(1 + period, frames - 1)
        mismatch = length(state[last] - state[first]) + _NOISE_METRES
        mismatch += np.abs(_wrapped(heading[last] - heading[first])) * _TURN_METRES
        mismatch += (jerked[last] - jerked[first]) / np.sqrt(period)
        variance = (squares[last] - squares[first]) / period - length(
            (sums[last] - sums[first]) / period
        ) ** 2
        movement = np.clip(np.sqrt(np.maximum(variance, 0)), _NOISE_METRES, _LIVELY_METRES)
        costs = mismatch / movement * (1 + _LENGTH_COST * period / rate)
        start = int(costs.argmin())
        best = min(best, (float(costs[start]), start + 1, start + 1 + period))
    return best[1], best[2]


def _unturned_points(motion: Motion) -> Vectors:
    """(T, N, 3) the compared joints, without the body's heading and its place on the floor."""
    unturn = rotations.about(UP, -heading_of(motion.rotations[:, INDEX["hips"]]))[:, None]
    return rotations.rotate(unturn, motion.positions()[:, _COMPARED] - motion.root[:, None] * [1, 1, 0])


def _wrapped(angles: Floats) -> Floats:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def _closed(cut: Motion) -> Motion:
    """A loop from a stretch with one more frame at each end, which show the speed there."""
    frames, rate = len(cut.root), cut.rate
    heading = heading_of(cut.rotations[:, INDEX["hips"]])
    straighten = -_wrapped(heading[-2] - heading[1]) * (np.arange(frames) - 1) / (frames - 3)
    turns = cut.rotations.copy()
    turns[:, INDEX["hips"]] = rotations.multiply(rotations.about(UP, straighten), turns[:, INDEX["hips"]])
    steps = rotations.rotate(
        rotations.about(UP, (straighten[1:] + straighten[:-1]) / 2), np.diff(cut.root, axis=0)
    )
    root = cut.root[0] + np.concatenate([np.zeros((1, 3)), np.cumsum(steps, 0)])

    travel = (root[-2] - root[1]) * [1, 1, 0]
    if length(travel) < _LEAST_TRAVEL * cut.leg_length:
        travel = np.zeros(3)
    line = np.outer(np.arange(-1, frames - 1) / (frames - 3), travel)

    def turn(later: int, earlier: int) -> Vectors:
        return rotations.to_rotation_vector(
            rotations.multiply(turns[later], rotations.inverse(turns[earlier]))
        )

    def close(values: Floats) -> Floats:
        jump = (values[-1] - values[-3] - values[2] + values[0]) / 2
        return values[1:-1] + _correction(values[-2] - values[1], jump, frames - 2, rate)

    fix = _correction(turn(-2, 1), (turn(-1, -3) - turn(2, 0)) / 2, frames - 2, rate)
    return replace(
        cut.frames(np.append(np.arange(1, frames - 2), 1)),
        root=close(root - line) + line[1:-1],
        rotations=rotations.multiply(rotations.from_rotation_vector(fix), turns[1:-1]),
        face={channel: np.clip(close(values), 0, 1) for channel, values in cut.face.items()},
    )


def _correction(gap: Floats, jump: Floats, frames: int, rate: float) -> Floats:
    """(frames, ...) what to add to a curve whose end is above its start by `gap`, and steeper by `jump`.

    The gap is spread over the whole loop, which changes no difference in speed. The jump is rounded off
    beside the seam, which changes no end.
    """
    at, reach = np.arange(frames), min(_SEAM_SECONDS * rate, (frames - 1) / 2)
    from_seam = np.minimum(at, at[::-1])
    bump = from_seam * np.maximum(1 - from_seam / reach, 0) ** 2 / 2
    return np.multiply.outer(0.5 - at / (frames - 1), gap) + np.multiply.outer(bump, jump)


def _off_the_belt(loop: Motion) -> Motion | None:
    """The loop with the travel that its steps make, if the ground moves under it instead."""
    if length(loop.root[-1] - loop.root[0]) > _BELT_SPEED * loop.leg_length * loop.times[-1]:
        return None
    period, around = len(loop.root) - 1, repeated(loop, 1)
    feet = around.positions()[:, [[INDEX[f"{side}Foot"], INDEX[f"{side}Toes"]] for side in humanoid.SIDES]]
    speeds = np.gradient(feet, axis=0) * loop.rate * [1, 1, 0]
    low = feet[..., 2] < feet[..., 2].min(0) + _SOLE_BAND * loop.leg_length
    # The ball is down for most of a step, whereas a runner's heel may be lowest while it swings.
    belt = np.median(speeds[:, :, 1][low[:, :, 1]], 0)
    if length(belt) < _BELT_SPEED * loop.leg_length or not loop.joints >= {leg.end for leg in humanoid.LEGS}:
        return None
    standing = steady(low & (length(speeds - belt) < _BELT_SLIP * length(belt)), loop.rate)
    root = (
        loop.root
        - np.outer(loop.times, belt)
        - np.outer(loop.times / loop.times[-1], loop.root[-1] - loop.root[0])
    )
    return replace(loop, root=root, contacts=standing[period : 2 * period + 1].astype(float))


def _facing_forward(loop: Motion) -> Motion:
    """Turned to face forward, and moved so that the line that it follows starts at the origin."""
    heading = heading_of(loop.rotations[:-1, INDEX["hips"]])
    angle, travel = -np.arctan2(np.sin(heading).sum(), np.cos(heading).sum()), loop.root[-1] - loop.root[0]
    if _travels(loop):
        off = (np.arctan2(travel[1], travel[0]) + angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
        angle -= off if abs(off) < _SNAP else 0
    turn, turns = rotations.about(UP, angle), loop.rotations.copy()
    turns[:, INDEX["hips"]] = rotations.multiply(turn, turns[:, INDEX["hips"]])
    centre = (loop.root - np.outer(loop.times / loop.times[-1], travel))[:-1].mean(0) * [1, 1, 0]
    return replace(loop, root=rotations.rotate(turn, loop.root - centre), rotations=turns)
