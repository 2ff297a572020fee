"""Few linear keys in place of one on every frame."""

import numpy as np

from .arrays import Floats, Ints, length, unit

_LEAST_COSINE = 0.5  # between neighbouring quaternion keys: a turn of 120 degrees


def douglas_peucker(values: Floats, tolerance: float, on_sphere: bool = False) -> Ints:
    """The frames of (T, N) between which straight lines stay within `tolerance` at every frame.

    Each round splits every stretch at its worst frame. With `on_sphere` the values are quaternions: the
    lines are normalised, and a wide turn is also halved, since a player takes the short way round.
    """
    frames = np.arange(len(values))
    kept = np.unique(frames[[0, -1]])
    while 1 < len(kept) < len(frames):
        guess = np.column_stack([np.interp(frames, kept, column[kept]) for column in values.T])
        errors = length((unit(guess) if on_sphere else guess) - values)
        stretch = np.minimum(np.searchsorted(kept, frames, "right"), len(kept) - 1) - 1
        worst = np.maximum.reduceat(errors, kept[:-1])[stretch]
        added = frames[(errors == worst) & (errors > tolerance)]
        added = added[np.unique(stretch[added], return_index=True)[1]]  # the first, where several tie
        if on_sphere:
            wide = (values[kept[:-1]] * values[kept[1:]]).sum(1) < _LEAST_COSINE
            added = np.append(added, (kept[:-1] + kept[1:])[wide] // 2)
        if len(more := np.union1d(kept, added)) == len(kept):
            break
        kept = more
    return kept
