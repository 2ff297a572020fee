"""Smoothing, gap filling and resampling along the first axis. Nothing here lags: all of it sees both ways."""

import numpy as np

from . import rotations
from .arrays import Bools, Floats, Quaternions, runs, smoothstep, unit
from .banded import solve_banded

_NO_WEIGHT = 1e-3  # a sample that weighs less is a gap
_GAP_DRAG = 0.02  # of the stiffness: enough that a long gap's curve settles instead of flying off
_LEAST_DRAG, _LEAST_WEIGHT = 1e-6, 1e-12  # keep the system solvable when little or nothing was seen


def stiffness_for(cutoff: float, rate: float) -> float:
    """The penalty on acceleration that halves a wave of `cutoff` Hz in samples of weight one."""
    return float((rate / (2 * np.pi * cutoff)) ** 4)


def difference_bands(velocity: Floats, acceleration: Floats) -> tuple[Floats, Floats, Floats]:
    """The three bands of a penalty on first and second differences, for `solve_banded`.

    `velocity[t]` weighs the step from t to t + 1 and `acceleration[t]` the bend at t; both are (T, ...).
    """
    step, bend = (np.array(a, float) for a in np.broadcast_arrays(velocity, acceleration))
    step[-1:], bend[:1], bend[-1:] = 0, 0, 0
    next_bend = np.roll(bend, -1, 0)
    diagonal = step + np.roll(step, 1, 0) + 4 * bend + next_bend + np.roll(bend, 1, 0)
    return diagonal, -step - 2 * bend - 2 * next_bend, next_bend


def smooth(values: Floats, weights: Floats, stiffness: Floats | float, drag: Floats | float = 0.0) -> Floats:
    """Confidence-weighted smoothing: the curve nearest to `values` for its acceleration (Whittaker).

    `values` is (T, ..., N), and `weights` (T, ...). Samples of no weight are bridged by a cubic.
    `drag` also penalises speed, which keeps a bridge from overshooting.
    """
    shape = values.shape[:-1]
    if len(values) == 1:  # a live pose: there is nothing to smooth it toward
        return np.where(np.asarray(weights)[..., None] > 0, values, 0.0)
    weights = np.broadcast_to(weights, shape)
    gap_drag = np.where(weights < _NO_WEIGHT, _GAP_DRAG * np.asarray(stiffness), 0) + _LEAST_DRAG
    diagonal, first, second = difference_bands(drag + gap_drag, np.broadcast_to(stiffness, shape))
    diagonal = diagonal + weights + _LEAST_WEIGHT
    diagonal, first, second = (band[..., None, None] for band in (diagonal, first, second))
    right = np.where(weights[..., None] > 0, values, 0) * weights[..., None]
    return solve_banded(diagonal, first, second, right[..., None, :])[..., 0, :]


def smooth_series(values: Floats, weights: Floats, stiffness: float, drag: float = 0.0) -> Floats:
    """`smooth` for values of the same shape as their weights."""
    return smooth(values[..., None], weights, stiffness, drag)[..., 0]


def smooth_rotations(q: Quaternions, weights: Floats, stiffness: float) -> Quaternions:
    """`smooth` for (T, 4) rotations. Samples of no weight may hold anything."""
    seen = weights > 0
    if not seen.any():
        return rotations.identity(len(q))
    signed = np.zeros_like(q)
    signed[seen] = rotations.continuous(q[seen])
    return unit(smooth(signed, weights, stiffness))


def blur(values: Floats, frames: float) -> Floats:
    """A Gaussian average with a deviation of `frames`; the ends are held."""
    reach = int(np.ceil(3 * frames))
    if reach < 1:
        return values
    if len(values) == 1:
        return values * 1.0
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / frames) ** 2)
    return windows(values, reach) @ (kernel / kernel.sum())


def windows(values: Floats | Bools, reach: int) -> Floats:
    """A view with one more, last axis: each frame's neighbours within `reach`, the ends held."""
    padded = values.take(np.arange(-reach, len(values) + reach), 0, mode="clip")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)


def without_short(flags: Bools, frames: float) -> Bools:
    """`flags` with every true stretch shorter than `frames` made false."""
    kept = np.array(flags)
    for start, end in runs(flags):
        kept[start:end] = end - start >= frames
    return kept


def presence(seen: Bools, rate: float, longest_gap: float = 0.5, ease: float = 0.35) -> Floats:
    """1 where a part is seen or only briefly lost, easing to 0 over `ease` seconds in longer gaps."""
    if seen.all() or not seen.any():
        return seen * 1.0
    held = ~without_short(~seen, longest_gap * rate)
    held &= (np.cumsum(seen) > 0) & (np.cumsum(seen[::-1])[::-1] > 0)  # a bridge needs two ends
    frames = np.arange(len(seen))
    since = frames - np.maximum.accumulate(np.where(held, frames, -np.inf))
    until = np.minimum.accumulate(np.where(held, frames, np.inf)[::-1])[::-1] - frames
    # A product, since the nearer end alone would leave a corner where the two eases meet.
    return 1 - smoothstep(since / (ease * rate)) * smoothstep(until / (ease * rate))


def fill_gaps(values: Floats, known: Bools, times: Floats | None = None) -> Floats:
    """(T, ...) `values` with straight lines through the frames that are not `known`; the ends are held.

    At least one frame must be known. Without `times`, frames are evenly spaced.
    """
    at = np.arange(len(values)) if times is None else times
    columns = values.reshape(len(values), -1).T
    filled = np.column_stack([np.interp(at, at[known], column[known]) for column in columns])
    return filled.reshape(values.shape)


def resample(values: Floats, times: Floats, new_times: Floats, cubic: bool = True) -> Floats:
    """`values` at other times, by a Catmull-Rom spline or straight lines; the ends are held."""
    if len(times) == 1:
        return np.repeat(values, len(new_times), 0)
    before = np.clip(np.searchsorted(times, new_times, "right") - 1, 0, len(times) - 2)
    column = (-1,) + (1,) * (values.ndim - 1)
    span = (times[before + 1] - times[before]).reshape(column)
    share = np.clip((new_times - times[before]).reshape(column) / span, 0, 1)
    start, change = values[before], values[before + 1] - values[before]
    if not cubic:
        return start + share * change
    slopes = np.gradient(values, times, axis=0)
    bow = (slopes[before] * span - change) * (1 - share) - (slopes[before + 1] * span - change) * share
    return start + share * change + share * (1 - share) * bow


def resample_rotations(q: Quaternions, times: Floats, new_times: Floats) -> Quaternions:
    return unit(resample(rotations.continuous(q), times, new_times))


def even_times(duration: float, rate: float) -> Floats:
    """0, 1 / rate ... up to the frame nearest to `duration`."""
    return np.arange(round(duration * rate) + 1) / rate
