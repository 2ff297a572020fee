"""How far a hand would have to move along the line of sight to touch a part, and where it would."""

from dataclasses import dataclass

import numpy as np

from ....core import filters, rotations
from ....core.arrays import Bools, Floats, Vectors, across, dot, length, runs, unit
from ....core.flesh import HANDS, Flesh
from ....core.hull import soft_choice
from .pictured import Pictured

# Metres that a part may be thicker than assumed. The head's size is known best.
_MARGINS = {"head": 0.015, "trunk": 0.04, "leftThigh": 0.025, "rightThigh": 0.025}
_HANDS_MARGIN = 0.025
_ASIDE_COST = 3  # metres of depth for each that two balls miss each other by in the picture
_BEHIND = 0.1  # m: a hand whose fingers show is in front, unless the figure has it this much nearer the back
_ROUNDING = 0.02  # m: the point of contact is a blend of those so nearly the nearest
_SPEED_SECONDS = 0.06  # a blur


@dataclass(frozen=True)
class Reach:
    """For one hand and one part. The rest counts only where it `covers` the part in the picture.

    shift  (T,) metres away from the camera that would make it touch
    speed  (T,) m/s of the hand over the part, in the picture
    place  (T, 3) and
    point  (T, 3) as in `Touches`
    """

    covers: Bools
    shift: Floats
    speed: Floats
    place: Vectors
    point: Vectors


def reach_to_part(body: Pictured, side: int, part: str, rate: float) -> Reach:
    flesh, sight = body.flesh, body.sight[:, side]
    balls, radii = flesh.hand(side)
    entries, exits = [], []
    for solid in flesh.physique.parts[part]:
        way = rotations.rotate(rotations.inverse(flesh.world[:, solid.joint]), sight)
        entry, leaving = solid.hull.crossing(flesh.to_joint(solid.joint, balls), way, _MARGINS[part])
        entries.append(entry)
        exits.append(leaving)
    front, back = np.min(entries, (0, 2)), np.max(exits, (0, 2))
    covers, shift = np.isfinite(front), np.zeros(len(front))
    for start, end in runs(covers):
        span = slice(start, end)
        in_front = np.mean(front[span] + back[span]) / 2 + _BEHIND * body.tracked[span, side].mean() > 0
        shift[span] = front[span] if in_front else back[span]

    balls = balls + (shift[:, None] * sight)[:, None]
    distance, outward = flesh.distance(part, balls, 2 * max(_MARGINS.values()))
    shares = soft_choice(-distance, _ROUNDING)[..., None]
    point = (shares * (balls - radii[:, None] * outward)).sum(1)
    place = flesh.place_of(part, point)
    carriers = np.mean([flesh.from_joint(s.joint, s.hull.centre) for s in flesh.physique.parts[part]], 0)
    return Reach(
        covers,
        shift,
        _speed(flesh.hand(side)[0].mean(1) - carriers[:, 0], sight, rate),
        place,
        _in_palms(flesh, side, point - shift[:, None] * sight),
    )


def reach_to_hand(body: Pictured, rate: float) -> Reach:
    """Of the left hand to the right."""
    flesh, sight = body.flesh, unit(body.sight.sum(1))
    (left, radii), (right, _) = flesh.hand(0), flesh.hand(1)
    apart = right[:, None] - left[:, :, None]
    aside = length(across(apart, sight[:, None, None])) - radii - radii[:, None]
    # Any two balls that overlap in the picture may be the ones that meet, so the nearest pair decides.
    missing = _ASIDE_COST * np.maximum(aside - np.maximum(aside.min((1, 2), keepdims=True), 0), 0)
    depths, room = dot(apart, sight[:, None, None]), radii + radii[:, None] - missing
    shift = np.maximum((depths - room).min((1, 2)), 0) + np.minimum((depths + room).max((1, 2)), 0)
    gaps = length(apart - (shift[:, None] * sight)[:, None, None])
    pairs = soft_choice(-gaps.reshape(len(gaps), -1), _ROUNDING).reshape(gaps.shape)
    own, other = (pairs.sum(2)[..., None] * left).sum(1), (pairs.sum(1)[..., None] * right).sum(1)
    return Reach(
        aside.min((1, 2)) < _HANDS_MARGIN,
        shift,
        _speed(left.mean(1) - right.mean(1), sight, rate),
        _in_palms(flesh, 1, other),
        _in_palms(flesh, 0, own),
    )


def _in_palms(flesh: Flesh, side: int, point: Vectors) -> Vectors:
    return flesh.to_joint(HANDS[side], point[:, None])[:, 0] / flesh.physique.palm


def _speed(offset: Vectors, sight: Vectors, rate: float) -> Floats:
    steps = np.gradient(filters.blur(across(offset, sight), _SPEED_SECONDS * rate), axis=0)
    return length(across(steps, sight)) * rate
