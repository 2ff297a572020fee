"""MediaPipe's landmarks as a flat row of numbers for each frame, with no labels."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.keypoints import BODY, HAND
from ..table import Table, read_table
from ..text import opening_of
from .detections import Detections
from .labelled import labelled_points
from .trajectories import Trajectories, frames_of, seconds_of

# By a row's width, the numbers of each body point. Holistic scripts go on with the face and hands.
_NUMBERS = {66: 2, 99: 3, 132: 4, 165: 5, 225: 3, 258: 4, 300: 4, 1629: 3, 1662: 4, 2004: 4, 2172: 4}
_MOST_OTHERS = 3  # columns, such as an index, a time and a class
_SMALL_PART = 0.4  # of the trunk and head: the eyes, and each hand, span less
_MOST_TITLES = 10  # rows
_NUMBER = re.compile(r'[\s"]*(?:[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?|nan|)[\s"]*', re.IGNORECASE)


def _width(columns: int) -> int:
    """Of the landmarks among so many columns, or 0."""
    return next((width for width in _NUMBERS if 0 <= columns - width <= _MOST_OTHERS), 0)


def is_flat_row(columns: int) -> bool:
    return bool(_width(columns))


def _is_row(cells: list[str]) -> bool:
    words = (not _NUMBER.fullmatch(cell[:40]) for cell in cells)
    return is_flat_row(len(cells)) and sum(words) <= _MOST_OTHERS


def is_bare_table(path: Path) -> bool:
    lines = opening_of(path).splitlines()[:_MOST_TITLES]
    return any(_is_row(line.split(delimiter)) for line in lines for delimiter in (",", ";", "\t", None))


def read_bare_table(path: Path) -> Trajectories | Detections:
    table = _with_first_row(read_table(path, "table of points", _is_row, is_labelled=False))
    width, sample = len(table.header), table.rows[0]
    words = [n for n in (0, 1, 2, -1) if not _NUMBER.fullmatch(sample[:width][n][:40].lstrip("\u2212"))]
    return flat_points(table.numbers([n for n in range(width) if {n, n - width}.isdisjoint(words)]), path)


def _with_first_row(table: Table) -> Table:
    """The row that was read as a header holds a frame, unless it only counts the columns, as pandas does."""
    if all(cell == str(n) for n, cell in enumerate(table.header[table.header.count("") :][: len(BODY)])):
        return table
    return replace(table, rows=[table.header, *table.rows], lines=[table.lines[0] - 1, *table.lines])


def flat_points(rows: Floats, path: Path) -> Trajectories | Detections:
    """From (frames, numbers). Spare columns that come first, and rise, are the frame's number and time."""
    if not (width := _width(rows.shape[1])):
        cause = f"{path} has {rows.shape[1]} numbers a frame, which is no body that Posebake knows."
        raise PosebakeError(cause, "Label its columns like left_hip_x.")
    frames, seconds, start = np.arange(len(rows)) * 1.0, None, 0
    while start < rows.shape[1] - width and (np.diff(column := rows[:, start]) > 0).all():
        if (np.diff(column) == 1).any():
            frames = frames_of(column)
        else:
            seconds = seconds_of(column, frames, "")
        start += 1
    each = _NUMBERS[width]
    body = rows[:, start : start + each * len(BODY)].reshape(len(rows), 1, len(BODY), each)[..., :4]
    if not _has_mediapipes_order(body[:, 0, :, :2]):
        cause = f"The numbers of {path} have no labels, and are not MediaPipe's 33 landmarks in their order."
        raise PosebakeError(cause, "Label the columns like left_hip_x.")
    grid = body.copy() if each > 3 else np.concatenate([body, np.ones_like(body[..., :1])], -1)
    found = labelled_points(list(map(str, range(len(BODY)))), grid, frames, seconds, "", path)
    values = ", ".join(("x", "y", "z", "visibility", "presence")[:each])
    note = f"The numbers have no labels. They were taken as the {values} of each body point in turn."
    return replace(found, notes=(*found.notes, note))


def _has_mediapipes_order(points: Floats) -> bool:
    """Other skeletons fill as many columns. Only this one has the eyes, and each hand, in these places."""
    seen = points[np.isfinite(points).all((1, 2)) & points.any((1, 2))]
    if not len(seen):
        return False

    def extent(*words: str) -> float:
        part = seen[:, [n for n, name in enumerate(BODY) if any(word in name for word in words)]]
        return float(np.median(np.ptp(part, axis=1).max(1)))

    hands = [extent(*(f"{side}_{part}" for part in ("wrist", "pinky", "index", "thumb"))) for side in HAND]
    return max(extent("eye"), *hands) < _SMALL_PART * extent("nose", "shoulder", "hip")
