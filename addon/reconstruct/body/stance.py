"""Two feet that stay put in the picture stay as far apart in depth, too.

A leg that points at the camera looks the same as one that points away, and in a held pose the lifter may
change its mind. To move along the line of sight alone would be a fluke, so one reading is kept:
the one that lasts, and leaves the feet nearest to one floor.
"""

from dataclasses import replace

import numpy as np

from ...core import filters
from ...core.arrays import Bools, dot, length, runs, unit, weighted_median
from . import points as p
from .lifter import Lifted
from .observations import Observations

_STILL_SPEED, _STILL_SECONDS, _SHORTEST_STANCE = 0.12, 0.2, 1.0  # m/s; a blur; seconds
_OTHER_READING, _SAME_READING = 0.3, 0.08  # m between the feet's depths, from what is usual in the stance
_RAISED = 0.04  # m: each so much between the feet's heights makes a reading e times less likely
_EASE_SECONDS = 0.1  # a blur


def with_stances_kept(lifted: Lifted, observed: Observations) -> Lifted:
    """`lifted` is in metres and level axes."""
    points, sight = lifted.points.copy(), unit(lifted.root)
    for start, end in runs(_standing_still(lifted, observed)):
        own = points[start:end]
        depths = dot(own[:, p.ANKLES], sight[start:end, None])
        apart = depths[:, 0] - depths[:, 1]
        raised = np.ptp(own[:, p.ANKLES, 2], axis=1)
        off = np.abs(apart - weighted_median(apart, np.exp(-raised / _RAISED)))
        misread = np.zeros(len(own), bool)
        for first, last in runs(off > _SAME_READING):
            misread[first:last] = off[first:last].max() > _OTHER_READING
        if misread.any():
            # Only depths change, so the picture is still met.
            depth = dot(own[:, p.LEGS], sight[start:end, None])
            change = filters.blur(filters.fill_gaps(depth, ~misread), _EASE_SECONDS * observed.rate) - depth
            change *= filters.blur(misread * 1.0, _EASE_SECONDS * observed.rate)[:, None]
            own[:, p.LEGS] += change[..., None] * sight[start:end, None]
    return replace(lifted, points=points)


def _standing_still(lifted: Lifted, observed: Observations) -> Bools:
    rate = observed.rate
    if len(lifted.root) < _SHORTEST_STANCE * rate:
        return np.zeros(len(lifted.root), bool)
    rays, place = (
        np.gradient(filters.blur(values, _STILL_SECONDS * rate), axis=0) * rate
        for values in (observed.rays[:, p.ANKLES], observed.camera.place)
    )
    speed = length(rays).max(1) * length(lifted.root) + length(place)
    # A foot that the artist has placed is believed.
    free = (observed.seen & ~observed.certain)[:, p.ANKLES].all(1)
    return filters.without_short((speed < _STILL_SPEED) & free, _SHORTEST_STANCE * rate)
