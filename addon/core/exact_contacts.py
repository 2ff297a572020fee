"""What the hands touch and what rests on the floor, for motion that is known exactly.

The joints are exact, but the performer's thickness is assumed, so "on" means "within a few centimetres".
"""

from dataclasses import replace

import numpy as np

from . import filters
from .arrays import Bools, Floats, Vectors, length, runs, smoothstep, unit
from .contacts import steady
from .flesh import HANDS, Flesh
from .hull import soft_choice
from .motion import RESTING, Motion
from .touches import OTHER_HAND, THIGHS, TOUCHED, Touches

_TOUCHING = (0.025, 0.05)  # m from the skin: surely touching, and surely not
_DWELL_SPEED, _DWELL_SECONDS = 0.25, 0.2  # m/s over the part, and for how long: a swinging hand only passes
_HANGING = 0.5  # a hand that hangs is beside the thigh by chance
_NEAREST_ROUNDING = 0.01  # m: the point of contact is a blend of those so nearly the nearest
_ON_FLOOR = 0.08  # m: capture suits put the wrist and the back about this far off
_RESTING_SPEED, _BEARING_SPEED = 0.3, 0.7  # m/s: near the floor; pressed into it, as in a cartwheel
_JITTER_SECONDS = 0.03
_WINDOW = 2000  # frames at once, which bounds the memory


def with_contacts(motion: Motion, flesh: Flesh, on_floor: bool = True) -> Motion:
    """`motion` with its touches, and its rests if it is `on_floor`. `flesh` is its performer."""
    found = [
        _nearest(flesh.during(slice(start, start + _WINDOW))) for start in range(0, len(flesh.at), _WINDOW)
    ]
    gaps, places, points = (np.concatenate(parts) for parts in zip(*found, strict=True))
    weights = (1 - smoothstep(gaps, *_TOUCHING)) * _dwelling(flesh, gaps, motion.rate)
    # A hand at the hip is near both trunk and thigh, but it can be kept on only one.
    on_body = np.arange(len(TOUCHED)) != OTHER_HAND
    steady_gaps = np.where(weights > 0, filters.blur(gaps, _DWELL_SECONDS * motion.rate), 1)
    weights[..., on_body] *= soft_choice(-steady_gaps[..., on_body], _NEAREST_ROUNDING)
    motion = replace(motion, touches=Touches(weights, places, points))
    return replace(motion, rests=_rests(flesh, motion.rate)) if on_floor else motion


def _nearest(flesh: Flesh) -> tuple[Floats, Vectors, Vectors]:
    """(T, 2, 5) the gap from each hand to each part, with the places and points of `Touches`."""
    empty, palm = Touches.none(len(flesh.at)), flesh.physique.palm
    gaps, places, points = empty.weights, empty.places, empty.points
    between, ways = flesh.between_hands()
    pairs = soft_choice(-between.reshape(len(between), -1), _NEAREST_ROUNDING).reshape(between.shape)
    leftward = unit((pairs[..., None] * ways).sum((1, 2)))[:, None]
    for side, hand in enumerate(HANDS):
        centres, radii = flesh.hand(side)
        for part, name in enumerate(TOUCHED):
            if part == OTHER_HAND:
                gap, shares, outward = between.min(2 - side), pairs.sum(2 - side), leftward * (1 - 2 * side)
            else:
                distance, outward = flesh.distance(name, centres, 2 * _TOUCHING[1])
                gap = distance - radii
                shares = soft_choice(-gap, _NEAREST_ROUNDING)
            point = (shares[..., None] * (centres - radii[:, None] * outward)).sum(1)
            gaps[:, side, part], points[:, side, part] = (
                gap.min(1),
                flesh.to_joint(hand, point[:, None])[:, 0] / palm,
            )
            if part != OTHER_HAND:
                places[:, side, part] = flesh.place_of(name, point)
    places[:, :, OTHER_HAND] = points[:, ::-1, OTHER_HAND]
    return gaps, places, points


def _speed(path: Vectors, rate: float) -> Floats:
    if len(path) < 2:
        return np.zeros(path.shape[:-1])
    return length(np.gradient(filters.blur(path, _JITTER_SECONDS * rate), axis=0)) * rate


def _dwelling(flesh: Flesh, gaps: Floats, rate: float) -> Bools:
    """(T, 2, 5) the hand stays with the part, or claps the other."""
    dwelling = np.zeros(gaps.shape, bool)
    for side, hand in enumerate(HANDS):
        palm = flesh.from_joint(hand, flesh.balls[:, side].mean(1, keepdims=True))
        hanging = flesh.hanging(side) > _HANGING
        for part, name in enumerate(TOUCHED):
            solids = flesh.physique.parts.get(name, ())
            carriers = [solid.joint for solid in solids] or [HANDS[1 - side]]
            speed = np.min([_speed(flesh.to_joint(joint, palm)[:, 0], rate) for joint in carriers], 0)
            near = gaps[:, side, part] < _TOUCHING[1]
            slow = steady(near & (speed < _DWELL_SPEED), rate)
            if part in THIGHS or name == "trunk":
                slow &= ~hanging
            dwelling[:, side, part] = filters.without_short(slow, min(_DWELL_SECONDS * rate, len(slow)))
    dwelling[..., OTHER_HAND] = (dwelling[..., OTHER_HAND].any(1) | _claps(flesh, gaps, rate))[:, None]
    return dwelling


def _claps(flesh: Flesh, gaps: Floats, rate: float) -> Bools:
    """(T,) the hands come together and go back the way that they came."""
    near = gaps[:, 0, OTHER_HAND] < _TOUCHING[1]
    apart = flesh.at[:, HANDS[0]] - flesh.at[:, HANDS[1]]
    reach = max(round(_DWELL_SECONDS * rate / 2), 1)
    for start, end in runs(near):
        middle = apart[start:end].mean(0)
        before, after = apart[max(start - reach, 0)] - middle, apart[min(end + reach, len(near)) - 1] - middle
        near[start:end] = before @ after > 0
    return near


def _rests(flesh: Flesh, rate: float) -> Floats:
    rests = []
    for part in RESTING:
        joint, points = flesh.underside(part)
        path = points.mean(1) if part.startswith(("left", "right")) else flesh.at[:, joint]
        height = points[..., 2].min(1)
        fastest = np.interp(height, (0, _ON_FLOOR / 2), (_BEARING_SPEED, _RESTING_SPEED))
        rests.append((height < _ON_FLOOR) & (_speed(path, rate) < fastest))
    return steady(np.stack(rests, 1), rate).astype(float)
