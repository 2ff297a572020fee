"""Random curves."""

import numpy as np

from posebake.core.arrays import Floats


def wander(rng: np.random.Generator, shape: tuple[int, ...], frames: float) -> Floats:
    """Noise of deviation about one that changes over `frames`."""
    knots = rng.standard_normal((int(shape[0] / frames) + 3, *shape[1:]), np.float32) * 1.2
    place = np.arange(shape[0]) / frames + rng.random()
    share = (place % 1).astype(np.float32).reshape(-1, *[1] * (len(shape) - 1))
    return knots[place.astype(int)] * (1 - share) + knots[place.astype(int) + 1] * share
