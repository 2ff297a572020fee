"""Finds where the tracker lets left and right slide into each other over a few frames.

No single step is then a jump. But limbs that really cross arrive and leave at speed, so the paths before
and after, carried straight on, meet. After a confusion they meet only with their names exchanged.
"""

import numpy as np

from ...core import filters
from ...core.arrays import Floats, Ints, length, runs

_SLIDE_SECONDS, _PATH_SECONDS = 0.09, 0.14  # to either side of the middle; of each path beyond that
_BETTER, _LEAST_GAIN = 0.5, 0.45  # exchanged, the paths must miss by this share, and by so many trunks less
_SLOW = 0.3  # of the miss: paths that are carried further than this are too fast to judge by
_STRAIGHT = 0.15  # trunk lengths: paths that stray further from a straight line cannot be carried on


def slides(
    flat: Floats, weights: Floats, times: Floats, rate: float, pairs: Ints
) -> list[tuple[int, int, Floats, Floats]]:
    """For each: the last frame before it, the first after it, and the (N, 2) points carried on from those.

    `flat` (T, N, 2) is in trunk lengths, and `pairs` (2, K) are the left and right points to go by.
    """
    gap, span = max(round(_SLIDE_SECONDS * rate), 1), round(_PATH_SECONDS * rate)
    reach = gap + span
    if span < 2 or len(flat) <= 2 * reach:
        return []
    around, seconds = filters.windows(flat, reach), filters.windows(times, reach) - times[:, None]
    (before, rough_before), (after, rough_after) = (
        _carried(around[..., own], seconds[:, own]) for own in (slice(span + 1), slice(-span - 1, None))
    )
    own, other = pairs.ravel(), pairs[::-1].ravel()
    plain, exchanged = (length(after[:, order] - before[:, own]).mean(1) for order in (own, other))
    found = (exchanged < _BETTER * plain) & (plain - exchanged > _LEAST_GAIN)
    found &= (
        length(before - around[..., span] - after + around[..., -span - 1])[:, own].mean(1) < _SLOW * plain
    )
    found &= np.maximum(rough_before, rough_after)[:, own].mean(1) < _STRAIGHT
    found &= (filters.windows(weights[:, own].min(1), reach).min(-1) > 0) & (
        np.ptp(seconds, axis=1) < 2.5 * reach / rate
    )
    found[:reach] = found[-reach:] = False
    result: list[tuple[int, int, Floats, Floats]] = []
    for start, end in runs(found):
        middle = start + int((plain - exchanged)[start:end].argmax())
        if not result or middle - gap >= result[-1][1]:
            result.append((middle - gap, middle + gap, before[middle], after[middle]))
    return result


def _carried(paths: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """(T, N, 2, W) at (T, W) seconds -> where their lines are at 0 s, and (T, N) how far they stray."""
    middle = seconds.mean(1)[:, None, None, None]
    offsets, places = seconds[:, None, None] - middle, paths.mean(-1, keepdims=True)
    speeds = (paths * offsets).sum(-1, keepdims=True) / ((offsets**2).sum(-1, keepdims=True) + 1e-9)
    strays = np.sqrt(((paths - places - speeds * offsets) ** 2).sum(2).mean(-1))
    return (places - speeds * middle)[..., 0], strays
