"""Any table with x, y and z columns for named points."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..table import MOST_TITLE_ROWS, key_of, read_table
from ..text import opening_of
from .trajectories import Trajectories, clock_of, frames_of

_LEAST_POINTS = 4
_JOINT_COLUMN = re.compile(r"(?:hip|shoulder|knee|thumb|[ap]sis?|hand_0)[\w .]{0,20}?[_. :]?z\b")
_SENSOR_WORDS = re.compile(r"quat|euler|gyr|acc|[_. ]q?w\b")


def is_point_table(path: Path) -> bool:
    """Sensor files have x, y and z columns too, but not for joints."""
    lines = opening_of(path).splitlines()[:MOST_TITLE_ROWS]
    return any(
        len(_JOINT_COLUMN.findall(line)) >= _LEAST_POINTS and not _SENSOR_WORDS.search(line) for line in lines
    )


def read_point_table(path: Path) -> Trajectories:
    table = read_table(path, "table of points", lambda keys: len(_columns(keys)) >= _LEAST_POINTS)
    if len(table.rows) > 1 and not re.search(r"\d|nan", "".join(table.rows[0]).lower()):  # a row of units
        table = replace(table, rows=table.rows[1:], lines=table.lines[1:])
    columns = list(_columns([key_of(label) for label in table.header]).values())
    names = [re.sub(r"[\W_]{0,9}[xX]\W{0,9}$", "", table.header[x]).lstrip("# ") for x, _, _ in columns]
    points = table.numbers([column for three in columns for column in three]).reshape(len(table.rows), -1, 3)
    frame, time = table.find("frame", "frame_number", "frame_index"), table.find("time", "time_s", "seconds")
    frames = frames_of(np.zeros(len(points)) if frame is None else table.numbers([frame])[:, 0])
    times = None if time is None else clock_of(frames, table.numbers([time])[:, 0], 0)[1]
    return Trajectories(names, points, frames, times=times)


def _columns(keys: list[str]) -> dict[str, list[int]]:
    places = {key: column for column, key in enumerate(keys)}
    stems = [key[:-1] for key in places if key.endswith("x")]
    return {s: [places[s + axis] for axis in "xyz"] for s in stems if s + "y" in places and s + "z" in places}
