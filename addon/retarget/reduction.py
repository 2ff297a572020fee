"""Few Bezier keys in place of one on every frame, within a stated error."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Floats, Ints, Quaternions, length, unit

_MARGIN = 0.98  # Blender keeps curves in single precision
_PLANTED = np.radians(0.25)  # at the end of a leg this is a few millimetres
_SHAPE_PER_DEGREE = 0.02
# Takes values on some frames, and those frames; gives each one's error as a share of what is allowed.
Excess = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True)
class Keys:
    """K keys that N curves share. Without slopes, Blender chooses the handles."""

    frames: Ints  # (K,) counted from 0
    values: Floats  # (K, N)
    slopes: Floats | None = None  # (K, N) a frame

    def at(self, frames: Ints) -> Floats:
        """As Blender evaluates handles that reach a third of the way to the next key."""
        if self.slopes is None:
            return self.values[frames]
        left = np.minimum(np.searchsorted(self.frames, frames, "right"), len(self.frames) - 1) - 1
        span = np.diff(self.frames)[left, None]
        t = (frames - self.frames[left])[:, None] / span
        start, rise = self.values[left], self.values[left + 1] - self.values[left]
        bulge = (1 - t) * (self.slopes[left] * span - rise) - t * (self.slopes[left + 1] * span - rise)
        return start + t * rise + t * (1 - t) * bulge


def every_frame(values: Floats) -> Keys:
    return Keys(np.arange(len(values)), values)


def reduced(values: Floats, excess: Excess) -> Keys:
    """Split each stretch at its worst frame until all fit, then drop the keys that proved needless."""
    if len(values) < 3:
        return every_frame(values)
    slopes, frames = np.gradient(values, axis=0), np.arange(len(values))
    is_key = np.isin(frames, frames[[0, -1]])

    def keys(chosen: Ints) -> Keys:
        return Keys(chosen, values[chosen], slopes[chosen])

    waiting = frames[1:-1]
    while len(waiting):
        chosen = frames[is_key]
        errors, stretch = excess(keys(chosen).at(waiting), waiting), np.searchsorted(chosen, waiting)
        worst = np.zeros(len(chosen))
        np.maximum.at(worst, stretch, errors)
        # Splitting near the middle keeps the rounds few, even when the worst frame is at an end.
        share = (waiting - chosen[stretch - 1]) / np.diff(chosen)[stretch - 1]
        order = np.lexsort((errors * share * (1 - share), stretch))
        last = order[np.append(np.diff(stretch[order]) > 0, True)]
        is_key[waiting[last[worst[stretch[last]] > 1]]] = True
        waiting = waiting[(worst[stretch] > 1) & ~is_key[waiting]]
    # Neighbours cannot both go on one trial, so odd and even keys take turns.
    for first in (1, 2, 1, 2):
        chosen = frames[is_key]
        tried = np.arange(first, len(chosen) - 1, 2)
        others = np.delete(chosen, tried)
        worst = np.maximum.reduceat(excess(keys(others).at(frames), frames), others[:-1])
        is_key[chosen[tried]] = worst[np.searchsorted(others, chosen[tried]) - 1] > 1
    return keys(frames[is_key])


def within(values: Floats, tolerance: Floats | float) -> Keys:
    """Keys for (T, N) values that stay within a distance, which may differ by frame."""
    allowed = np.broadcast_to(tolerance, len(values)) * _MARGIN
    return reduced(values, lambda guess, frames: length(guess - values[frames]) / allowed[frames])


def as_quaternions(mode: str, values: Floats) -> Quaternions:
    if mode == "QUATERNION":
        return unit(values)
    if mode == "AXIS_ANGLE":
        return rotations.about(unit(values[:, 1:]), values[:, 0])
    return rotations.from_euler(values, mode)


class Reducer:
    """Reduces one Animation. Errors add up along a limb, so each bone is judged with those above it."""

    def __init__(self, animation: Animation, degrees: float) -> None:
        self._animation, self._degrees = animation, degrees
        self._drift: dict[str, Quaternions] = {}  # how far each bone is off, in the armature's space
        self._depth = dict.fromkeys(animation.rotations, 1)
        self._below = dict.fromkeys(animation.rotations, 0)
        for name in animation.rotations:
            above = name
            while above := self._parent(above):
                self._below[above] = max(self._below[above], self._depth[name])
                self._depth[name] += 1

    def _parent(self, name: str) -> str:
        return link.parent if (link := self._animation.links.get(name)) else ""

    def _angle(self, name: str, share: float, planted_share: float) -> Floats:
        allowed = np.full(self._animation.frames, np.radians(self._degrees) * share)
        if (planted := self._animation.planted.get(name)) is not None:
            allowed[planted] = np.minimum(allowed[planted], _PLANTED * planted_share)
        return allowed

    def rotation(self, name: str, mode: str, values: Floats) -> Keys:
        """Keys for a rotation's channels. Call it for parents first."""
        if not self._degrees:
            return every_frame(values)
        true, link = self._animation.rotations[name], self._animation.links.get(name)
        posed = link.orientation if link else true
        above = self._drift.get(self._parent(name), rotations.IDENTITY)
        base = rotations.multiply(above, posed, rotations.inverse(true))
        goal = rotations.multiply(rotations.inverse(base), posed)
        # A bone leaves part of the allowance to those below. Their errors are independent: hence the root.
        depth = self._depth[name]
        allowed = self._angle(name, np.sqrt(depth / (depth + self._below[name])), np.sqrt(min(depth / 4, 1)))
        keys = reduced(values, partial(_turn_excess, mode, goal, allowed * _MARGIN))
        result = as_quaternions(mode, keys.at(np.arange(len(values))))
        self._drift[name] = rotations.multiply(base, result, rotations.inverse(posed))
        return keys

    def location(self, name: str, values: Floats) -> Keys:
        """Within what the angle moves the end of a bone a third as long as the leg."""
        if not self._degrees:
            return every_frame(values)
        link = self._animation.links.get(name)
        return within(values, self._angle(name, 1, 1) * (link.leg_length if link else 1.0) / 3)

    def scale(self, values: Floats) -> Keys:
        """Tight, since a thousandth of a nearly straight limb's length is a degree of its bend."""
        columns = np.repeat(values[:, None], 3, 1)
        return within(columns, self._degrees * 0.001) if self._degrees else every_frame(columns)

    def shape(self, values: Floats) -> Keys:
        column = values[:, None]
        return (
            within(column, min(self._degrees * _SHAPE_PER_DEGREE, 0.2))
            if self._degrees
            else every_frame(column)
        )


def _turn_excess(mode: str, goal: Quaternions, allowed: Floats, guess: Floats, frames: Ints) -> Floats:
    cosine = np.abs((as_quaternions(mode, guess) * goal[frames]).sum(1))
    return 2 * np.arccos(np.minimum(cosine, 1)) / allowed[frames]
