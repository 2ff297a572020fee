"""Takes of one frame, as live tracking makes them, and the recording that they add up to.

The body, the hands and the face are each read at a rate of their own, so a frame holds only one of them.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import filters, rotations
from ..core.arrays import Bools, Floats, unit
from ..core.keypoints import BODY, FACE, FACE_CHANNELS, HAND
from ..core.take import CONFIDENCE, IMAGE, SHARPNESS, TABLE_COLUMNS, WORLD, Take, joined

_LONGEST_BRIDGE = 0.6  # seconds between two readings: in a longer gap, the part was not being read
_ALL_FOUND = 0.999  # the share of a moment's two neighbouring readings that must have found the part


def frame_of(time: float, picture: NDArray[Any], names: tuple[str, ...], table: Floats, **face: Any) -> Take:
    """`table` is (K, 7), with a row for each name."""
    rows = np.nan_to_num(table[None].astype(np.float32))
    columns = (rows[..., IMAGE], rows[..., WORLD], rows[..., CONFIDENCE], rows[..., SHARPNESS])
    return Take(np.array([time]), names, *columns, (picture.shape[1], picture.shape[0]), **face)


def recording_of(frames: list[Take]) -> Take | None:
    """A frame for each of the body's, with hands and face filled in between their readings.

    It starts at zero. None if nobody was seen.
    """

    def series(name: str) -> Take | None:
        own = [frame for frame in frames if name in frame.names and frame.size == frames[-1].size]
        return joined(own) if own else None

    if (take := series(BODY[0])) is None:
        return None
    hands = series(HAND["left"][0])
    for names in HAND.values():
        take = take.with_points(names, _points_at(hands and hands.select(names), len(names), take.times))
    face = series(FACE[0])
    take = take.with_points(FACE, _points_at(face, len(FACE), take.times))
    channels, head = np.zeros((len(take.times), len(FACE_CHANNELS))), rotations.identity(len(take.times))
    if face:
        channels = filters.resample(face.face, face.times, take.times, cubic=False)
        head = unit(filters.resample(rotations.continuous(face.head), face.times, take.times, cubic=False))
    found = take.confidence[:, -1]
    take = replace(
        take, face_names=FACE_CHANNELS, face=channels * found[:, None], head=head, face_confidence=found
    )
    return replace(take, times=take.times - take.times[0]) if take.tracked.any() else None


def _points_at(part: Take | None, count: int, times: Floats) -> Floats:
    """(T, count, 7) zero wherever the part was not found."""
    if part is None:
        return np.zeros((len(times), count, TABLE_COLUMNS), np.float32)
    table = filters.resample(part.table, part.times, times, cubic=False)
    return (table * _found_at(part, times)[:, None, None]).astype(np.float32)


def _found_at(part: Take, times: Floats) -> Bools:
    found = np.interp(times, part.times, part.confidence.any(1)) > _ALL_FOUND
    return found & (np.abs(times - _nearest(part.times, times)) <= _LONGEST_BRIDGE / 2)


def _nearest(moments: Floats, times: Floats) -> Floats:
    return moments[np.round(np.interp(times, moments, np.arange(len(moments)))).astype(int)]
