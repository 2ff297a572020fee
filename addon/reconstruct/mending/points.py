"""Moves a keypoint where the artist put it, and its neighbours in time for as long as the mistake lasted.

A mistake that sets in or ends at once leaves a jump in the keypoint's path, of about the size of the
correction. That jump is looked for with a matched filter. Where there is none, the correction fades.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core import filters
from ...core.arrays import Floats, length, smoothstep
from ...core.corrections import Point
from ..body import points as p
from ..body.observations import Observations

_REACH, _FADE, _LINK = 1.1, 0.35, 1.2  # seconds: to a jump; with none; between corrections that are joined
_JUMP_FRAMES = (1, 2, 3, 5, 8)  # over how many a mistake may set in
_SAME_JUMP = 0.7  # a jump is this mistake's if it differs from the correction by less than this share of it
_CLEAR_JUMP = 0.45  # the share of the path's acceleration there that it must explain
_ABRUPT = 3  # frames: only so sudden a jump parts two corrections
_FOLLOWING_TRUST, _GIVEN_TRUST = 1.0, 3.0  # a tracker's best point has 1
_OTHER_PLACE = (0.1, 0.4)  # trunk lengths of correction, over which the tracker's depth stops counting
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
    knots = _knots(path, frames, offsets, observed.rate)
    at = sorted(knots)
    shift = np.column_stack([np.interp(every, at, [knots[f][axis] for f in at], 0, 0) for axis in (0, 1)])
    given = np.abs(every - frames[:, None]).min(0) < 0.75
    follows = (length(shift) > 0.1 * length(offsets).min()) | given

    size = max(float(np.median(length(trunk[:, :2].mean(1) - trunk[:, 2:].mean(1)))), 1.0)
    group = [column, *_CARRIED.get(column, [])]
    pixels, world, confidence = observed.pixels.copy(), observed.world.copy(), observed.confidence.copy()
    seen, certain = observed.seen.copy(), observed.certain.copy()
    pixels[:, group] += shift[:, None]
    doubted = smoothstep(length(shift) / size, *_OTHER_PLACE)
    if (doubted == 0).any():
        bridged = filters.fill_gaps(world[:, column], doubted == 0)
        world[:, group] += (doubted[:, None] * (bridged - world[:, column]))[:, None]
    # A lone point in a frame with no body says nothing.
    follows &= seen[:, p.TRUNK].any(1)
    trust = np.where(given, _GIVEN_TRUST, _FOLLOWING_TRUST) * follows
    confidence[:, column] = np.maximum(confidence[:, column], trust)
    seen[follows, column] = certain[follows, column] = True
    return replace(observed, pixels=pixels, world=world, confidence=confidence, seen=seen, certain=certain)


def _knots(path: Floats, frames: Floats, offsets: Floats, rate: float) -> dict[float, Floats]:
    """The shift in pixels at some frames. It runs straight between them."""
    knots = dict(zip(frames.tolist(), offsets, strict=True))
    for frame, offset in zip(frames.tolist(), offsets, strict=True):
        for way in (-1, 1):
            apart = (frames - frame) * way
            room = apart[apart > 0].min(initial=np.inf)
            jump = _jump(path, frame, offset, way, min(_REACH * rate, room - 1))
            if room <= _LINK * rate and (jump is None or jump[1] > _ABRUPT):
                continue
            if jump is None:
                knots[frame + way * _FADE * rate] = 0 * offset
            else:
                last, width, size = jump
                knots = {last: size, last + way * width: 0 * offset} | knots
    return knots


def _jump(
    path: Floats, frame: float, offset: Floats, way: int, reach: float
) -> tuple[float, int, Floats] | None:
    """Going one `way` in time: the mistake's last whole frame, the frames it ends over, and its size."""
    every, bends = np.arange(len(path)), np.diff(path, 2, axis=0)
    lasts = every[((every - frame) * way > -0.6) & ((every - frame) * way < reach)]
    best, found = 0.0, None
    for width in _JUMP_FRAMES:
        own = lasts[np.abs(lasts + way * width - (len(path) - 1) / 2) < (len(path) - 1) / 2]
        ramps = np.clip(1 - (every - own[:, None]) * way / width, 0, 1)
        shapes, near = (
            np.diff(ramps, 2),
            np.abs(every[1:-1] - (own[:, None] + way * width / 2)) <= width / 2 + 1,
        )
        energy = np.maximum((shapes**2).sum(1), 1e-9)
        sizes = -(shapes @ bends) / energy[:, None]
        explained = energy * length(sizes) ** 2
        unlike = length(sizes - offset) / max(float(length(offset)), 1e-6)
        clear = explained > _CLEAR_JUMP * (near @ length(bends) ** 2)
        scores = explained * (1 - unlike) * (clear & (unlike < _SAME_JUMP))
        if len(scores) and scores.max() > best:
            row = scores.argmax()
            best, found = scores[row], (float(own[row]), width, sizes[row])
    return found
