"""Which way is up in measured motion, judged by how the body would stand on a floor across each axis.

The body's own direction is not enough: a sprinter leans, and a sleeper lies.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, Vectors, across, cross, length, perpendicular, unit

AXES = {
    prefix + name: sign * axis
    for prefix, sign in (("", 1), ("minus_", -1))
    for name, axis in zip("xyz", np.eye(3), strict=True)
}
_SAMPLES = 200  # frames
_SUPPORT_HEIGHT = 0.12  # metres over the lowest point, within which a point may bear weight
_FLOOR_LEVELS, _HIGHEST_PLATFORM = (-0.08, 0.3), 1.5  # metres: of the lowest point, over zero
_LYING_LEVEL = 0.15  # metres: a body that lies on a floor at zero comes this near it
_SOME_FRAMES, _MOST_FRAMES = 0.3, 0.9  # shares of the take
_UPRIGHT_COSINE, _FLAT_SINE = 0.5, 0.22  # of the body to the axis, and of a standing sole to the floor
_SLIP_SECONDS, _SLIP_SPEED = 0.1, 0.5  # the span over which slipping is measured; m/s that count in full
_FIXED = 0.005  # metres: hips that move less are the origin of the points, which then show no floor
_LEAST_WALK, _STEEPEST_WALK = 0.5, 0.2  # metres, and the rise for each
# What each sign of a wrong axis costs. Leaning one radian past the support costs 1.
_LYING_COST, _SLIP_COST, _FEET_UP_COST = 0.8, 0.4, 0.5
_CLIMB_COST, _MOST_CLIMB = 0.4, 2.0  # for each metre, up to so many: there are stairs
_FLOOR_REWARD, _PLATFORM_REWARD = 1.1, 0.5


def axis_label(name: str) -> str:
    return name.replace("minus_", "-").upper()


@dataclass(frozen=True)
class Body:
    """T frames in metres, NaN in gaps.

    points   (T, K, 3) all that may touch the floor
    hips     (T, 3)
    centre   (T, 3) near the centre of mass
    along    (T, 3) from the feet toward the head
    ankles   (T, F, 3)
    soles    (T, S, 3) from heel to toe, level on a flat foot. S may be 0.
    """

    times: Floats
    points: Vectors
    hips: Vectors
    centre: Vectors
    along: Vectors
    ankles: Vectors
    soles: Vectors

    @property
    def rows(self) -> Ints:
        """A sample of the frames that show the body."""
        whole = np.flatnonzero(np.isfinite(self.centre + self.along).all(1))
        return whole[:: len(whole) // _SAMPLES + 1]

    @property
    def travels(self) -> bool:
        hips = self.hips[self.rows]
        return bool(np.ptp(hips, axis=0).max() > _FIXED or length(hips[0]) > _FLOOR_LEVELS[1] / 2)

    def levels(self, up: Vectors) -> Floats:
        """The height of the lowest point in each of `rows`."""
        return np.nanmin(self.points[self.rows] @ up, 1)

    def climb(self, up: Vectors) -> float:
        """Metres by which the lowest point rises or falls. Brief jumps do not count."""
        return float(np.ptp(np.percentile(self.levels(up), [10, 90]))) if self.travels else 0.0

    def has_floor(self, up: Vectors) -> bool:
        """Whether the body rests on a floor at zero."""
        levels, is_upright = self.levels(up), self.stands_along(up)
        highest, share = (_FLOOR_LEVELS[1], _SOME_FRAMES) if is_upright else (_LYING_LEVEL, _MOST_FRAMES)
        return self.travels and bool(((levels > _FLOOR_LEVELS[0]) & (levels < highest)).mean() > share)

    def stands_along(self, up: Vectors) -> bool:
        return self._uprightness(up) > _UPRIGHT_COSINE

    def walks_across(self, up: Vectors) -> bool:
        """Whether the hips go some way, and the lowest point keeps its level meanwhile."""
        way = float(length(np.ptp(across(self.hips[self.rows], up), axis=0)))
        return way > _LEAST_WALK and self.climb(up) < _STEEPEST_WALK * way

    def doubt(self, up: Vectors) -> float:
        """About 0 for a body that stands along `up`, and -1 if it also has a floor at zero. A fall is 1."""
        ankles = np.nan_to_num(self.ankles[self.rows] @ up, nan=np.inf).min(1) - self.levels(up)
        cost = self._imbalance(up) + _LYING_COST * (1 - self._uprightness(up))
        cost += _FEET_UP_COST * _median(ankles)
        cost += _CLIMB_COST * min(self.climb(up), _MOST_CLIMB) + _SLIP_COST * self._slip(up)
        if self.has_floor(up):
            return cost - _FLOOR_REWARD
        return cost - _PLATFORM_REWARD * self._has_platform(up)

    def _uprightness(self, up: Vectors) -> float:
        """A cosine, for the more upright part of the take."""
        return float(np.percentile(unit(self.along[self.rows]) @ up, 80))

    def _has_platform(self, up: Vectors) -> bool:
        slopes = np.abs(unit(self.soles[self.rows]) @ up)
        is_flat = _median(slopes, 1.0) < _FLAT_SINE and self.stands_along(up)
        return is_flat and self.travels and 0 < _median(self.levels(up)) < _HIGHEST_PLATFORM

    def _imbalance(self, up: Vectors) -> float:
        """Radians by which the centre of mass usually leans past the box around the lowest points."""
        side = perpendicular(up)
        axes = np.array([side, cross(up, side), up]).T
        points, centre, levels = self.points[self.rows] @ axes, self.centre[self.rows] @ axes, self.levels(up)
        support = np.where(points[..., 2:] < levels[:, None, None] + _SUPPORT_HEIGHT, points[..., :2], np.nan)
        past = centre[:, :2] - np.clip(centre[:, :2], np.nanmin(support, 1), np.nanmax(support, 1))
        return _median(np.arctan2(length(past), np.maximum(centre[:, 2] - levels, _SUPPORT_HEIGHT)))

    def _slip(self, up: Vectors) -> float:
        """0 to 1: how much the lowest point slides, which what bears weight does not."""
        rows = self.rows
        later = np.searchsorted(self.times, self.times[rows] + _SLIP_SECONDS)
        rows, later = rows[later < len(self.times)], later[later < len(self.times)]
        if not len(rows) or not self.travels:
            return 0.0
        lowest = np.nanargmin(self.points[rows] @ up, 1)
        steps = length(across(self.points[later, lowest] - self.points[rows, lowest], up))
        speeds = np.nan_to_num(steps / (self.times[later] - self.times[rows]))
        return float(np.minimum(speeds / _SLIP_SPEED, 1).mean())


def _median(values: Floats, otherwise: float = 0.0) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else otherwise
