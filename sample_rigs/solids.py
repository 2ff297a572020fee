"""Solids as signed distances (negative inside), and their surfaces as meshes."""

from collections.abc import Callable
from functools import reduce
from itertools import product

import numpy as np
from geometry import Array, Faces, Part, length, stacked, unit
from numpy.typing import ArrayLike, NDArray

Solid = Callable[[Array], Array]

RELAXATION_STEPS = 6


def ellipsoid(points: Array, centre: ArrayLike, radii: ArrayLike) -> Array:
    scaled = (points - np.asarray(centre)) / np.asarray(radii)
    reach = np.maximum(length(scaled), 1e-9)
    return np.asarray((reach - 1) * reach / np.maximum(length(scaled / np.asarray(radii)), 1e-9))


def limb(points: Array, start: Array, end: Array, *radii: float) -> Array:
    """A round-ended rod whose radius passes through `radii` at even steps."""
    axis = end - start
    along = np.clip((points - start) @ axis / (axis @ axis), 0, 1)
    radius = np.interp(along, np.linspace(0, 1, len(radii)), radii)
    return np.asarray(length(points - start - along[..., None] * axis) - radius)


def union(fillet: float, *distances: Array) -> Array:
    def joined(a: Array, b: Array) -> Array:
        return np.asarray(np.minimum(a, b) - np.maximum(fillet - np.abs(a - b), 0) ** 2 / (4 * fillet))

    return reduce(joined, distances)


def intersection(fillet: float, *distances: Array) -> Array:
    return -union(fillet, *(-distance for distance in distances))


def surface(solid: Solid, low: Array, high: Array, cell: float, material: str) -> Part:
    """Even quads on a solid that lies wholly between the corners `low` and `high`."""
    # Samples fall on x = 0, so symmetric solids stay symmetric and the legs stay apart.
    ticks = [np.arange(np.floor(a / cell), np.ceil(b / cell) + 1) for a, b in zip(low, high, strict=True)]
    grid = stacked(*np.meshgrid(*ticks, indexing="ij")) * cell
    cells, quads = _boundary_quads(solid(grid) < 0)
    points = grid[0, 0, 0] + (cells + 0.5) * cell
    corners = np.array(quads)
    uses = np.bincount(corners.ravel())[:, None]
    for _ in range(RELAXATION_STEPS):
        total = np.zeros_like(points)
        np.add.at(total, corners, points[corners].mean(axis=1, keepdims=True))
        points = _projected(solid, total / uses, cell)
    return Part(points, quads, [material] * len(quads))


def _boundary_quads(inside: NDArray[np.bool_]) -> tuple[Array, Faces]:
    """Surface nets: a vertex in each cell the surface crosses, a quad around each crossed edge."""
    vertices: dict[tuple[int, ...], int] = {}
    quads: Faces = []
    steps = np.eye(3, dtype=int)
    for axis, sign in product(range(3), (-1, 1)):
        u, v = steps[(axis + 1) % 3], steps[(axis + 2) % 3]
        for node in np.argwhere(np.diff(inside.astype(int), axis=axis) == sign):
            ring = [node, node - u, node - u - v, node - v][::-sign]
            quads.append(tuple(vertices.setdefault(tuple(cell), len(vertices)) for cell in ring))
    return np.array(list(vertices), dtype=float), quads


def _projected(solid: Solid, points: Array, cell: float) -> Array:
    slope = stacked(*(solid(points + step) - solid(points - step) for step in np.eye(3) * cell / 4))
    return points - unit(slope) * np.clip(solid(points), -cell / 2, cell / 2)[:, None]
