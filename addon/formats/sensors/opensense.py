"""OpenSense's table of orientations: a column of quaternions for each sensor."""

import re
from pathlib import Path

import numpy as np

from ...core.errors import PosebakeError
from ...core.streams import MOST_SENSORS, Stream, stream_of
from ..table import read_table
from ..text import opening_of


def is_opensense(path: Path) -> bool:
    opening = opening_of(path)
    if re.search(r"datatype\s*=\s*quaternion", opening):
        return True
    return path.suffix.lower() == ".sto" and not re.search(r"indegrees\s*=", opening)


def read_opensense(path: Path) -> list[Stream]:
    table = read_table(path, "sensor file", lambda keys: keys[0] == "time")
    times, streams = table.numbers([0])[:, 0], []
    for column, name in enumerate(table.header[1 : MOST_SENSORS + 2], 1):
        q = np.full((len(times), 4), np.nan)
        for index, (row, line) in enumerate(zip(table.rows, table.lines, strict=True)):
            parts = row[column].strip("~[]()").split(",")
            if len(parts) == 4:
                q[index] = [table.number(part.strip(), line) for part in parts]
            elif row[column].lower() not in ("", "nan") and (index == 0 or index < len(times) - 1):
                cause = f"{table.name} has no quaternion for {name[:40]} on line {line}."
                raise PosebakeError(cause, "Choose OpenSense's orientations: four numbers in each cell.")
        streams.append(stream_of(name, times, q))
    return streams
