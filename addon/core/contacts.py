"""When feet are planted, for motion that is known exactly."""

import numpy as np

from . import filters
from .arrays import Bools, Floats, Vectors, length

_STILL = 0.22  # leg lengths a second
_SHORTEST_SECONDS = 0.08


def steady(flags: Bools, rate: float) -> Bools:
    """(T, ...) flags without flicker: brief gaps are closed, then brief contacts dropped."""
    frames = min(_SHORTEST_SECONDS * rate, len(flags))
    columns = []
    for column in flags.reshape(len(flags), -1).T:
        closed = ~filters.without_short(~column, frames)
        columns.append(filters.without_short(closed, frames))
    return np.stack(columns, 1).reshape(flags.shape)


def find_contacts(feet: Vectors, leg_length: float, rate: float) -> Floats:
    """(T, 2, 2) from the (T, 2, 2, 3) paths of each foot's ankle and ball: still, and as low as nearby."""
    speed = np.zeros(feet.shape[:3])
    if len(feet) > 1:
        speed = length(np.gradient(filters.blur(feet, 0.02 * rate), axis=0)) * rate / leg_length
    # Measured against the lower foot and the last moments, so that stairs count and a held kick does not.
    heights = feet[..., 2]
    ground = filters.windows(heights.min(1), round(0.4 * rate)).min(-1)
    low = heights - ground[:, None] < 0.08 * leg_length
    return steady((speed < _STILL) & (low | (speed < _STILL / 4)), rate).astype(float)
