"""Linear systems that link each frame only to its neighbours, solved in time linear in their length."""

import numpy as np

from .arrays import Floats

_LARGE_BLOCK = 12  # rows: from here on the arithmetic costs more than a Python loop over the frames


def solve_banded(diagonal: Floats, first: Floats, second: Floats, right: Floats) -> Floats:
    """Solve a symmetric positive definite block system of bandwidth two.

    `diagonal[t]`, `first[t]` and `second[t]` are the blocks at (t, t), (t, t + 1) and (t, t + 2), each
    (T, ..., D, D); entries past the end are ignored. `right` is (T, ..., D, N), and so is the result.
    """
    frames, size = len(diagonal), diagonal.shape[-1]
    first, second = (np.array(np.broadcast_to(band, diagonal.shape)) for band in (first, second))
    first[-1:], second[-2:] = 0, 0
    if size >= _LARGE_BLOCK and diagonal.ndim == 3:
        return _frame_by_frame(np.concatenate([diagonal, first, second, right], -1, dtype=float), size)
    if frames % 2:
        diagonal = np.concatenate([diagonal, np.broadcast_to(np.eye(size), diagonal[:1].shape)])
        first, second, right = (np.concatenate([a, np.zeros_like(a[:1])]) for a in (first, second, right))
    # Frames taken in pairs make the system tridiagonal.
    paired = np.block([[diagonal[::2], first[::2]], [_transposed(first[::2]), diagonal[1::2]]])
    links = np.block([[second[::2], np.zeros_like(second[::2])], [first[1::2], second[1::2]]])
    solved = _cyclic_reduction(paired, links, np.concatenate([right[::2], right[1::2]], -2))
    result = np.empty(right.shape)
    result[::2], result[1::2] = solved[..., :size, :], solved[..., size:, :]
    return result[:frames]


def _frame_by_frame(rows: Floats, size: int) -> Floats:
    """Gaussian elimination. Each of `rows` is a frame's three blocks and its right side, and is used up."""
    frames, both = len(rows), 2 * size
    rows = np.concatenate([rows, np.zeros((2, *rows.shape[1:]))])
    for frame in range(frames):
        pivot, rest = rows[frame, :, :size], rows[frame, :, size:]
        # Rounding leaves the pivot a little unsymmetric, and in a stiff system that grows with each frame.
        solved = np.linalg.inv((pivot + pivot.T) / 2) @ rest
        passed_on = rest[:, :both].T @ solved
        rest[:] = solved
        rows[frame + 1, :, :both] -= passed_on[:size, :both]
        rows[frame + 2, :, :size] -= passed_on[size:, size:both]
        rows[frame + 1 : frame + 3, :, 3 * size :] -= passed_on[:, both:].reshape(2, size, -1)
    result = rows[..., 3 * size :].copy()
    for frame in reversed(range(frames)):
        result[frame] -= rows[frame, :, size : 3 * size] @ result[frame + 1 : frame + 3].reshape(both, -1)
    return result[:frames]


def _transposed(blocks: Floats) -> Floats:
    return np.swapaxes(blocks, -1, -2)


def _cyclic_reduction(diagonal: Floats, links: Floats, right: Floats) -> Floats:
    """Eliminate every other block, solve the half that is left, and fill the others in."""
    if len(diagonal) == 1:
        return np.linalg.solve(diagonal, right)
    odd, even = len(diagonal) // 2, (len(diagonal) + 1) // 2
    inverse = _inverted(diagonal[1::2])
    before, after = links[0::2][:odd], _transposed(links[1::2])
    via_before, via_after = before @ inverse, after @ inverse

    kept_diagonal, kept_right = diagonal[::2].copy(), right[::2].copy()
    kept_links = np.zeros_like(kept_diagonal)
    kept_diagonal[:odd] -= via_before @ _transposed(before)
    kept_diagonal[1:] -= (via_after @ links[1::2])[: even - 1]
    kept_right[:odd] -= via_before @ right[1::2]
    kept_right[1:] -= (via_after @ right[1::2])[: even - 1]
    kept_links[:odd] = -via_before @ links[1::2]

    result = np.empty(right.shape)
    result[::2] = kept = _cyclic_reduction(kept_diagonal, kept_links, kept_right)
    result[1::2] = inverse @ right[1::2] - _transposed(via_before) @ kept[:odd]
    result[1 : 2 * even - 1 : 2] -= _transposed(via_after)[: even - 1] @ kept[1:]
    return result


def _inverted(blocks: Floats) -> Floats:
    if blocks.shape[-1] != 2:
        return np.linalg.inv(blocks)
    # LAPACK's cost per call would dominate scalar smoothing, whose blocks are 2 by 2.
    a, b, c, d = blocks[..., 0, 0], blocks[..., 0, 1], blocks[..., 1, 0], blocks[..., 1, 1]
    return np.stack([d, -b, -c, a], -1).reshape(blocks.shape) / (a * d - b * c)[..., None, None]
