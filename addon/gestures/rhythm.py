"""The timing of a gesture: its takes, its cycles, and whether it moves at all.

Everything reads `pose`, (T, N) distances from rest in degrees or their like, for all joints at once.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core import filters
from ..core.arrays import Floats, length, runs

STILL = 8.0  # degrees that a held pose may wander
_FAINTEST, _LEAST_MATCH = 1.5, 0.6  # a cycle's deviation in degrees, and its autocorrelation
_SHORTEST_PERIOD, _SHORTEST_PAUSE = 0.15, 0.4  # seconds
Stretch = tuple[float, float]


@dataclass(frozen=True)
class Rhythm:
    """In frames, both ends included. `typical` is the cycle or take that is most like the others."""

    kind: str
    period: float | None
    takes: list[Stretch]
    cycles: list[Stretch]
    typical: Stretch


def rhythm_of(pose: Floats, home: Floats, rate: float) -> Rhythm:
    """`home` is the clip's own calm pose, to which the performer returns between takes."""
    takes = _takes(pose, home, rate)
    periods = [found for a, b in takes if (found := _period_within(pose[int(a) : int(b) + 1], rate))]
    period = float(np.median(periods)) if 2 * len(periods) > len(takes) else None
    spans = takes
    if period is None and not _far_apart(takes, rate):
        spans = [(0, len(pose) - 1)]
        period = period_of(pose, rate, 0.62)
    if period and (cycles := [cycle for span in spans for cycle in _cycles(pose, home, span, period)]):
        return Rhythm("cyclic", period, takes, cycles, _typical(pose, cycles))
    return Rhythm("static" if _held(pose, home, takes) else "dynamic", None, takes, [], _typical(pose, takes))


def period_of(pose: Floats, rate: float, longest: float) -> float | None:
    """Frames, by autocorrelation. `longest` is the greatest share of the frames that a period may be."""
    if len(pose) < 8:
        return None
    ramp = np.linspace(-1, 1, len(pose))[:, None]
    centred = pose - pose.mean(0)
    level = centred - ramp * (ramp * centred).sum(0) / (ramp**2).sum()
    # The last try leaves out slow change, such as raising the arm that then waves.
    for series in (centred, level, pose - filters.blur(pose, 0.3 * rate)):
        if series.std(0).max() < _FAINTEST:
            continue
        match = _autocorrelation(series)[: int(longest * len(pose)) + 2]
        lags = np.arange(1, len(match) - 1)
        peak = (match[lags] > match[lags - 1]) & (match[lags] >= match[lags + 1])
        lags = lags[peak & (np.minimum.accumulate(match)[lags] < 0) & (lags >= _SHORTEST_PERIOD * rate)]
        if len(lags) and match[lags].max() >= _LEAST_MATCH:
            lag = int(lags[match[lags] >= 0.85 * match[lags].max()][0])  # its multiples match as well
            return _refined(pose, lag)
    return None


def _refined(pose: Floats, lag: int) -> float:
    """The period near `lag`, between frames.

    Rest at either end shifts the peak, so each stretch is matched to the next, and clean matches count.
    """
    speed = np.gradient(filters.blur(pose, lag / 16), axis=0)
    near = np.arange(max(int(0.8 * lag) - 1, 1), int(1.2 * lag) + 3)
    size = min(lag, len(pose) - int(near[-1]))
    found = []
    for start in range(0, len(pose) - int(near[-1]) - size + 1, max(lag // 4, 1)) if size > lag / 2 else ():
        stretch = speed[start : start + size]
        misfit = np.array([((speed[start + n : start + n + size] - stretch) ** 2).sum() for n in near])
        best, energy = int(misfit.argmin()), float((stretch**2).sum())
        if 0 < best < len(near) - 1 and energy > 0.2 * size * (speed**2).sum(1).mean():
            before, at, after = misfit[best - 1 : best + 2]
            found.append((near[best] + (before - after) / (2 * (before - 2 * at + after)), at / energy))
    if not found:
        return float(lag)
    periods, misfits = np.array(found).T
    return float(periods[misfits <= 10 * misfits.min() + 1e-4].mean())


def _period_within(take: Floats, rate: float) -> float | None:
    """Getting into a gesture and out of it may be far larger than the part that repeats."""
    edge = len(take) // 5
    return period_of(take, rate, 0.5) or period_of(take[edge : len(take) - edge], rate, 0.4)


def _autocorrelation(series: Floats) -> Floats:
    """-1 to 1 for each lag, scaled by the frames that overlap so that long lags are not pulled short."""
    count = len(series)
    products = np.fft.irfft((np.abs(np.fft.rfft(series, 2 * count, axis=0)) ** 2).sum(1))[:count]
    energy = (series**2).sum(1)
    overlap = (np.cumsum(energy) + np.cumsum(energy[::-1]))[::-1]
    # Two quiet ends match each other, but say nothing of the movement between them.
    return 2 * products / np.maximum(overlap, 0.6 * energy.sum())


def _takes(pose: Floats, home: Floats, rate: float) -> list[Stretch]:
    away = length(pose - home)
    reach = float(np.quantile(away, 0.98))
    if reach < STILL:
        return [(0, len(pose) - 1)]
    speed = filters.blur(length(np.gradient(pose, axis=0)), 0.05 * rate)
    paused = (away < 0.3 * reach) & (speed < 0.33 * np.quantile(speed, 0.98))
    active = runs(~filters.without_short(paused, _SHORTEST_PAUSE * rate))
    margin = round(0.4 * _SHORTEST_PAUSE * rate)
    found: list[Stretch] = [
        (max(int(a) - margin, 0), min(int(b) + margin, len(pose)) - 1)
        for a, b in active
        if away[a:b].max() > 0.5 * reach
    ]
    return found or [(0, len(pose) - 1)]


def _far_apart(takes: list[Stretch], rate: float) -> bool:
    """Whether these are separate performances, however evenly spaced."""
    pauses = [start - end for (_, end), (start, _) in pairwise(takes)]
    return bool(pauses and np.median(pauses) > max(0.6 * rate, 0.4 * float(np.median(np.diff(takes)))))


def _held(pose: Floats, home: Floats, takes: list[Stretch]) -> bool:
    """Whether each take stays in one pose, but for getting into it and out again."""
    shares = []
    for start, end in takes:
        part = pose[int(start) : int(end) + 1]
        middle = np.median(part, 0)
        share = (np.abs(part - middle).max(1) < STILL).mean()
        shares.append(share > (0.6 if np.abs(middle - home).max() > 2 * STILL else 0.9))
    return bool(np.mean(shares) > 0.5)


def _cycles(pose: Floats, home: Floats, span: Stretch, period: float) -> list[Stretch]:
    """Whole periods, each from near home. They follow a performer who drifts off the beat."""
    away, cycles = length(pose - home), []
    earliest, latest = span[0], span[0] + period
    while (latest := min(latest, span[1] - period)) >= np.ceil(earliest):
        first = int(np.ceil(earliest))
        start = first + int(away[first : int(latest) + 1].argmin())
        cycles.append((float(start), start + period))
        earliest, latest = start + 0.85 * period, start + 1.15 * period + 1
    moves = np.array([length(pose[int(a) : int(b) + 1].std(0)) for a, b in cycles])
    return [
        cycle for cycle, move in zip(cycles, moves, strict=True) if move >= 0.4 * np.quantile(moves, 0.75)
    ]


def _typical(pose: Floats, spans: list[Stretch]) -> Stretch:
    shapes = np.array([pose[np.rint(np.linspace(a, b, 24)).astype(int)] for a, b in spans])
    return spans[int(((shapes - np.median(shapes, 0)) ** 2).sum((1, 2)).argmin())]
