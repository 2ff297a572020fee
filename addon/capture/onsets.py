"""The time offset of two recordings of one room, from where their sounds begin.

Onsets in a few bands survive what differs between two phones: level, tone, echo and the clocks' drift.
"""

import numpy as np

from ..core import filters
from ..core.arrays import Floats

SAMPLE_RATE = 8000
_WINDOW, _HOP = 256, 40  # samples
RATE = SAMPLE_RATE / _HOP  # of the onsets
_BAND_EDGES = np.geomspace(4, _WINDOW // 2, 13).round().astype(int)  # from 125 Hz up
_BLOCK = 20_000  # windows at a time, to bound memory
_SILENCE = 1e-7  # a band's power: about that of 16-bit rounding
_RISE = 3  # hops over which a rise is measured
_LEVEL_SECONDS = 0.1  # a blur: what changes more slowly is no onset
_LEAST_OVERLAP = 1.0  # seconds
_PEAK_SECONDS = 0.1  # to either side: echoes belong to the peak
_LEAST_SIGMAS, _LEAST_LEAD = 8.0, 1.5  # of a clear peak: over chance, and as times the next highest


def onsets_of(samples: Floats) -> Floats:
    """(N,) at SAMPLE_RATE -> (T, bands) at RATE, with no mean. Empty for silence, or too little to match."""
    if len(samples) < _LEAST_OVERLAP * SAMPLE_RATE + 2 * _WINDOW:
        return np.zeros((0, len(_BAND_EDGES) - 1))
    windows = np.lib.stride_tricks.sliding_window_view(np.nan_to_num(samples), _WINDOW)[::_HOP]
    blocks = (
        windows[first : first + _BLOCK] * np.hanning(_WINDOW) for first in range(0, len(windows), _BLOCK)
    )
    power = np.vstack([np.add.reduceat(np.abs(np.fft.rfft(b)) ** 2, _BAND_EDGES[:-1], 1) for b in blocks])
    audible = power.max(1) > _SILENCE
    if not audible.any():
        return power[:0]
    level = np.log(power + 0.3 * np.median(power[audible], 0) + _SILENCE)
    rises = np.maximum(level[_RISE:] - level[:-_RISE], 0)
    # Every recording begins with a rise out of nothing, which is no sound in the room.
    rises[: int(audible.argmax()) + 2 * _WINDOW // _HOP] = rises.mean(0)
    return rises - filters.blur(rises, _LEVEL_SECONDS * RATE)


def offset_between(main: Floats, other: Floats) -> float | None:
    """The second of `other` at which `main` starts, if one offset clearly fits best."""
    if not len(main) or not len(other):
        return None
    lags = np.arange(1 - len(main), len(other))
    size = 1 << len(lags).bit_length()
    spectrum = sum(
        np.fft.rfft(a[::-1], size) * np.fft.rfft(b, size) for a, b in zip(main.T, other.T, strict=True)
    )
    overlap = np.minimum(len(main), len(other) - lags) - np.maximum(-lags, 0)
    allowed = overlap >= _LEAST_OVERLAP * RATE
    # Chance agreement grows with the root of the overlap.
    lags, scores = lags[allowed], (np.fft.irfft(spectrum, size)[: len(lags)] / np.sqrt(overlap))[allowed]
    if not len(lags):
        return None
    best = int(scores.argmax())
    others = scores[np.abs(lags - lags[best]) > _PEAK_SECONDS * RATE]
    if not len(others) or scores[best] <= max(_LEAST_SIGMAS * others.std(), _LEAST_LEAD * others.max()):
        return None
    return float(lags[best] / RATE)
