"""Drops the frames in which a body is mostly outside the picture. The tracker makes up a pose for those."""

from dataclasses import replace

import numpy as np

from ...core import filters
from ...core.arrays import Bools, Ints, length, runs
from ...core.take import Take
from . import points as p
from .swaps import body_size

_MARGIN = 0.12  # trunk lengths: a trunk whose middle is nearer to a side than this is half outside
_SHORTEST_STAY, _LONG_ABSENCE = 0.25, 0.5  # seconds: a glimpse between absences is more often no body
_EDGE_SECONDS = 0.7  # before and after an absence, frames must be clear and of the body's own size
_CLEAR, _SIZE_CHANGE = 0.55, 1.35  # the mean sharpness of the trunk; a ratio
# Who walks in or out has a leg outside while the hips are within so many trunk lengths of the side. The
# tracker then puts both legs on the one that it sees.
_STRIDE, _PASSING_SECONDS = 0.85, 1.5
_SQUEEZED = 0.42  # trunk lengths: nearer the side, their hips are put on the part that shows, so they lean
_LEAST_KEPT = 0.3  # of the frames: someone who stays at the edge is all that the clip has


def without_fringes(take: Take) -> Take:
    """The take's keypoints are `points.NAMES`."""
    found = (take.confidence[:, : p.FITTED] > 0).any(1)
    trunk = take.image[:, p.TRUNK]
    across, margin = trunk[..., 0].mean(1), _MARGIN * body_size(take)
    kept = found & (np.abs(across - take.centre[0]) < take.picture_size[0] / 2 - margin)
    if kept.all():
        return take
    for start, end in runs(filters.without_short(~kept, _LONG_ABSENCE * take.rate) | _at_ends(~kept)):
        reach = round(_EDGE_SECONDS * take.rate)
        for rows in (np.arange(end, len(kept))[: 2 * reach], np.arange(start)[::-1][: 2 * reach]):
            kept[_unsettled(take, rows[kept[rows]], reach)] = False
    kept &= ~filters.without_short(
        ~filters.without_short(kept, _SHORTEST_STAY * take.rate), _LONG_ABSENCE * take.rate
    )
    if kept.sum() < _LEAST_KEPT * found.sum():
        return take
    points = np.tile(kept[:, None], len(p.NAMES))
    from_side = (take.picture_size[0] / 2 - np.abs(trunk[:, 2:, 0].mean(1) - take.centre[0])) / body_size(
        take
    )
    for start, end in runs((from_side < _STRIDE) & kept):
        if end - start < _PASSING_SECONDS * take.rate and not kept[max(start - 1, 0) : end + 1].all():
            points[start:end, p.LEGS] = False
            points[start:end] &= from_side[start:end, None] > _SQUEEZED
    return replace(take, confidence=take.confidence * points, sharpness=take.sharpness * points)


def _at_ends(flags: Bools) -> Bools:
    return (np.cumsum(~flags) == 0) | (np.cumsum(~flags[::-1])[::-1] == 0)


def _unsettled(take: Take, rows: Ints, reach: int) -> Ints:
    """Of `rows`, which lead away from an absence, those up to the last one that is blurred or out of size."""
    if len(rows) <= reach:
        return rows[:0]
    trunk = take.image[rows][:, p.TRUNK]
    sizes = length(trunk[:, :2].mean(1) - trunk[:, 2:].mean(1)) + 1e-6
    odd = np.abs(np.log(sizes / np.median(sizes))) > np.log(_SIZE_CHANGE)
    sharpness = take.sharpness[rows][:, p.TRUNK].mean(1)
    odd |= sharpness < min(_CLEAR, 0.8 * np.median(sharpness))
    return rows[: np.flatnonzero(odd[:reach]).max(initial=-1) + 1]
