"""A figure's touches, and the term that holds them in the fit."""

import numpy as np

from ....core import filters
from ....core.arrays import TINY, Bools, Floats, Vectors, runs, unit
from ....core.hull import soft_choice
from ....core.take import Take
from ....core.touches import OTHER_HAND, THIGHS, TOUCHED, Touches
from .. import points as p
from ..observations import Observations
from ..terms.base import Term
from ..terms.touch import REACHES, HeldTouches
from .deciding import touches_hand, touches_part
from .pictured import pictured
from .reaching import Reach, reach_to_hand, reach_to_part

_STEADY_SECONDS, _QUICK_SECONDS = 0.1, 0.04  # blurs within each touch: hands rub each other quickly
_NOTICED, _STILL_SECONDS = 0.03, 0.6  # a place is smoothed over the time that the hand takes for so many m
_UNCOVERED = 0.01  # the weight of a frame of a touch in which the picture has the hand beside the part
_FADE_SECONDS = 0.15  # the lifter's error lasts, so its correction outlasts the touch
_HELD = 1e3  # the weight of a frame of a touch, against 1 for those that its correction fades over
_RIVAL_SECONDS, _RIVAL_ROUNDING = 0.3, 0.02  # a blur, and metres: how two parts share one hand
_SHORTEST_SECONDS = 0.2  # in less, nothing shows that a hand stays
_BODY = [part for part in range(len(TOUCHED)) if part != OTHER_HAND]


def find_touches(
    take: Take, figure: Vectors, observed: Observations, chances: Floats, settled: Floats, unsure: float
) -> tuple[Touches, list[Term]]:
    """`figure` (T, N, 3) is of `points.NAMES`, and was fitted to what was `observed` of `take`.

    `chances` (T, 2, 4) is the lifter's, that each wrist dwells near the head, the other hand, the trunk and
    its own thigh. `settled` (T, 2, 5) is 1 where the artist has set a touch, and -1 where they have cleared
    it. No other touch may move a hand by more than `unsure` metres.
    """
    rate, found = observed.rate, Touches.none(len(figure))
    if len(figure) < _SHORTEST_SECONDS * rate or not observed.seen[:, p.WRISTS].any():
        return Touches(), []
    body = pictured(take, figure, observed.seen, observed.camera, rate)
    shifts = np.zeros(found.weights.shape)
    for side in range(2):
        for part in _BODY:
            reach = reach_to_part(body, side, TOUCHED[part], rate)
            chance = None
            if part != THIGHS[1 - side]:
                chance = chances[:, side, min(part, THIGHS[0])]
            held = touches_part(body, side, TOUCHED[part], reach, chance, rate)
            held = _allowed(held, reach.shift, settled[:, side, part], unsure)
            steady = _stilled(np.column_stack([reach.place, reach.point]), held, reach, rate)
            found.places[:, side, part], found.points[:, side, part] = np.hsplit(steady, 2)
            found.weights[:, side, part] = held
            shifts[:, side, part] = _stilled(reach.shift[:, None], held, reach, rate, _STEADY_SECONDS)[:, 0]
    # A hand can be kept on only one part: the one that it needs to move least for.
    doubt = filters.blur(np.where(found.weights > 0, np.abs(shifts), 1), _RIVAL_SECONDS * rate)
    found.weights[..., _BODY] *= soft_choice(
        -np.where(found.weights > 0, doubt, 2)[..., _BODY], _RIVAL_ROUNDING
    )
    shift = (found.weights * shifts).sum(2)

    reach = reach_to_hand(body, rate)
    held = touches_hand(body, reach, chances[..., OTHER_HAND].mean(1), rate)
    held = _allowed(held, reach.shift, np.sign(settled[..., OTHER_HAND].sum(1)), unsure)
    ends = np.stack(
        [_steadied(points, held, rate, _QUICK_SECONDS) for points in (reach.point, reach.place)], 1
    )
    found.weights[..., OTHER_HAND] = held[:, None]
    found.points[:, :, OTHER_HAND], found.places[:, :, OTHER_HAND] = ends, ends[:, ::-1]
    shift = np.column_stack([shift, _steadied(reach.shift, held, rate)])

    touching = np.column_stack([found.weights[..., _BODY].any(2), held])
    sight = np.hstack([body.sight, unit(body.sight.sum(1, keepdims=True))])
    frames = _FADE_SECONDS * rate
    shift = filters.smooth_series(shift, np.where(touching, _HELD, 1.0), frames**4 / 4, frames**2)
    weights = filters.blur(filters.windows(touching * 1.0, round(frames)).max(-1), frames) ** 2
    offsets = REACHES @ figure[:, : p.FITTED] + shift[..., None] * sight
    return found, [HeldTouches(weights, offsets, sight)]


def _allowed(held: Bools, shift: Floats, settled: Floats, unsure: float) -> Bools:
    held = held.copy()
    for start, end in runs(held):
        held[start:end] = np.median(np.abs(shift[start:end])) < unsure
    return np.where(settled == 0, held, settled > 0)


def _stilled(
    values: Floats, held: Bools, reach: Reach, rate: float, longest: float = _STILL_SECONDS
) -> Floats:
    """(T, N) within each touch, the smoother the stiller the hand lies in the picture. Zero outside."""
    steady = np.zeros(values.shape)
    seconds = np.clip(_NOTICED / np.maximum(reach.speed, TINY), _STEADY_SECONDS, longest)
    for start, end in runs(held):
        span, frames = slice(start, end), seconds[start:end] * rate
        weights = np.where(reach.covers[span], 1, _UNCOVERED)
        steady[span] = filters.smooth(values[span], weights, frames**4 / 4, frames**2)
    return steady


def _steadied(values: Floats, held: Bools, rate: float, seconds: float = _STEADY_SECONDS) -> Floats:
    """(T, ...) smooth within each touch, and zero outside."""
    steady = np.zeros(values.shape)
    for start, end in runs(held):
        steady[start:end] = filters.blur(values[start:end], seconds * rate)
    return steady
