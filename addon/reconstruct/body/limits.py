"""Knees and elbows bend one way, and only so far."""

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import LEFT, UP, Floats, Vectors, across, angle_between, dot, length, smoothstep, unit
from . import points as p
from .twist import resting_turn

MOST_BEND = np.radians(155)
# In the order of `humanoid.LIMBS`.
TOPS, MIDDLES, ENDS = p.SHOULDERS + p.HIPS, p.ELBOWS + p.KNEES, p.WRISTS + p.ANKLES
# How far the bend's plane can turn from the usual one: a shoulder twists much more than a hip.
_MOST_TWIST = np.radians([125, 125, 85, 85])


def allowed_bulges(x: Vectors) -> tuple[Vectors, Floats]:
    """For each limb, (T, 4, 3) the nearest allowed offset of its elbow or knee from the middle of its
    ends, and (T, 4) how far out of bounds the present one is, from 0 to 1."""
    trunk = x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1)
    usual = []
    for limb, top, middle in zip(humanoid.LIMBS, TOPS, MIDDLES, strict=True):
        pair = p.SHOULDERS if top in p.SHOULDERS else p.HIPS
        parent = rotations.aim(LEFT, UP, x[:, pair[0]] - x[:, pair[1]], trunk)
        usual.append(rotations.rotate(resting_turn(limb, parent, unit(x[:, middle] - x[:, top])), limb.hinge))
    axis = unit(x[:, ENDS] - x[:, TOPS])
    outward = unit(np.cross(axis, np.stack(usual, 1)))
    offset = x[:, MIDDLES] - (x[:, TOPS] + x[:, ENDS]) / 2
    bulge = across(offset, axis)
    wrong = smoothstep(angle_between(bulge, outward) - _MOST_TWIST, 0, np.radians(20)) * (
        length(bulge) > 1e-4
    )
    return offset - outward * np.minimum(dot(bulge, outward), 0)[..., None], wrong


def not_overbent(x: Vectors) -> Vectors:
    upper, lower = x[:, MIDDLES] - x[:, TOPS], x[:, ENDS] - x[:, MIDDLES]
    excess = np.maximum(angle_between(upper, lower) - MOST_BEND, 0)
    x = x.copy()
    x[:, ENDS] = x[:, MIDDLES] + rotations.rotate(
        rotations.about(unit(np.cross(lower, upper)), excess), lower
    )
    return x
