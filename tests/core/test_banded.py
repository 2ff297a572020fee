import numpy as np
import pytest

from posebake.core.banded import solve_banded
from posebake.core.filters import difference_bands


@pytest.mark.parametrize("size", [1, 2, 3, 12])
@pytest.mark.parametrize("frames", [*range(1, 12), 32, 33, 61])
def test_it_agrees_with_a_dense_solver(frames, size):
    random = np.random.default_rng(frames)
    diagonal, first, second, right = random.uniform(-1, 1, (4, frames, 2, size, size))
    diagonal = diagonal + diagonal.swapaxes(-1, -2) + 7 * size * np.eye(size)
    solved = solve_banded(diagonal, first, second, right)
    for system in range(2):
        dense = np.zeros((frames, size, frames, size))
        for reach, band in enumerate((diagonal, first, second)):
            for t in range(frames - reach):
                dense[t, :, t + reach], dense[t + reach, :, t] = band[t, system], band[t, system].T
        expected = np.linalg.solve(dense.reshape(frames * size, -1), right[:, system].reshape(-1, size))
        alone = solve_banded(*(band[:, system] for band in (diagonal, first, second, right)))
        for answer in (solved[:, system], alone):
            np.testing.assert_allclose(answer.reshape(-1, size), expected, atol=1e-10)


def test_a_long_stiff_system_keeps_its_precision():
    random, frames, size = np.random.default_rng(1), 400, 12
    axes = random.normal(size=(frames, size, 4))
    bands = difference_bands(np.zeros(frames), np.full(frames, 1e3))
    diagonal, first, second = (band[:, None, None] * np.eye(size) for band in bands)
    diagonal = diagonal + 1e2 * axes @ axes.swapaxes(1, 2) + np.eye(size)
    right = random.normal(size=(frames, size, 1))
    batched = solve_banded(*(band[:, None] for band in (diagonal, first, second, right)))[:, 0]
    np.testing.assert_allclose(solve_banded(diagonal, first, second, right), batched, atol=1e-9)
