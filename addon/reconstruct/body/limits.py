"""Knees and elbows bend one way, and only so far."""

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import LEFT, UP, Floats, Vectors, across, angle_between, dot, length, smoothstep, unit
from . import points as p
from .twist import resting_turn

MOST_BEND = np.radians(155)  # from straight: here the two halves of a limb touch
# In the order of `humanoid.LIMBS`.
TOPS, MIDDLES, ENDS = p.SHOULDERS + p.HIPS, p.ELBOWS + p.KNEES, p.WRISTS + p.ANKLES
# How far the bend's plane can turn from the hinges one: a shoulder twists much more than a hip.
_MOST_TWIST = np.radians([125, 125, 85, 85])
_TWIST_RAMP = np.radians(20)  # past the limit, until a bend counts as wholly wrong
_MIN_BULGE = 1e-4  # metres: a straighter limb bends in no direction


def allowed_bulges(x: Vectors) -> tuple[Vectors, Floats]:
    """Where each elbow and knee may be, for the points `x` (T, N, 3).

    A bulge is the offset of an elbow or knee from the midpoint of its limb's ends. Returns (T, 4, 3) the
    nearest bulge that does not bend backward, and (T, 4) how wrong the present one is, from 0 to 1.
    """
    trunk = x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1)
    hinges = []
    for limb, top, middle in zip(humanoid.LIMBS, TOPS, MIDDLES, strict=True):
        pair = p.SHOULDERS if top in p.SHOULDERS else p.HIPS
        parent = rotations.aim(LEFT, UP, x[:, pair[0]] - x[:, pair[1]], trunk)
        hinges.append(
            rotations.rotate(resting_turn(limb, parent, unit(x[:, middle] - x[:, top])), limb.hinge)
        )
    axis = unit(x[:, ENDS] - x[:, TOPS])
    outward = unit(np.cross(axis, np.stack(hinges, 1)))
    offset = x[:, MIDDLES] - (x[:, TOPS] + x[:, ENDS]) / 2
    bulge = across(offset, axis)
    excess_twist = angle_between(bulge, outward) - _MOST_TWIST
    wrong = smoothstep(excess_twist, 0, _TWIST_RAMP) * (length(bulge) > _MIN_BULGE)
    return offset - outward * np.minimum(dot(bulge, outward), 0)[..., None], wrong


def not_overbent(x: Vectors) -> Vectors:
    """(T, N, 3) the points, with wrists and ankles swung out so that no limb bends past `MOST_BEND`."""
    upper, lower = x[:, MIDDLES] - x[:, TOPS], x[:, ENDS] - x[:, MIDDLES]
    excess = np.maximum(angle_between(upper, lower) - MOST_BEND, 0)
    x = x.copy()
    x[:, ENDS] = x[:, MIDDLES] + rotations.rotate(
        rotations.about(unit(np.cross(lower, upper)), excess), lower
    )
    return x
