"""What every keypoint reader gives: people found in frames, before anyone is told from anyone else."""

import re
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints

MOST_FRAMES, MOST_IN_FRAME, LARGEST = 500_000, 200, 1e7


@dataclass(frozen=True)
class Detections:
    """D sightings of a person, with K points each.

    frames   (D,) the file's own frame numbers
    points   (D, K, 2 or 3), NaN where missing
    scores   (D, K) on the tool's own scale
    labels   (D,) the tool's track numbers, or -1
    names    of the last points. Those before them are in an order that the file does not state.
    listed   every frame number that the file has, with or without a person
    columns  the file's own label for each point, where it has them
    """

    tool: str
    frames: Ints
    points: Floats
    scores: Floats
    labels: Ints
    names: tuple[str, ...]
    listed: Ints
    rate: float = 0.0
    size: tuple[int, int] | None = None
    notes: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def frame_numbers(names: list[str]) -> list[int] | None:
    """The last number in the names that differs among them. None if they are not one numbered series."""
    found = [re.findall(r"\d{1,15}", name[-300:]) for name in names]
    distinct = len(set(names))
    for place in range(1, min(map(len, found), default=0) + 1):
        numbers = [int(digits[-place]) for digits in found]
        if len(set(numbers)) == distinct:
            return numbers
    return [0] * len(names) if distinct == 1 else None


def cleaned(table: Floats) -> tuple[Floats, Floats]:
    """Points and scores from (..., coordinates and a score). Tools write a missing point in many ways."""
    points, scores = table[..., :-1], table[..., -1]
    found = (np.abs(table) < LARGEST).all(-1) & (scores > 0)
    if points.shape[-1] == 2:
        found &= points.any(-1) & (points != -1).any(-1)
    return np.where(found[..., None], points, np.nan), np.where(found, scores, 0)
