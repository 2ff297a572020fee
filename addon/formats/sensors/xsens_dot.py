"""Xsens DOT's CSV, from the app or the server."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core import rotations
from ...core.arrays import Floats, Quaternions
from ...core.errors import PosebakeError
from ...core.streams import CLOCK_WRAP, MOST_SENSORS, Stream, stream_of
from ..table import Table, key_of, read_table
from ..text import opening_of

_HEADER_LETTERS = 16384  # the header is within so many
_COUNTER_WRAP = 2.0**16  # packets


def is_xsens_dot(path: Path) -> bool:
    text = key_of(opening_of(path)[:_HEADER_LETTERS])
    return "packetcounter" in text or "sampletimefine" in text or "timestampaddress" in text


def read_xsens_dot(path: Path) -> list[Stream]:
    clocks = {"packetcounter", "sampletimefine", "timestamp"}
    table = read_table(path, "sensor file", lambda keys: len(keys) > 3 and not clocks.isdisjoint(keys))
    titles = {key_of(row[0]): row[1] for row in table.titles if len(row) > 1}
    q, address = _orientations(table), table.find("Address")
    if address is None:
        name = re.sub(r"_\d{8}_\d{6}(_\d+)?$", "", path.stem)
        return [stream_of(name, _seconds(table, titles, np.arange(len(q))), q, titles.get("devicetag", ""))]
    addresses = np.array([row[address][:64] for row in table.rows])
    names = [name for name in dict.fromkeys(addresses.tolist()) if name][: MOST_SENSORS + 1]
    rows = {name: np.flatnonzero(addresses == name) for name in names}
    return [stream_of(name, _seconds(table, titles, own), q[own]) for name, own in rows.items()]


def _orientations(table: Table) -> Quaternions:
    for labels in (
        [f"Quat_{axis}" for axis in "WXYZ"],
        [f"Quaternion_{axis}" for axis in "wxyz"],
        [f"Quat_q{axis}" for axis in "0123"],
        [f"Euler_{axis}" for axis in "XYZ"],
        ["Roll", "Pitch", "Yaw"],
    ):
        columns = [column for label in labels if (column := table.find(label)) is not None]
        if len(columns) == len(labels):
            values = table.numbers(columns)
            return values if len(labels) == 4 else rotations.from_euler(np.radians(values), "XYZ")
    raise PosebakeError(f"{table.name} has no orientations.", "Record in a Quaternion or Euler mode.")


def _seconds(table: Table, titles: dict[str, str], rows: NDArray[np.intp]) -> Floats:
    fine, stamp = table.find("SampleTimeFine"), table.find("Timestamp")
    column = fine if fine is not None else stamp if stamp is not None else table.find("PacketCounter") or 0
    ticks = np.array([table.number(table.rows[row][column], table.lines[row]) for row in rows])
    known = np.abs(ticks) < 1e18
    ticks[~known] = np.nan
    if fine is None and stamp is None:
        if not (rate := re.match(r"[1-9]\d{0,3}", titles.get("outputrate", ""))):
            raise PosebakeError(f"{table.name} has no times.", "Export it with SampleTimeFine.")
        ticks[known] = np.unwrap(ticks[known], period=_COUNTER_WRAP)
        return ticks / int(rate[0])
    ticks[known] = np.unwrap(ticks[known], period=CLOCK_WRAP)
    steps = np.diff(np.unique(ticks[known]))
    if known.sum() > 4 and len(steps) < known.sum() / 4:
        cause = f"{table.name} repeats its times, as when a spreadsheet has rounded them."
        raise PosebakeError(cause, "Use the file as it was exported.")
    if fine is None and len(steps) and (step := np.median(steps)) < 1000:
        return ticks / (1e3 if step >= 1 else 1)  # a timestamp does not state its unit
    return ticks / 1e6
