"""Where two views disagree about left and right, the one that changed its mind is left out."""

from collections.abc import Sequence

import numpy as np

from ...core import filters
from ...core.arrays import Bools, Vectors, dot, length, runs
from ..body import points as p
from ..camera.solve import Filmed

# The points that are compared, and those that are then left out.
_PARTS = ((p.TRUNK, slice(None)), (p.KNEES + p.ANKLES, p.KNEES + p.ANKLES), (p.ARMS, p.ARMS))
_OPPOSED = -0.01  # m²: the product of the two views' vectors from right to left
_SHORTEST, _EDGE_SECONDS = 0.1, 0.25  # of a disagreement; to either side of its start and its end
_MAIN_FAVOUR = 1.15  # the main view must have changed by so much more than the other, or be that less sure


def agreeing(views: Sequence[Filmed]) -> Bools:
    """(V, T, FITTED). The views share their frames and their space, and the first is the main one."""
    rate = views[0].observed.rate
    seen = np.stack([view.observed.seen[:, : p.FITTED] for view in views])
    kept, sigma = np.ones_like(seen), np.stack([view.lifted.sigma.mean(1) for view in views])
    for compared, dropped in _PARTS:
        spans = [
            view.lifted.points[:, compared[::2]] - view.lifted.points[:, compared[1::2]] for view in views
        ]
        shown = (seen & kept)[..., compared].any(2)
        opposed = np.zeros(shown.shape, bool)
        main_wrong = np.zeros(shown.shape[1])
        for other in range(1, len(views)):
            flags = (dot(spans[0], spans[other]).mean(1) < _OPPOSED) & shown[0] & shown[other]
            for start, end in runs(filters.without_short(flags, _SHORTEST * rate)):
                ours, theirs = (
                    _change(spans[n], start, end, rate) * sigma[n, start:end].mean() for n in (0, other)
                )
                margin = slice(max(start - round(_SHORTEST * rate), 0), end + round(_SHORTEST * rate))
                opposed[other, margin] = True
                main_wrong[margin] += ours > _MAIN_FAVOUR * theirs
        # A third view that sides with the main one settles it, and so do two that both oppose it.
        others = np.maximum(shown[1:].sum(0), 1)
        opposed[0] = (opposed[1:].sum(0) >= others) & ((main_wrong > 0) | (others > 1))
        opposed[1:] &= ~opposed[0]
        kept[..., dropped] &= ~opposed[..., None]
    return kept


def _change(spans: Vectors, start: int, end: int, rate: float) -> float:
    """Metres by which the vectors from right to left change as a disagreement starts and ends."""
    reach, last = round(_EDGE_SECONDS * rate), len(spans) - 1
    edges = [edge for edge in (start, end) if 0 < edge <= last]
    return 0.1 + sum(
        float(length(spans[min(e + reach, last)] - spans[max(e - reach, 0)]).mean()) for e in edges
    )
