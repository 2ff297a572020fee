"""Angles in a plane, as complex numbers."""

from typing import Any

import numpy as np


def phasor(angle: Any) -> Any:
    """`np.exp(1j * angle)`, which aborts under Wine 8: its C library has no `cexp`."""
    return np.cos(angle) + 1j * np.sin(angle)
