"""Tables of points, in 2D or 3D: a row for each frame, or a row for each point of each frame."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import PosebakeError
from ..table import MOST_TITLE_ROWS, Table, key_of, read_table
from ..text import opening_of
from .detections import Detections, frame_numbers
from .labelled import MOST_NUMBERS, labelled_points, part_label
from .trajectories import Trajectories, frames_of, seconds_of

LEAST_POINTS = 4
_SENSOR_WORDS = re.compile(r"quat|euler|gyr|acc(?!ur)|[_. ]q?w\b")
_SCORES = ("visibility", "confidence", "likelihood", "score", "conf", "vis", "v", "c")
_AXIS = f"(?P<axis>[xyz]|{'|'.join(_SCORES)})"
# nose_x and x0, pose_x_0, and X_nose.
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"(?P<before>.+?)[\W_]*{_AXIS}(?P<after>)\W*",
        rf"(?P<before>(?:.*[\W_])?){_AXIS}[\W_]*(?P<after>\d+)\W*",
        rf"(?P<before>){_AXIS}[\W_]+(?P<after>.+)",
    )
]
_UNIT = re.compile(r"[ _]*[(\[ _](mm|cm|m|px)[)\]]?$", re.IGNORECASE)
_X_IN_KEY = re.compile(r"x(?=(?:\d*|mm|cm|m|px)$)|^x")
_FRAME = ("frame", "frame_number", "frame_index", "frame_id", "frame_idx", "frame_num", "frame_no", "frames")
_POINT = tuple(
    stem + end
    for end in ("name", "", "id", "index", "idx", "number")
    for stem in ("landmark", "keypoint", "joint", "marker", "point", "bodypart", "node")
)
_PLAIN_POINT = ("name", "label", "id", "index", "idx")
_TIME = tuple(
    stem + unit for stem in ("time", "timestamp", "t") for unit in ("", "s", "sec", "seconds", "ms", "us")
)
_PERSON = ("person", "person_id", "track_id", "pose_id", "pose_index", "subject", "individual")


def is_point_table(path: Path) -> bool:
    """Sensor files have x, y and z columns too, but not for joints."""
    for line in opening_of(path).splitlines()[:MOST_TITLE_ROWS]:
        if "x" in line and "y" in line and not _SENSOR_WORDS.search(line):
            cells = re.split("[,;\t|]", line)
            if _is_header([key_of(cell) for cell in (cells if len(cells) > 3 else line.split())]):
                return True
    return False


def _is_header(keys: list[str]) -> bool:
    known = set(keys)
    pairs = sum(_X_IN_KEY.sub("y", key, 1) in known - {key} for key in known if _X_IN_KEY.search(key))
    return pairs >= LEAST_POINTS or (known >= {"x", "y"} and not known.isdisjoint((*_POINT, *_PLAIN_POINT)))


def read_point_table(path: Path, part: str = "") -> Trajectories | Detections:
    """`part` is "left_hand" or the like, for a table of only that."""
    return points_of(read_table(path, "table of points", _is_header, spare_in=3), path, part)


def points_of(table: Table, path: Path, part: str = "") -> Trajectories | Detections:
    if len(table.rows) > 1 and not re.search(r"\d|nan", "".join(table.rows[0]).lower()):  # a row of units
        table = replace(table, rows=table.rows[1:], lines=table.lines[1:])
    columns, units = _wide_columns(table.header)
    if len(columns) >= LEAST_POINTS:
        labels, values = (
            [part_label(part, label) for label in columns],
            _values(table, list(columns.values())),
        )
        points = np.broadcast_to(np.arange(len(labels)), values.shape[:2])
    else:
        table, labels, points, values = _long(table, part)
    numbers = None if (frame := table.find(*_FRAME)) is None else _frame_numbers(table, frame)
    people = _people(table, numbers, points[:, 0])
    rows, frames, seconds = _frames(table, numbers, [points[:, 0], people])
    shape = (len(frames), int(people.max()) + 1, len(labels), values.shape[2])
    if np.prod(shape, dtype=float) > MOST_NUMBERS:
        raise PosebakeError(f"{table.name} spans over {MOST_NUMBERS:,} numbers.", "Split it.")
    grid = np.full(shape, np.nan)
    grid[rows[:, None], people[:, None], points] = values
    return labelled_points(labels, grid, frames, seconds, units, path)


def _wide_columns(header: list[str]) -> tuple[dict[str, dict[str, int]], str]:
    """Each point's columns by axis, in the form of label that finds most; and the unit that they state."""
    best: dict[str, dict[str, int]] = {}
    for form in _FORMS:
        found: dict[str, dict[str, int]] = {}
        for column, label in enumerate(header):
            if parts := form.fullmatch(_UNIT.sub("", label[:100].lstrip("# "))):
                axis = parts["axis"].lower()
                axes = found.setdefault(parts["before"] + parts["after"], {})
                axes.setdefault("score" if axis in _SCORES else axis, column)
        best = max(best, {name: axes for name, axes in found.items() if axes.keys() >= {"x", "y"}}, key=len)
    # Scripts that save both of MediaPipe's results: its picture points show the travel too.
    pictured = {name: axes for name, axes in best.items() if "world" not in name.lower()}
    best = pictured if len(pictured) >= LEAST_POINTS else best
    stated = next((_UNIT.search(header[axes["x"]]) for axes in best.values()), None)
    return best, stated[1] if stated else ""


def _values(table: Table, points: list[dict[str, int]]) -> Floats:
    """(rows, points, coordinates and a score)."""
    axes = "xyz" if 2 * sum("z" in columns for columns in points) > len(points) else "xy"
    values = np.full((len(table.rows), len(points), len(axes) + 1), np.nan)
    values[..., -1] = 1
    for place, axis in enumerate((*axes, "score")):
        having = [n for n, columns in enumerate(points) if axis in columns]
        values[:, having, place] = table.numbers([points[n][axis] for n in having])
    return values


def _long(table: Table, part: str) -> tuple[Table, list[str], Ints, Floats]:
    """The rows that count, the points' labels, each row's point as (rows, 1), and its values."""
    columns = {axis: column for axis in "xyz" if (column := table.find(axis)) is not None}
    name = table.find(*_POINT, *_PLAIN_POINT)
    if name is None or not columns.keys() >= {"x", "y"}:
        cause = f"{table.name} has no x and y columns for {LEAST_POINTS} points or more."
        raise PosebakeError(cause, "Label them like left_hip_x, or as frame, keypoint, x, y and z.")
    if (score := table.find(*_SCORES)) is not None:
        columns["score"] = score
    # FreeMoCap lists each point again as rigid, and centres of mass too.
    series = table.find("trajectory")
    if kept := [
        n for n, row in enumerate(table.rows) if series is not None and key_of(row[series]) == "3dxyz"
    ]:
        table = replace(table, rows=[table.rows[n] for n in kept], lines=[table.lines[n] for n in kept])
    group = table.find("type", "model", "part", "landmark_type", "hand", "handedness")
    own = [(part if group is None else row[group], row[name]) for row in table.rows]
    places = {pair: place for place, pair in enumerate(dict.fromkeys(own))}
    labels = [part_label(*pair) for pair in places]
    return table, labels, np.array([[places[pair]] for pair in own]), _values(table, [columns])


def _codes(table: Table, column: int | None) -> Ints:
    """Each row's number among the column's different cells, in the order that they appear."""
    places: dict[str, int] = {}
    cells = ("" if column is None else row[column] for row in table.rows)
    return np.array([places.setdefault(cell, len(places)) for cell in cells])


def _people(table: Table, numbers: Floats | None, points: Ints) -> Ints:
    """Each row's person: by a column, or by how often its frame has listed the same point before."""
    column = table.find(*_PERSON)
    if (
        column is not None
        or numbers is None
        or not (np.diff(numbers) >= 0).all()
        or numbers[0] == numbers[-1]
    ):
        return _codes(table, column)
    counts, before = Counter[tuple[float, int]](), []
    for slot in zip(numbers, points, strict=True):
        before.append(counts[slot])
        counts[slot] += 1
    return np.array(before)


def _frames(table: Table, numbers: Floats | None, slots: list[Ints]) -> tuple[Ints, Floats, Floats | None]:
    """Each row's frame, the frames' own numbers, and their seconds if the table has a clock.

    `slots` are each row's point and person.
    """
    time = table.find(*_TIME, "seconds")
    clock = None if time is None else _clock(table, time)
    key = next((k for k in (numbers, clock) if k is not None and np.isfinite(k).all()), None)
    if key is not None and len(np.unique(np.column_stack([key, *slots]), axis=0)) == len(key):
        _, firsts, rows = np.unique(key, return_index=True, return_inverse=True)
    else:  # a new frame starts where a point comes again
        rows, seen = np.zeros(len(table.rows), int), set[tuple[int, ...]]()
        for row, slot in enumerate(zip(*slots, strict=True)):
            rows[row], seen = slot in seen, {slot} if slot in seen else seen
            seen.add(slot)
        rows = np.cumsum(rows)
        firsts = np.unique(rows, return_index=True)[1]
    frames = frames_of(np.zeros(len(firsts)) if numbers is None else numbers[firsts])
    if clock is None or time is None:
        return rows, frames, None
    return rows, frames, seconds_of(clock[firsts], frames, table.header[time])


def _frame_numbers(table: Table, column: int) -> Floats | None:
    try:
        return table.numbers([column])[:, 0]
    except PosebakeError:  # such as frame_0012.jpg
        numbers = frame_numbers([row[column] for row in table.rows])
        return None if numbers is None else np.array(numbers, float)


def _clock(table: Table, column: int) -> Floats | None:
    """None for dates and the like, so that the rate is asked for."""
    try:
        return table.numbers([column])[:, 0]
    except PosebakeError:
        return None
