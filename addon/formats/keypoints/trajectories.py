"""Named points over time, as a file holds them."""

import re
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints


@dataclass(frozen=True)
class Trajectories:
    names: list[str]
    points: Floats  # (T, K, 3), or (T, K, 2) in a picture; NaN in gaps
    frames: Floats  # (T,) rising frame numbers
    rate: float = 0.0  # 0 if the file does not say
    times: Floats | None = None  # (T,) seconds, where the file's own clock says more than its rate
    units: str = ""
    notes: tuple[str, ...] = ()
    scores: Floats | None = None  # (T, K), from a tracker
    size: tuple[int, int] | None = None  # of the picture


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


def seconds_of(clock: Floats, frames: Floats, label: str) -> Floats | None:
    """From a column of times, in the unit that its label names, or else the one that gives a usual rate."""
    if len(clock) < 2 or not np.isfinite(clock).all():
        return None
    clock = clock - clock[0]
    if unit := re.search(r"(ms|us)\W*$", label.lower()):
        return clock / (1e3 if unit[1] == "ms" else 1e6)
    step = np.median(np.diff(clock) / np.diff(frames))
    if step == 1:  # it only counts the frames
        return None
    return clock / next((per_second for per_second in (1, 1e3, 1e6) if step < 2 * per_second), 1e9)


def even_frames(frames: Floats, times: Floats | None) -> tuple[Ints, float]:
    """Frame numbers at one rate, and that rate or 0. A webcam's uneven frames go to the nearest ones."""
    if times is None:
        return frames.astype(np.int64), 0.0
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower")
    rate = float(1 / steps[np.abs(steps - usual) < 0.5 * usual].mean())
    rate = float(round(rate)) if abs(round(rate) / rate - 1) < 5e-4 else rate
    rows = np.arange(len(times))
    return np.maximum.accumulate(np.round(times * rate).astype(np.int64) - rows) + rows, rate
