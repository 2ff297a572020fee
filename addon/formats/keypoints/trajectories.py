"""Named 3D points over time, as a file holds them."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats


@dataclass(frozen=True)
class Trajectories:
    names: list[str]
    points: Floats  # (T, K, 3), NaN in gaps
    frames: Floats  # (T,) rising frame numbers
    rate: float = 0.0  # 0 if the file does not say
    times: Floats | None = None  # (T,) seconds, where the file's own clock says more than its rate
    units: str = ""
    notes: tuple[str, ...] = ()


def frames_of(numbers: Floats) -> Floats:
    """A file's frame numbers if they rise, or else its rows counted."""
    usable = (np.abs(numbers) < 1e12).all() and (np.diff(numbers) >= 1).all()
    return numbers - numbers[0] if usable else np.arange(len(numbers), dtype=float)


def clock_of(frames: Floats, seconds: Floats, rate: float) -> tuple[float, Floats | None]:
    """The rate, or 0, and the times where that rate does not explain them. Times are often rounded."""
    rate = rate if 0.1 <= rate <= 1e4 else 0.0
    if len(seconds) < 2 or not (np.abs(seconds) < 1e12).all() or (np.diff(seconds) < 1e-5).any():
        return rate, None
    seconds = seconds - seconds[0]
    if rate and any(np.abs(seconds * unit - frames / rate).max() < 1 / rate for unit in (1, 1e-3)):
        return rate, None
    return rate, seconds
