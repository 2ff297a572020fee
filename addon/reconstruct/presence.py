"""When the performer is really there, so that an empty start and end can be left out."""

import numpy as np

from ..core import filters
from ..core.phantoms import without_phantoms
from ..core.take import Take
from .body import points as p
from .body.framing import without_fringes

_GLIMPSE = 0.25  # seconds: a shorter sight does not begin or end a performance


def time_in_view(take: Take) -> tuple[float, float]:
    """The times of the first and the last frame that show enough of the performer to be solved."""
    take = without_phantoms(take)[0]
    present, body = take.tracked, take.select(p.NAMES)
    for shot in np.unique(shots := take.shots_at(take.times)):
        own = body.frames(shots == shot)
        if not take.exact and own.confidence[:, p.TRUNK].any():
            kept = without_fringes(own).confidence.any(1)
            present[shots == shot] &= kept | ~own.confidence.any(1)
    lasting = filters.without_short(present, _GLIMPSE * take.rate)
    times = take.times[lasting if lasting.any() else slice(None)]
    return float(times[0]), float(times[-1])
