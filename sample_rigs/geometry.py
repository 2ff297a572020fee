"""Array helpers, and the piece of skinned mesh that every modelling module returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.floating[Any]]
Faces = list[tuple[int, ...]]
Weights = dict[str, Array]

X, Y, Z = np.eye(3)
MIRROR = np.array([-1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Part:
    """Points (n, 3), faces with one material name each, and (n,) weights by bone."""

    points: Array
    faces: Faces
    materials: list[str]
    weights: Weights = field(default_factory=dict)
    shape_offsets: dict[str, Array] = field(default_factory=dict)

    def bound_to(self, bone: str) -> "Part":
        return replace(self, weights={bone: np.ones(len(self.points))})

    def with_mirror(self) -> list["Part"]:
        """This left-hand part and its right-hand twin."""
        twin = Part(
            self.points * MIRROR,
            [face[::-1] for face in self.faces],
            self.materials,
            {right_of(bone): weight for bone, weight in self.weights.items()},
            {right_of(key): offset * MIRROR for key, offset in self.shape_offsets.items()},
        )
        return [self, twin]


def right_of(name: str) -> str:
    return name.replace("Left", "Right")


def vector(x: float, y: float, z: float) -> Array:
    return np.array([x, y, z], dtype=float)


def length(vectors: Array) -> Array:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.maximum(length(vectors), 1e-12)[..., None])


def stacked(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1)


def ramp(values: Array, start: float, end: float) -> Array:
    """Eases from 0 at `start` to 1 at `end`, which may be the smaller of the two."""
    t = np.clip((values - start) / (end - start), 0, 1)
    return np.asarray(t * t * (3 - 2 * t))


def bump(values: Array, centre: float, width: float | Array) -> Array:
    return np.asarray(np.exp(-(((values - centre) / width) ** 2)))


def rotated(points: Array, pivot: Array, axis: Array, degrees: float) -> Array:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    arm = points - pivot
    along = (arm @ axis)[..., None] * axis
    return np.asarray(pivot + along + (arm - along) * cos + np.cross(axis, arm) * sin)


def profile(table: Sequence[Sequence[float]], at: Array, rounding: float) -> list[Array]:
    """Each later column of `table` read at `at` in its first, with corners averaged over `rounding`."""
    keys, *columns = np.array(table).T
    nearby = at[..., None] + np.linspace(-rounding, rounding, 9)
    return [np.interp(nearby, keys, column).mean(axis=-1) for column in columns]


def sheet(grid: Array, material: str | Sequence[str], *, closed: bool = False) -> Part:
    """Quads over (rows, columns, 3), facing a viewer who sees rows rise and columns run right.

    `material` may name one material for each band between rows.
    """
    rows, columns, _ = grid.shape
    faces: Faces = []
    materials = []
    for row in range(rows - 1):
        for column in range(columns if closed else columns - 1):
            left, right = row * columns + column, row * columns + (column + 1) % columns
            faces.append((left, right, right + columns, left + columns))
            materials.append(material if isinstance(material, str) else material[row])
    return Part(grid.reshape(-1, 3), faces, materials)


def chain_weights(bones: Sequence[str], handovers: Sequence[Array]) -> Weights:
    """Weights summing to one, where each handover is the share passed on to the next bone."""
    weights = {}
    remaining: Array = np.ones_like(handovers[0])
    for bone, handover in zip(bones[:-1], handovers, strict=True):
        weights[bone] = remaining * (1 - handover)
        remaining = remaining * handover
    return weights | {bones[-1]: remaining}


def blended(base: Weights, other: Weights, share: Array) -> Weights:
    return {bone: base.get(bone, 0.0) * (1 - share) + other.get(bone, 0.0) * share for bone in base | other}
