"""Hands that the body leans on, from where they are over the floor. The lifter misses most brief ones."""

from dataclasses import replace

import numpy as np

from ....core.arrays import TINY, Floats, Vectors, dot, length, smoothstep
from .. import points as p
from ..lifter import Lifted

_CHANCES = (0.75, 0.99)  # for a hand so placed; under an inverted body. It must also look still
_INVERTED = (0.1, 0.3)  # m that the hips are above the shoulders
_LOW = (0.2, 0.28)  # m: a first fit has a resting wrist up to this far above the floor
_UNDER_ELBOW = (0.04, 0.1)  # m: a forearm that is level may be held out over the floor
_CLEAR = (0.15, 0.22)  # m from the legs and the trunk: nearer, it may lie on a knee or tie a shoe
_STARTS, _ENDS = p.SHOULDERS + p.HIPS + p.KNEES, p.HIPS + p.KNEES + p.ANKLES


def with_leaning_hands(lifted: Lifted, x: Vectors) -> Lifted:
    """`x` (T, FITTED, 3) is over a floor at Z = 0. Low hands that reach down get a fair chance of resting."""
    wrists = x[:, p.WRISTS]
    low = 1 - smoothstep(wrists[..., 2], *_LOW)
    down = smoothstep(x[:, p.ELBOWS, 2] - wrists[..., 2], *_UNDER_ELBOW)
    inverted = smoothstep(x[:, p.HIPS, 2].mean(1) - x[:, p.SHOULDERS, 2].mean(1), *_INVERTED)[:, None]
    chance = np.interp(inverted, (0, 1), _CHANCES) * low * down * smoothstep(_from_body(wrists, x), *_CLEAR)
    hands = np.maximum(lifted.rests[:, :2], chance)
    return replace(lifted, rests=np.column_stack([hands, lifted.rests[:, 2:]]))


def _from_body(points: Vectors, x: Vectors) -> Floats:
    """(T, N) metres from the nearest side of the trunk, thigh or shin."""
    bones, offsets = (x[:, _ENDS] - x[:, _STARTS])[:, None], points[:, :, None] - x[:, None, _STARTS]
    along = np.clip(dot(offsets, bones) / np.maximum(dot(bones, bones), TINY), 0, 1)
    return length(offsets - along[..., None] * bones).min(2)
