"""A convex solid, wrapped around points."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .arrays import TINY, Floats, Vectors, across, dot, length, unit

# 98 directions, about 20 degrees apart.
_DIRECTIONS = unit(np.array([v for v in product(range(-2, 3), repeat=3) if 2 in np.abs(v)], float))
_STRAY_SHARE = 0.01  # of the points may stick out in any direction: hair, straps, buckles
_ROUNDING = 0.006  # m: faces and corners so near to the nearest one are blended, so that nothing jumps
_NO_SHARE = -30.0  # an exponent: smaller numbers are slow to work with
_THINNEST = 0.005  # m


def soft_choice(scores: Floats, rounding: float = _ROUNDING) -> Floats:
    """Shares that sum to one over the last axis, and go to the highest scores."""
    shares = np.exp(np.maximum((scores - scores.max(-1, keepdims=True)) / rounding, _NO_SHARE))
    return shares / shares.sum(-1, keepdims=True)


@dataclass(frozen=True)
class Hull:
    """The space behind K planes. `corners` (K, 3) is the point that each plane rests on."""

    normals: Vectors
    corners: Vectors
    centre: Vectors
    half_size: Vectors

    @staticmethod
    def around(points: Vectors, stray_share: float = _STRAY_SHARE) -> "Hull":
        low, high = np.quantile(points, [stray_share, 1 - stray_share], axis=0)
        half_size = np.maximum((high - low) / 2, _THINNEST)
        normals = unit(_DIRECTIONS / half_size)  # a long solid needs most of its planes along its sides
        rank = int(len(points) * stray_share)
        corners = points[np.argpartition(-normals @ points.T, rank)[:, rank]]
        return Hull(normals, corners, (low + high) / 2, half_size)

    def distance(self, points: Vectors, within: Floats | float = np.inf) -> tuple[Floats, Vectors]:
        """How far outside (..., 3) points are, and the way out. Past `within`, only that they are far."""
        distance = (np.abs(points - self.centre) - self.half_size).max(-1)
        near, outward = distance < within, np.zeros(points.shape)
        normals, reach = (v.astype(np.float32) for v in (self.normals, dot(self.normals, self.corners)))
        heights = points[near].astype(np.float32) @ normals.T - reach
        distance[near], outward[near] = heights.max(-1), unit(soft_choice(heights) @ normals)
        return distance, outward

    def crossing(self, points: Vectors, ways: Vectors, margin: float) -> tuple[Floats, Floats]:
        """How far (T, N, 3) points go along (T, 3) unit `ways` to enter and to leave, were the hull thicker
        by `margin`. Infinity, and its negative, for those that miss.
        """
        entry, leaving = np.full(points.shape[:2], np.inf), np.full(points.shape[:2], -np.inf)
        near = length(across(points - self.centre, ways[:, None])) < length(self.half_size) + margin
        room = (self.normals * self.corners).sum(1) + margin - points[near] @ self.normals.T
        slopes = (ways @ self.normals.T)[near.nonzero()[0]]
        steps = room / np.where(slopes < 0, slopes - TINY, slopes + TINY)
        first, last = np.where(slopes < 0, steps, -np.inf).max(1), np.where(slopes < 0, np.inf, steps).min(1)
        entry[near], leaving[near] = (
            np.where(first < last, first, np.inf),
            np.where(first < last, last, -np.inf),
        )
        return entry, leaving
