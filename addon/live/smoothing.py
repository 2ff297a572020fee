"""The One Euro filter (Casiez and others, 2012): causal, with little jitter at rest and little lag."""

import numpy as np

from ..core.arrays import Floats, dot, length, unit

_SPEED_CUTOFF = 2.0  # Hz, for the estimate of speed: unfiltered, jitter would count as motion


def share(cutoff: Floats | float, step: float) -> Floats:
    """How far a low-pass filter moves toward its input in `step` seconds."""
    return np.asarray(1 - np.exp(-2 * np.pi * cutoff * step))


class OneEuro:
    """Low-passes each row of (N, D) values at `min_cutoff + beta * speed` Hz; speed is in units a second."""

    def __init__(self, min_cutoff: float, beta: float, quaternions: bool = False) -> None:
        self._min_cutoff, self._beta, self._quaternions = min_cutoff, beta, quaternions
        self._value: Floats | None = None
        self._velocity: Floats = np.zeros(())

    def __call__(self, values: Floats, step: float, max_cutoff: Floats | float = np.inf) -> Floats:
        """The filtered values, `step` seconds on. A low `max_cutoff` (Hz) turns a jump into a glide."""
        if self._value is None:
            self._value = values
            return values
        if self._quaternions:
            values = values * np.where(dot(values, self._value) < 0, -1, 1)[:, None]
        change = values - self._value
        self._velocity = self._velocity + share(_SPEED_CUTOFF, step) * (change / step - self._velocity)
        cutoff = np.minimum(self._min_cutoff + self._beta * length(self._velocity), max_cutoff)
        moved = self._value + share(cutoff, step)[:, None] * change
        self._value = unit(moved) if self._quaternions else moved
        return self._value
