"""A table of points that was saved as JSON, as pandas and `json.dump` leave it."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import PosebakeError
from ..table import Table
from ..text import opening_of
from .bare_rows import flat_points
from .detections import Detections
from .labelled import MOST_NUMBERS
from .point_table import points_of
from .pose_json import DAMAGE, damaged, load_json
from .trajectories import Trajectories

_FLAT_RECORDS = (
    r'\A[^\[{"]{0,9}\[?\s*\{[^\[{]{0,4000}"(?:[^"]{0,40}(?:shoulder|12)\W?_?x|x_?12)"\s*:\s*[-\dn]'
)
_FLAT_ROWS = r'\A[^\[{"]{0,9}\[\s*\[(?:[^\[\]{",]{1,40},){65}'


def is_flat_json(path: Path) -> bool:
    return bool(re.search(f"{_FLAT_RECORDS}|{_FLAT_ROWS}", opening_of(path)))


def read_flat_json(path: Path) -> Trajectories | Detections:
    """For each frame, an object of labelled numbers or a list of bare ones."""
    data = load_json(path)
    data = data if isinstance(data, list) else [data]
    try:
        if isinstance(data[0], list):
            width = len(data[0])  # a frame without a person is often an empty list
            return flat_points(
                np.array([row or [None] * width for row in data], float).reshape(-1, width), path
            )
        header = list(dict.fromkeys(key for entry in data for key in entry))
        if len(header) * len(data) > MOST_NUMBERS:
            raise PosebakeError(f"{path} spans over {MOST_NUMBERS:,} numbers.", "Split it.")
        rows = [[str(entry.get(key, "")) for key in header] for entry in data]
    except (*DAMAGE, RecursionError):
        raise damaged(path) from None
    return points_of(Table(f"The keypoint file {path}", [], header, rows, [*range(1, len(rows) + 1)]), path)
