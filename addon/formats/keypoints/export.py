"""What the writers of 2D keypoints share: a take's points at an even rate."""

from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import PosebakeError
from ...core.take import Take

_MIDDLES = {"neck": ("left_shoulder", "right_shoulder"), "mid_hip": ("left_hip", "right_hip")}


def even_rows(take: Take) -> Ints:
    """The frame nearest to each tick of the usual rate, for formats that count frames and keep no times."""
    ticks = take.times[0] + np.arange(round(float(np.ptp(take.times)) * take.rate) + 1) / take.rate
    return np.round(np.interp(ticks, take.times, np.arange(len(take.times)))).astype(int)


def pixels_and_scores(take: Take, names: tuple[str, ...]) -> Floats:
    """(T, K, 3) x, y and confidence at an even rate; all zero where a point was not found."""
    if not take.image.any():
        raise PosebakeError("The input has only 3D points, and this format holds 2D ones.", "Write a .trc.")
    chosen = take.select(names)
    table = np.dstack([chosen.image, chosen.confidence])
    for name, ends in _MIDDLES.items():
        if name in names and name not in take.names:
            pair = take.select(ends)
            table[:, names.index(name)] = np.column_stack([pair.image.mean(1), pair.confidence.min(1)])
    table = table[even_rows(take)].round(3)
    return np.where(table[..., 2:] > 0, table, 0.0)


def footage_facts(take: Take) -> dict[str, Any]:
    """What the formats leave out, under keys that other readers pass over."""
    return {"fps": round(take.rate, 6), "width": int(take.size[0]), "height": int(take.size[1])}
