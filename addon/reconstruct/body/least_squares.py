"""Least squares over points that move in time, solved for all frames together."""

import numpy as np

from ...core.arrays import Floats, Vectors
from ...core.banded import solve_banded

_STENCILS = ((1.0,), (-1.0, 1.0), (1.0, -2.0, 1.0))


def along(direction: Vectors, weight: Floats | float, sideways: Floats | float = 0.0) -> Floats:
    """(..., 3, 3) weights: `weight` on errors along the unit `direction`, and `sideways` on the others."""
    outer = direction[..., :, None] * direction[..., None, :]
    return np.asarray(weight)[..., None, None] * outer + np.asarray(sideways)[..., None, None] * (
        np.eye(3) - outer
    )


def evenly(weight: Floats | float) -> Floats:
    """(..., 3, 3) weights that are the same in every direction."""
    return np.asarray(weight)[..., None, None] * np.eye(3)


class Problem:
    """The normal equations for (T, N, 3) unknown points."""

    def __init__(self, frames: int, points: int, camera: Vectors | None = None) -> None:
        """`camera` (T, 3) is the last answer for a camera whose place is unknown too, after the points."""
        self.camera, points = camera, points + (camera is not None)
        self._bands = np.zeros((3, frames, points, points, 9))
        self._right = np.zeros((frames, points, 3))

    def add(self, selection: Floats, weights: Floats, targets: Vectors | None = None, order: int = 0) -> None:
        """K residuals a frame: the matrix `selection` (K, N) times the points, less `targets`.

        `weights` is (T - order, K, 3, 3), each the inverse of a covariance, and `targets` (T - order, K, 3).
        `order` 1 compares the step to the next frame with the target, and 2 the second difference.
        """
        count, stencil = len(self._right) - order, _STENCILS[order]
        if count <= 0:
            return
        selection = np.pad(selection, ((0, 0), (0, self._right.shape[1] - selection.shape[1])))
        weights = np.broadcast_to(weights, (count, len(selection), 3, 3))
        pairs = (selection[:, :, None] * selection[:, None, :]).reshape(len(selection), -1)
        blocks = (pairs.T @ weights.reshape(count, len(selection), 9)).reshape(count, *self._bands.shape[2:])
        for i, first in enumerate(stencil):
            for j, second in enumerate(stencil[i:]):
                self._bands[j, i : i + count] += first * second * blocks
            if targets is not None:
                self._right[i : i + count] += first * (selection.T @ (weights @ targets[..., None])[..., 0])

    def solve(self) -> Vectors:
        frames, points, _ = self._right.shape
        bands = (
            self._bands.reshape(3, frames, points, points, 3, 3)
            .swapaxes(3, 4)
            .reshape(3, frames, 3 * points, -1)
        )
        solution = solve_banded(bands[0], bands[1], bands[2], self._right.reshape(frames, -1, 1))
        return solution.reshape(frames, points, 3)
