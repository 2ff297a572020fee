"""Tables with a whole point in each cell, as Python prints a tuple, a dict or a MediaPipe landmark."""

import re
from dataclasses import replace
from pathlib import Path

from ..table import read_table
from ..text import opening_of
from .detections import Detections
from .point_table import LEAST_POINTS, points_of
from .trajectories import Trajectories

_NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
_POINT = re.compile(rf"""(?:[(\[]|\bx'?[:=]) ?(?:np\.float\d\d\()?{_NUMBER}\)?[,\s]+['y:= ]*(?:np|-?\d)""")
_VALUE = re.compile(rf"(?<![\w.])(?:{_NUMBER}|nan)")
_AXES = ("x", "y", "z", "visibility")


def is_packed_table(path: Path) -> bool:
    return len(_POINT.findall(opening_of(path))) >= LEAST_POINTS


def read_packed_table(path: Path) -> Trajectories | Detections:
    table = read_table(path, "table of points", lambda keys: sum(map(bool, keys)) >= LEAST_POINTS)
    header, columns = list[str](), list[list[str]]()
    for place, label in enumerate(table.header):
        cells = [row[place] for row in table.rows]
        if any(_POINT.search(cell[:200].lower()) for cell in cells):
            values = [_VALUE.findall(cell[:400].lower()) for cell in cells]
            for n, axis in enumerate(_AXES[: max(map(len, values))]):
                header.append(f"{label}_{axis}")
                columns.append([own[n] if n < len(own) else "" for own in values])
        else:
            header.append(label)
            columns.append(cells)
    return points_of(replace(table, header=header, rows=list(map(list, zip(*columns, strict=True)))), path)
