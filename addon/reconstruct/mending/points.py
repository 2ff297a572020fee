"""Moves a keypoint where the artist put it, and its neighbours in time for as long as the mistake lasted.

A mistake that sets in or ends at once leaves a jump in the keypoint's path, of about the size of the
correction. It is taken to end where undoing it leaves the path smoothest.
Where there is no jump, the correction fades.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters
from ...core.arrays import Floats, length, smoothstep
from ...core.corrections import Point
from ..body import points as p
from ..body.observations import Observations

_REACH, _LINK = 1.15, 1.2  # seconds: to a mistake's end; between corrections that are joined
_ENDING_FRAMES = (1, 2, 3, 5, 7, 10)  # over how many a mistake may end; the last is also the plain fade
# Squared accelerations, in corrections a frame²: a jump within one frame has 2.
_CLEAR_GAIN, _COST_A_SECOND, _SAME_SIZE, _DEPTH_DOUBT = 0.15, 0.04, 0.05, 0.3
_CLEAR_SHARE = 0.6  # of the gain that a perfect jump would give
_MOST_CHANGE = 0.7  # of the correction, by which the mistake may differ where it ends
_FOLLOWING_TRUST, _GIVEN_TRUST = 1.0, 3.0  # a tracker's best point has 1
# The error of a guessed shift: a share of it, plus so many frames of its change. Then trunk lengths, and /s².
_SHIFT_SIGMA, _CHANGE_SIGMA, _EXACT, _ACCELERATION = 0.1, 4.0, 0.001, 20.0
_CARRIED = {
    own[side]: [part[side] for part in carried]
    for side in (0, 1)
    for own, carried in ((p.WRISTS, (p.INDEXES, p.PINKIES)), (p.ANKLES, (p.HEELS, p.TOES)))
}


def with_points_moved(observed: Observations, points: Sequence[Point], times: Floats) -> Observations:
    """`times` are those of the observations' frames on the corrections' clock."""
    # Ankles come before heels and toes, which they carry along.
    for column in sorted({p.NAMES.index(point.keypoint) for point in points}):
        own = {
            float(np.interp(point.time, times, np.arange(len(times)))): point.at
            for point in points
            if point.keypoint == p.NAMES[column] and abs(times - point.time).min() < 1 / observed.rate
        }
        if own:
            frames = np.array(sorted(own))
            observed = _moved(observed, column, frames, np.array([own[frame] for frame in frames]))
    return observed


def _moved(observed: Observations, column: int, frames: Floats, places: Floats) -> Observations:
    every = np.arange(len(observed.pixels)) * 1.0
    path, trunk = observed.pixels[:, column], observed.pixels[:, p.TRUNK]
    offsets = places - filters.resample(path, every, frames, cubic=False)
    shift = _shift(path, frames, offsets, observed.rate)
    size = max(float(np.median(length(trunk[:, :2].mean(1) - trunk[:, 2:].mean(1)))), 1.0)
    apart = np.abs(every - frames[:, None]).min(0)
    given, follows = apart < 0.75, (length(shift) > 0.1 * length(offsets).min()) | (apart < 0.75)
    shift = _steadied(path / size, shift / size, apart, observed.rate) * size

    group = [column, *_CARRIED.get(column, [])]
    pixels, world, confidence = observed.pixels.copy(), observed.world.copy(), observed.confidence.copy()
    seen, certain = observed.seen.copy(), observed.certain.copy()
    pixels[:, group] += shift[:, None]
    # If the tracker's depth jumped at both ends of the mistake, that is undone too.
    share = np.minimum(length(shift) / max(float(length(offsets).mean()), 1e-6), 1)
    bends = np.diff(share, 2) * [every[1:-1] < frames.mean(), every[1:-1] >= frames.mean()]
    jumps = bends @ np.diff(world[:, column], 2, axis=0) / ((bends**2).sum(1, keepdims=True) + _DEPTH_DOUBT)
    world[:, group] -= (share[:, None] * np.median([*jumps, np.zeros(3)], 0))[:, None]
    # A lone point in a frame with no body says nothing.
    follows &= seen[:, p.TRUNK].any(1)
    trust = np.where(given, _GIVEN_TRUST, _FOLLOWING_TRUST) * follows
    confidence[:, column] = np.maximum(confidence[:, column], trust)
    seen[follows, column] = certain[follows, column] = True
    return replace(observed, pixels=pixels, world=world, confidence=confidence, seen=seen, certain=certain)


def _steadied(path: Floats, shift: Floats, apart: Floats, rate: float) -> Floats:
    """`shift` changed so that the path runs smoothly where the shift is only a guess. In trunk lengths.

    `apart` is each frame's distance, in frames, from the nearest correction.
    """
    if len(path) < 3:
        return shift
    changing = filters.windows(length(np.gradient(shift, axis=0)), 1).max(-1)
    sigma = (_SHIFT_SIGMA * length(shift) + _CHANGE_SIGMA * changing) * np.clip(apart - 0.5, 0, 1)
    weights = 1 / (sigma**2 + _EXACT**2)
    return filters.smooth(path + shift, weights, (rate**2 / _ACCELERATION) ** 2) - path


def _shift(path: Floats, frames: Floats, offsets: Floats, rate: float) -> Floats:
    """(T, 2). Between corrections it runs straight, unless the mistake clearly ends there."""
    every = np.arange(len(path))
    shift = np.column_stack([np.interp(every, frames, offset) for offset in offsets.T])
    for number in range(len(frames) + 1):
        before, after = np.r_[-np.inf, frames, np.inf][number : number + 2]
        rows, reach = (every > before) & (every < after), min(_REACH * rate, after - before)
        ends = []
        for own, way in ((number - 1, 1), (number, -1)):
            if 0 <= own < len(frames):
                behind = (shift - offsets[own]) * ((every - frames[own]) * way < 0)[:, None]
                ends.append(_ending(path + behind, frames[own], offsets[own], way, reach, rate))
        if after - before > _LINK * rate or any(is_clear for _, is_clear in ends):
            shift[rows] = np.sum([own for own, _ in ends], 0)[rows]
    return shift


def _ending(
    path: Floats, frame: float, offset: Floats, way: int, reach: float, rate: float
) -> tuple[Floats, bool]:
    """(T, 2) the shift that leaves the path smoothest one `way` from `frame`; and if it ends at a jump."""
    around, count = reach + _ENDING_FRAMES[-1] + 3, len(path)  # further away, no ending bends the path
    first, last = max(int(frame - around), 0), min(int(frame + around) + 1, count)
    path, beyond = path[first:last], (np.arange(first, last) - frame) * way
    lasts, widths = (v.ravel()[:, None] for v in np.meshgrid(np.arange(0, reach, 0.5), _ENDING_FRAMES))
    fades = (widths == _ENDING_FRAMES[-1]) & (lasts == 0)
    kept = (fades | ((lasts + widths <= reach) & (lasts + widths < beyond.max()))).ravel()
    lasts, widths = lasts[kept], widths[kept]
    ramps = 1 - smoothstep((beyond - lasts) / widths)
    # The mistake may have another size where it ends.
    tapers = ramps * np.clip(beyond / np.maximum(lasts, _ENDING_FRAMES[3]), 0, 1)
    bends, tapered = np.diff(path, 2, axis=0), np.diff(tapers, 2)
    left = bends + np.diff(ramps, 2)[..., None] * offset
    changes = -np.einsum("ct,ctd->cd", tapered, left) / ((tapered**2).sum(1, keepdims=True) + _SAME_SIZE)
    size = max(float(length(offset)), 1e-6)
    changes *= (_MOST_CHANGE / np.maximum(length(changes) / size, _MOST_CHANGE))[:, None]
    left += tapered[..., None] * changes[:, None]
    gains = ((bends**2).sum() - (left**2).sum((1, 2)) - _SAME_SIZE * length(changes) ** 2) / size**2
    best = (gains - _COST_A_SECOND * lasts.ravel() / rate).argmax()
    shift = ramps[best, :, None] * offset + tapers[best, :, None] * changes[best]
    explained = _CLEAR_SHARE * (np.diff(shift, 2, axis=0) ** 2).sum() / size**2
    is_clear = bool(gains[best] > max(_CLEAR_GAIN, explained) and lasts[best, 0] > 1)
    return np.pad(shift, ((first, count - last), (0, 0)), mode="edge"), is_clear
