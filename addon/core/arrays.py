"""Array type names and small vector helpers. The last axis holds the components."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Vectors: TypeAlias = Floats  # (..., 3)
Quaternions: TypeAlias = Floats  # (..., 4), w first

TINY = 1e-12
FEW = 1024  # numbers: for fewer, as in one pose, numpy's cost per call outweighs the arithmetic
# The canonical character's own directions.
LEFT, FORWARD, UP = np.array([1.0, 0, 0]), np.array([0, -1.0, 0]), np.array([0, 0, 1.0])
_NEXT, _PREVIOUS = np.array([1, 2, 0]), np.array([2, 0, 1])  # of each axis


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def cross(a: Vectors, b: Vectors) -> Vectors:
    """As np.cross, whose overhead is many times the work for one pose."""
    if a.size + b.size < FEW:
        return a.take(_NEXT, -1) * b.take(_PREVIOUS, -1) - a.take(_PREVIOUS, -1) * b.take(_NEXT, -1)
    result = np.empty(np.broadcast(a, b).shape, np.result_type(a, b))
    for axis, (i, j) in enumerate(((1, 2), (2, 0), (0, 1))):
        result[..., axis] = a[..., i] * b[..., j] - a[..., j] * b[..., i]
    return result


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    """Vectors of length one; a zero vector stays zero."""
    return vectors / np.maximum(length(vectors), TINY)[..., None]


def across(vectors: Vectors, axis: Vectors) -> Vectors:
    """The part of `vectors` at right angles to the unit `axis`."""
    return vectors - dot(vectors, axis)[..., None] * axis


def perpendicular(vectors: Vectors) -> Vectors:
    """Some unit vector at right angles to each of `vectors`."""
    return unit(cross(vectors, np.eye(3)[np.abs(vectors).argmin(-1)]))


def angle_between(a: Vectors, b: Vectors) -> Floats:
    return np.arctan2(length(cross(a, b)), dot(a, b))


def signed_angle(start: Vectors, end: Vectors, axis: Vectors) -> Floats:
    """The turn about the unit `axis` that takes `start` nearest to `end`."""
    return np.arctan2(dot(cross(start, end), axis), dot(across(start, axis), across(end, axis)))


def smoothstep(values: ArrayLike, low: float = 0.0, high: float = 1.0) -> Floats:
    """0 below `low`, 1 above `high`, and an S-curve between."""
    share = np.minimum(np.maximum((np.asarray(values) - low) / (high - low), 0), 1)
    return share * share * (3 - 2 * share)


def runs(flags: Bools) -> list[tuple[int, int]]:
    """Start and end (exclusive) of each stretch where `flags` is true."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(np.int8), [0]])))
    return [(int(start), int(end)) for start, end in edges.reshape(-1, 2)]


def weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values, axis=None)
    total = np.cumsum(weights.ravel()[order])
    return float(values.ravel()[order][np.searchsorted(total, total[-1] / 2)])
