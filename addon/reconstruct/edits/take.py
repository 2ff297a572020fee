"""Corrections that rename what was seen. Each gives a new Take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Bools
from ...core.corrections import Correction, Person, Swap
from ...core.humanoid import SIDES, other_side
from ...core.take import Take

_POINT_FIELDS = ("image", "world", "confidence", "sharpness")
_FACE_FIELDS = ("face", "head", "face_confidence")
# The words by which a keypoint's name tells its part. The trunk's corners stay where they are.
_SWAPPED = {
    "arms": ("elbow", "wrist", "pinky", "index", "thumb", "hand"),
    "legs": ("knee", "ankle", "heel", "foot"),
    "body": ("",),
}


def _during(take: Take, correction: Correction) -> Bools:
    margin = 0.5 / take.rate
    return (take.times >= correction.start - margin) & (take.times < correction.end + margin)


def recast(take: Take, others: Mapping[int, Take], corrections: Sequence[Correction]) -> Take:
    """`take` with the keypoints of another person of the clip wherever a correction names one."""
    named = [item for item in corrections if isinstance(item, Person)]
    if not named:
        return take
    arrays = {name: getattr(take, name).copy() for name in (*_POINT_FIELDS, *_FACE_FIELDS)}
    for correction in named:
        other = take if correction.person == take.person else others[correction.person]
        rows = np.flatnonzero(_during(take, correction))
        nearest = np.interp(take.times[rows], other.times, np.arange(len(other.times))).round().astype(int)
        columns = np.flatnonzero(np.isin(take.names, other.names))
        theirs = np.ix_(nearest, np.array([other.names.index(take.names[column]) for column in columns]))
        for name in _POINT_FIELDS:
            arrays[name][rows] = 0
            arrays[name][np.ix_(rows, columns)] = getattr(other, name)[theirs]
        if take.face_names and other.face_names == take.face_names:
            for name in _FACE_FIELDS:
                arrays[name][rows] = getattr(other, name)[nearest]
        elif take.face_names:
            arrays["face_confidence"][rows] = 0
    return replace(take, **arrays)


def relabelled(take: Take, corrections: Sequence[Correction]) -> Take:
    """Measured points with their left and right names exchanged wherever a correction says so."""
    swaps = [item for item in corrections if isinstance(item, Swap)]
    if not swaps:
        return take
    arrays = {name: getattr(take, name).copy() for name in _POINT_FIELDS}
    for swap in swaps:
        starts = tuple(f"{side}_{word}" for side in SIDES for word in _SWAPPED[swap.part])
        order = [
            take.names.index(other_side(name))
            if name.startswith(starts) and other_side(name) in take.names
            else n
            for n, name in enumerate(take.names)
        ]
        rows = _during(take, swap)
        for values in arrays.values():
            values[rows] = values[rows][:, order]
    return replace(take, **arrays)
