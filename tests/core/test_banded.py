import numpy as np
import pytest

from posebake.core.banded import solve_banded


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("frames", [*range(1, 12), 32, 33, 101])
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
        np.testing.assert_allclose(solved[:, system].reshape(-1, size), expected, atol=1e-10)
