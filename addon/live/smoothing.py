"""Causal filtering: calm at rest and quick in motion, after the One Euro filter (Casiez and others, 2012)."""

import numpy as np

from ..core.arrays import Floats, dot, length, unit

_SPEED_CUTOFF = 2.0  # Hz


def share(cutoff: Floats | float, step: float) -> Floats:
    """How far a low-pass filter moves toward its input in `step` seconds."""
    return np.asarray(1 - np.exp(-2 * np.pi * cutoff * step))


class OneEuro:
    """Filters (N, D) rows. The cutoff is `calm` Hz, plus `keen` for each unit a second of a row's speed."""

    def __init__(self, calm: float, keen: float, quaternions: bool = False) -> None:
        self._calm, self._keen, self._quaternions = calm, keen, quaternions
        self._value: Floats | None = None
        self._velocity: Floats = np.zeros(())

    def __call__(self, values: Floats, step: float, highest: Floats | float = np.inf) -> Floats:
        """`highest` caps each row's cutoff, which turns a jump into a glide."""
        if self._value is None:
            self._value = values
            return values
        if self._quaternions:
            values = values * np.where(dot(values, self._value) < 0, -1, 1)[:, None]
        change = values - self._value
        self._velocity = self._velocity + share(_SPEED_CUTOFF, step) * (change / step - self._velocity)
        cutoff = np.minimum(self._calm + self._keen * length(self._velocity), highest)
        moved = self._value + share(cutoff, step)[:, None] * change
        self._value = unit(moved) if self._quaternions else moved
        return self._value
