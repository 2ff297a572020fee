"""What the body does where it is hidden for longer than the lifter can bridge: it carries on as it was."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import UP, Bools, Floats, Vectors, angle_between, length, runs, smoothstep, unit
from . import points as p
from .lifter import Lifted
from .observations import Observations

# Standing at ease, about the hips, in metres: the left point of each of the lifter's pairs.
_LEFT_HALF = (
    *((0.175, 0, 0.49), (0.235, 0.01, 0.21), (0.275, -0.05, -0.03)),
    *((0.088, 0, 0), (0.092, -0.016, -0.42), (0.096, 0.005, -0.839)),
    *((0.096, 0.045, -0.889), (0.11, -0.155, -0.894), (0.075, -0.01, 0.69)),
)
STANCE = np.vstack(
    [(np.array(_LEFT_HALF)[:, None] * [(1, 1, 1), (-1, 1, 1)]).reshape(-1, 3), (0, -0.115, 0.67)]
)

_UPRIGHT = (0.6, 0.8)  # cosines of the trunk's lean: from 53 to 37 degrees
_STANDING_HIPS = 0.8  # leg lengths above the lower ankle
_HEADING_SECONDS = 0.15  # a blur
_GLIMPSE_SECONDS = 0.15  # legs that show for less are more often the tracker's guess
# Seconds: the longest gap that is left to the lifter, and how long it takes to hand over in a longer one.
_BODY_GAP, _BODY_EASE, _LEGS_GAP, _LEGS_EASE = 0.5, 0.4, 1.5, 1.0
# Hidden legs keep their pose only while the trunk does: radians of its lean, and metres of its height.
_SAME_LEAN, _SAME_HEIGHT = np.radians((20, 40)), (0.15, 0.3)
_HELD_SIGMA = 0.1  # radians
_COASTING_SECONDS, _RETURN_SPEED = 0.3, 0.7  # to come to rest; m/s, to where they are next seen


def is_upright(points: Vectors) -> Floats:
    """(T,) 0 to 1"""
    return smoothstep(_trunk(points)[:, 2], *_UPRIGHT)


def _trunk(points: Vectors) -> Vectors:
    return unit(points[:, p.SHOULDERS].mean(1) - points[:, p.HIPS].mean(1))


def heading_of(points: Vectors, rate: float) -> Floats:
    """(T,) radians about the vertical, without jumps."""
    left = (points[:, p.TRUNK[::2]] - points[:, p.TRUNK[1::2]]).sum(1)
    x, y, _ = filters.blur(left, _HEADING_SECONDS * rate).T
    return np.unwrap(np.arctan2(y, x))


def carried_on(lifted: Lifted, observed: Observations, stays: bool) -> Lifted:
    """`lifted`, in level axes and metres, with long gaps filled. `stays`: the camera's path is known."""
    rate, present = observed.rate, observed.seen[:, : p.FITTED].any(1)
    if not present.any():
        return lifted
    heading = heading_of(filters.fill_gaps(lifted.points, present), rate)
    heading[present] = np.unwrap(heading[present])
    heading = filters.blur(filters.fill_gaps(heading, present), _HEADING_SECONDS * rate)

    legs = filters.without_short(observed.seen[:, p.KNEES + p.ANKLES].any(1), _GLIMPSE_SECONDS * rate)
    if legs.any() and not legs.all():
        trunk = rotations.rotate(rotations.about(UP, -heading), _trunk(lifted.points))
        height = filters.blur(lifted.root[:, 2] + observed.camera.place[:, 2], 0.2 * rate)
        weight = 1 - filters.presence(legs, rate, _LEGS_GAP, _LEGS_EASE)
        weight *= 1 - smoothstep(angle_between(trunk, filters.fill_gaps(trunk, legs)), *_SAME_LEAN)
        weight *= 1 - smoothstep(np.abs(height - filters.fill_gaps(height, legs)), *_SAME_HEIGHT)
        lifted = _held(lifted, heading, legs, filters.blur(weight, 0.2 * rate) * ~legs, p.LEGS)
    if present.all():
        return lifted
    weight = 1 - filters.presence(present, rate, _BODY_GAP, _BODY_EASE)
    lifted = _held(lifted, heading, present, weight, list(range(p.LIFTED)))
    spine = {
        name: unit(getattr(lifted, name) + weight[:, None] * (_trunk(lifted.points) - getattr(lifted, name)))
        for name in ("pelvis_up", "chest_up")
    }
    root, velocity = _coasted(lifted, observed, present, stays)
    return replace(lifted, root=root, velocity=velocity, **spine)


def _held(lifted: Lifted, heading: Floats, known: Bools, weight: Floats, part: list[int]) -> Lifted:
    """By `weight`, `part` goes to its pose in the nearest `known` frames. Who was striding stands."""
    turn = rotations.about(UP, heading)[:, None]
    own = rotations.rotate(rotations.inverse(turn), lifted.points)
    stands = (is_upright(own) > 0.5) & (-own[:, p.ANKLES, 2].min(1) > _STANDING_HIPS * humanoid.LEG_LENGTH)

    def blended(values: Floats, standing: Floats | float) -> Floats:
        column = (-1,) + (1,) * (values.ndim - 1)
        held = filters.fill_gaps(np.where(stands.reshape(column), standing, values), known)
        return values + weight.reshape(column) * (held - values)

    points, sigma = lifted.points.copy(), lifted.sigma.copy()
    points[:, part] = rotations.rotate(turn, blended(own, STANCE))[:, part]
    bones = np.isin(p.LIMB_ENDS, part)
    sigma[:, bones] += weight[:, None] * (_HELD_SIGMA - sigma[:, bones])
    rests = np.maximum(blended(lifted.rests, 0.0), lifted.rests * (part is p.LEGS))
    return replace(lifted, points=points, sigma=sigma, contacts=blended(lifted.contacts, 1.0), rests=rests)


def _coasted(lifted: Lifted, observed: Observations, present: Bools, stays: bool) -> tuple[Vectors, Vectors]:
    """Root and velocity. Who leaves the picture stops outside it, and walks to where they come back."""
    rate, place = observed.rate, observed.camera.place
    hips, velocity = filters.fill_gaps(lifted.root + place, present), lifted.velocity.copy()
    for start, end in runs(~present):
        inner = start > 0 and end < len(hips)
        if inner and end - start < _BODY_GAP * rate:
            continue
        seconds = np.arange(1, end - start + 1)[:, None] / rate
        fading = np.exp(-seconds / _COASTING_SECONDS) * [1, 1, 0]
        leaving = fading * velocity[start - 1] * (start > 0)
        speeds = leaving + (fading[::-1] * velocity[end] if end < len(hips) else 0)
        if inner and stays:
            missing = hips[end] - hips[start - 1] - speeds.sum(0) / rate
            walk = min(max(float(length(missing)) / _RETURN_SPEED, 1), seconds[-1, 0])
            speeds += (
                np.diff(smoothstep(seconds, seconds[-1, 0] - walk, seconds[-1, 0]), axis=0, prepend=0)
                * missing
                * rate
            )
        path = np.cumsum(speeds, 0) / rate
        hips[start:end] = hips[start - 1] + path if start else hips[end] + path - path[-1]
        velocity[start:end] = speeds
    return hips - place, velocity
