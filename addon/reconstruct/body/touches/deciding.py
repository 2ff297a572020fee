"""Which of the times that a hand covers a part in the picture are touches.

A touch that is missed leaves the hand a little off. One that is invented drags it there, which is worse.
"""

import numpy as np

from ....core import filters, rotations
from ....core.arrays import UP, Bools, Floats, Vectors, across, dot, length, runs, unit
from ....core.flesh import HANDS
from ....core.humanoid import INDEX
from .pictured import Pictured
from .reaching import Reach

# Metres that the figure may have a touching hand in front of a part: the lifter's error there.
_IN_FRONT = {"head": 0.12, "trunk": 0.06, "leftThigh": 0.08, "rightThigh": 0.08, "otherHand": 0.07}
_TO_FACE = 0.36  # instead, for one hand that is turned to the face. The lifter holds those far too far out
_IN_GUARD, _COVERING_SECONDS = 0.02, 0.7  # instead, in a guard. Open hands that stay so long cover the face
_MOST_OF_DISTANCE = 0.8  # from the camera to the hand: so near, the lifter does not err by more
_INSIDE = 0.16  # m: a hand that the figure has deeper than this is somewhere else, behind the part
# The lifter's chance widens what is allowed, but not on the trunk: any hand before the chest gets a high one.
_CHANCES, _CHANCE_FACTORS = (0.1, 1.0), (1.0, 2.0)

_DWELL_SPEED, _LEAVING_SPEED = 0.2, 0.4  # m/s over the part: in the middle of a touch, and at its ends
_DWELL_SECONDS, _BLINK_SECONDS = 0.25, 0.15  # the shortest touch; the longest gap within one
_BODY_SECONDS = 0.4  # instead, on the trunk and the thighs, before which a swinging arm often turns back
_LAPSE_SECONDS, _LAPSE_TRAVEL = 1.5, 0.15  # the longest gap in which the hand moves by under so many metres
_HANGING = 0.9  # a hand that so clearly hangs is beside the thigh by chance
_TURNED_AWAY = -0.3  # cosine between the palm and the way to the head
_FIST_GUARD, _OPEN_GUARD = 0.45, 0.25  # m from the head to the other hand
_GUARD_SECONDS = 0.7  # before and after
_TOP_OF_THIGH = 0.9  # of its length: any higher is the hip
_TOO_LARGE = 1.35  # times the size that the hand would have on the part: it is nearer the camera
_TOGETHER, _RUBBING_SECONDS = 0.065, 0.4  # m between the middles of the hands, and for how long
_CLAP_SECONDS, _CLAP_OPENING = 0.12, 0.02  # so long before and after a clap, the hands open so many metres
_PALMS_OPPOSED = -0.3  # cosine


def touches_part(
    body: Pictured, side: int, part: str, reach: Reach, chance: Floats | None, rate: float
) -> Bools:
    """(T,)"""
    possible = reach.covers & body.seen[:, side]
    if part != "head":
        possible &= body.flesh.hanging(side) < _HANGING
    if part.endswith("Thigh"):
        possible &= reach.place[:, 2] < _TOP_OF_THIGH
    touching = _dwelling(possible, reach.speed, rate)
    if part != "head":
        touching = filters.without_short(touching, _BODY_SECONDS * rate)
    for start, end in runs(touching):
        span = slice(start, end)
        allowed = _allowed_gap(body, side, part, span, _factor(chance, span), rate)
        allowed = min(allowed, _MOST_OF_DISTANCE * np.median(body.distance[span, side]))
        shift = np.median(reach.shift[span])
        size = np.median((body.size[:, side] * (1 + reach.shift / body.distance[:, side]))[span])
        touching[span] = -_INSIDE < shift < allowed and size < _TOO_LARGE
    # A hand that has hardly moved between two touches has not let go.
    for start, end in runs(~touching):
        between = start > 0 and end < len(touching) and end - start < _LAPSE_SECONDS * rate
        touching[start:end] = between and reach.speed[start:end].sum() / rate < _LAPSE_TRAVEL
    return touching


def touches_hand(body: Pictured, reach: Reach, chance: Floats, rate: float) -> Bools:
    """(T,)"""
    possible = reach.covers & body.seen.all(1)
    left, right = (body.flesh.hand(side)[0].mean(1) for side in range(2))
    apart, clear = across(left - right, unit(body.sight.sum(1))), possible & (body.tracked.max(1) > 0.5)
    touching = _dwelling(possible, reach.speed, rate) | _rubbing(clear, apart, rate)
    touching |= clear & _clapping(body, apart, rate)
    for start, end in runs(touching):
        span = slice(start, end)
        touching[span] = abs(np.median(reach.shift[span])) < _IN_FRONT["otherHand"] * _factor(chance, span)
    return touching


def _allowed_gap(body: Pictured, side: int, part: str, span: slice, factor: float, rate: float) -> float:
    """Metres that the figure may have the hand in front of the part."""
    # Gloves hide the fingers, so a hand that shows none may be a fist.
    fist = np.mean(body.closed[span, side] | (body.tracked[span, side] < 0.5)) > 0.5
    if part in ("head", "trunk") and _guarding(body, side, span, _FIST_GUARD if fist else _OPEN_GUARD, rate):
        return _IN_GUARD if fist or span.stop - span.start < _COVERING_SECONDS * rate else _IN_FRONT[part]
    if part == "head" and _turned_to_face(body, side, span):
        return _TO_FACE
    return _IN_FRONT[part] * (1 if part == "trunk" else factor)


def _factor(chance: Floats | None, span: slice) -> float:
    return 1.0 if chance is None else float(np.interp(chance[span].mean(), _CHANCES, _CHANCE_FACTORS))


def _dwelling(possible: Bools, speed: Floats, rate: float) -> Bools:
    slow = possible & (speed < _LEAVING_SPEED)
    for start, end in runs(~slow):
        slow[start:end] = start > 0 and end < len(slow) and end - start < _BLINK_SECONDS * rate
    for start, end in runs(slow):
        slow[start:end] = end - start >= _DWELL_SECONDS * rate and np.median(speed[start:end]) < _DWELL_SPEED
    return slow


def _palm_normal(body: Pictured, side: int) -> Vectors:
    return rotations.rotate(body.flesh.world[:, HANDS[side]], -UP)


def _turned_to_face(body: Pictured, side: int, span: slice) -> bool:
    """A wave or a shield shows its back to the face."""
    inward = unit(body.flesh.at[:, INDEX["head"]] - body.flesh.at[:, HANDS[side]])
    turned = np.median(dot(_palm_normal(body, side), inward)[span]) > _TURNED_AWAY
    return bool(turned and body.tracked[span, side].mean() > 0.5)


def _guarding(body: Pictured, side: int, span: slice, reach: float, rate: float) -> bool:
    """Both hands are up within `reach` of the head, as a boxer's are between punches."""
    at, around = body.flesh.at, round(_GUARD_SECONDS * rate)
    other = across(at[:, HANDS[1 - side]] - at[:, INDEX["head"]], body.sight[:, side])
    raised = (length(other) < reach) & body.seen[:, 1 - side]
    meanwhile = raised[max(span.start - around, 0) : span.stop + around]
    return bool(max(raised[span].mean(), meanwhile.mean()) > 0.5)


def _rubbing(possible: Bools, apart: Vectors, rate: float) -> Bools:
    """(T,) however quickly they move, the hands stay on each other."""
    together = filters.blur(length(apart), _BLINK_SECONDS * rate) < _TOGETHER
    return filters.without_short(possible & together, _RUBBING_SECONDS * rate)


def _clapping(body: Pictured, apart: Vectors, rate: float) -> Bools:
    """(T,) palm meets palm, and the hands go back the way that they came."""
    around = filters.windows(apart, max(round(_CLAP_SECONDS * rate), 1))
    before, after = around[..., 0], around[..., -1]
    opens = np.minimum(length(before), length(after)) - length(apart) > _CLAP_OPENING
    opposed = dot(_palm_normal(body, 0), _palm_normal(body, 1)) < _PALMS_OPPOSED
    opposed &= ~body.closed.any(1)
    return opens & opposed & (length(apart) < _TOGETHER) & (dot(before - apart, after - apart) > 0)
