"""The careful pass: one person's body again, in a mirror and by the heavy network. Runs in a worker.

The three opinions err in different ways, so their mean is nearer to the truth than any one of them.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from ..core.arrays import Floats, length
from ..core.keypoints import BODY, BODY_MIRRORED
from ..core.take import IMAGE, SHARPNESS, WORLD, Take
from .body import MAIN_POINTS, TORSO, BodyModel, crop_about
from .clip import Clip
from .crops import Picture
from .models import HEAVY_MODEL
from .video import frames_at

_HEAVY_WEIGHT = 2.0  # times that of each other opinion
_LEAST_SHARPNESS = 0.05  # so that a point which nobody is sure of still has a mean
# In crop sides, of which one is about 2.3 m.
_DISAGREES = 0.065  # a point so far from the heavy network's has half its weight
_SOMEONE_ELSE = 0.07  # between the middles of two trunks
_BETTER_SWAPPED = 0.7  # of the distance between two opinions as they are named
_LIMBS = [
    np.array([point for point, name in enumerate(BODY) if name.split("_", 1)[-1] in parts])
    for parts in (("knee", "ankle", "heel", "foot_index"), ("elbow", "wrist", "pinky", "index", "thumb"))
]
_OTHER_SIDE = np.array(BODY_MIRRORED)
_DEPTH = WORLD.start + 1


@cache  # a worker serves several calls
def _models() -> tuple[BodyModel, BodyModel]:
    return BodyModel(), BodyModel(HEAVY_MODEL)


def reviewed(clip: Clip, take: Take) -> Floats:
    """(T, 33, 7) a better table for a take of `keypoints.BODY`. Frames with no body stay so."""
    tables, rows = take.table, np.flatnonzero(take.sharpness.any(1))
    for index, frame in frames_at(clip, take.times[rows]) if len(rows) else ():
        tables[rows[index]] = _reviewed(frame.picture, tables[rows[index]])
    return tables


def _reviewed(picture: Picture, first: Floats) -> Floats:
    usual, heavy = _models()
    crop, others = crop_about(first[:, IMAGE]), [first]
    mirrored = usual.measure(picture, replace(crop, mirrored=True))
    if mirrored and _is_same_person(first, mirrored.table, crop.side):
        crop, others = replace(mirrored.crop, mirrored=False), [first, mirrored.table]
    best = heavy.measure(picture, crop)
    if best is None or not _is_same_person(first, best.table, crop.side):
        return first
    return merged(best.table, others, crop.side)


def _is_same_person(a: Floats, b: Floats, side: float) -> bool:
    return bool(length((a - b)[TORSO, IMAGE].mean(0)) < _SOMEONE_ELSE * side)


def merged(best: Floats, others: list[Floats], side: float) -> Floats:
    """The mean of (33, 7) tables. Where they disagree, on a place or a side, `best` is believed."""
    tables = np.array([best, *(_named_like(best, table) for table in others)])
    apart = length(tables[..., IMAGE] - best[:, IMAGE]) / (_DISAGREES * side)
    weights = (tables[..., SHARPNESS] + _LEAST_SHARPNESS) / (1 + apart**4)
    weights[0] *= _HEAVY_WEIGHT
    return (weights[..., None] * tables).sum(0) / weights.sum(0)[:, None]


def _named_like(best: Floats, table: Floats) -> Floats:
    table = table.copy()

    def is_swapped(points: list[int]) -> bool:
        as_is, swapped = (
            length((table[own] - best[points])[:, IMAGE]).sum() for own in (points, _OTHER_SIDE[points])
        )
        return bool(swapped < _BETTER_SWAPPED * as_is)

    if is_swapped(MAIN_POINTS):  # a front was taken for a back, so depth is reversed too
        table = table[_OTHER_SIDE]
        table[:, _DEPTH] *= -1
    for limbs in _LIMBS:
        if is_swapped([point for point in limbs if point in MAIN_POINTS]):
            table[limbs] = table[_OTHER_SIDE[limbs]]
    return table
