"""A limb's rotations from the directions of its two bones.

The plane of the bend gives the twist about the upper bone. While the limb is straight there is no such
plane, and the twist is interpolated from the frames around.
"""

from functools import cache

import numpy as np

from ...core import filters, rotations
from ...core.arrays import Floats, Quaternions, Vectors, angle_between, cross, signed_angle, smoothstep, unit
from ...core.humanoid import LEGS, LIMBS, Limb, side_sign

# The middle of the range of a left thigh and a left upper arm, as directions.
_MID_RANGE_LEG, _MID_RANGE_ARM = (0.1, -0.6, -0.8), (0.65, -0.55, -0.5)
_MIN_BEND = 8  # degrees: the plane of a smaller bend is noise
# A slight backward bend is an overextended limb, not one twisted half round, so it must be larger to count.
_BACKWARD_TWIST = np.radians([70, 130])  # over this range a bend comes to count as backward
_BACKWARD_EXTRA_BEND = 35  # degrees
_BEND_RAMP = np.radians(25)  # past the least bend, until the measured twist has its full weight
_MAX_HINT_TWIST = 0.9  # radians: about as far as a hip turns
# Against 1 for a clear bend: small, so that a straight limb drifts to the prior slowly.
_NO_TWIST_WEIGHT, _HINT_WEIGHT = 0.003, 0.02
_TWIST_CUTOFF = 5  # Hz
_TWIST_DRAG, _DRAG_RATE = 0.05, 30  # a penalty on speed against overshoot, and the frames a second it is for


def resting_turn(limb: Limb, parent: Quaternions, upper: Vectors) -> Quaternions:
    """(T, 4) world rotation of the upper bone, aimed along `upper` (T, 3) with no twist of its own.

    The swing starts from the middle of the joint's range, which puts its one singular direction where
    no limb can point.
    """
    middle, to_middle = _middle_of_range(limb.upper)
    start = rotations.multiply(parent, to_middle)
    return rotations.multiply(rotations.rotation_between(rotations.rotate(parent, middle), upper), start)


@cache
def _middle_of_range(joint: str) -> tuple[Vectors, Quaternions]:
    """Its direction, and the turn to that from the T pose."""
    limb = next(limb for limb in LIMBS if limb.upper == joint)
    is_leg = joint in (leg.upper for leg in LEGS)
    middle = unit(np.array(_MID_RANGE_LEG if is_leg else _MID_RANGE_ARM) * [side_sign(joint), 1, 1])
    return middle, rotations.rotation_between(limb.direction, middle)


def limb_rotations(
    limb: Limb, parent: Quaternions, upper: Vectors, lower: Vectors, rate: float, hint: Vectors | None = None
) -> tuple[Quaternions, Quaternions]:
    """(T, 4) world rotations of both bones. `hint` (T, 3) is a rough hinge axis for a straight limb."""
    upper, lower = unit(upper), unit(lower)
    resting = resting_turn(limb, parent, upper)
    rest_hinge = rotations.rotate(resting, limb.hinge)
    measured = signed_angle(rest_hinge, cross(upper, lower), upper)
    bend = angle_between(upper, lower)
    needed = np.radians(_MIN_BEND + _BACKWARD_EXTRA_BEND * smoothstep(np.abs(measured), *_BACKWARD_TWIST))
    weight = smoothstep((bend - needed) / _BEND_RAMP) ** 2
    if hint is None:
        prior, prior_weight = np.zeros(len(upper)), (1 - weight) * _NO_TWIST_WEIGHT
    else:
        prior = np.clip(signed_angle(rest_hinge, hint, upper), -_MAX_HINT_TWIST, _MAX_HINT_TWIST)
        prior_weight = (1 - weight) * _HINT_WEIGHT

    def as_vector(angle: Floats) -> Floats:
        return np.stack([np.cos(angle), np.sin(angle)], -1)

    # Angles are averaged as points on a circle, which has no jump at half a turn.
    total = weight + prior_weight
    blend = (weight[:, None] * as_vector(measured) + prior_weight[:, None] * as_vector(prior)) / total[
        :, None
    ]
    drag = _TWIST_DRAG * (rate / _DRAG_RATE) ** 2
    x, y = filters.smooth(blend, total, filters.stiffness_for(_TWIST_CUTOFF, rate), drag).T
    first = rotations.multiply(rotations.about(upper, np.arctan2(y, x)), resting)
    return first, rotations.multiply(rotations.rotation_between(upper, lower), first)
