"""Xsens's tables: DOT's CSV, from the app or the server, and MT Manager's text for MTw and MTi sensors."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import rotations
from ...core.arrays import UP, Floats, Ints, Quaternions, length
from ...core.errors import PosebakeError
from ...core.streams import CLOCK_WRAP, MOST_SENSORS, Stream, stream_of
from ..table import Table, key_of, read_table
from ..text import opening_of

_HEADER_LETTERS = 16384  # the header is within so many
_CLOCKS = ("packetcounter", "sampletimefine", "timestamp", "counter")
_MT_COLUMNS = ("quatq0", "mat11", "roll")
_COUNTER_WRAP = 2.0**16  # packets
_DOT_TICKS, _MT_TICKS = 1e6, 1e4  # of SampleTimeFine, a second
_LONGEST_MT_STEP = 2500  # ticks: 4 Hz on an MT, and beyond a DOT's fastest orientations
_MT_RATES, _USUAL_MT_RATE = np.array([20, 25, 40, 50, 60, 75, 80, 100, 120, 200, 400]), 100
_TURNING, _LEAST_TURNING_SAMPLES = 0.5, 10  # radians a second, at which a gyroscope shows the rate
_CHANGE = "Set Input Rate (--fps) if that is wrong."
_ASSUMED = f"The files state no rate, so {_USUAL_MT_RATE} a second was assumed. {_CHANGE}"
# From the other worlds that MT Manager exports to east, north and up.
_TO_ENU = {"nwu": rotations.about(UP, np.pi / 2), "ned": np.array([0, 1, 1, 0]) / np.sqrt(2)}


def is_xsens_mt(path: Path) -> bool:
    opening = opening_of(path)[:_HEADER_LETTERS]
    has_comments = re.search(r"(?m)^\W{0,4}//.*(?:rate|mt manager|start time|deviceid)", opening)
    return bool(has_comments) and any(word in key_of(opening) for word in (*_CLOCKS, *_MT_COLUMNS))


def is_xsens_dot(path: Path) -> bool:
    text = key_of(opening_of(path)[:_HEADER_LETTERS])
    return "packetcounter" in text or "sampletimefine" in text or "timestampaddress" in text


def read_xsens(path: Path) -> list[Stream]:
    table = read_table(
        path, "sensor file", lambda keys: len(keys) > 2 and bool({*_CLOCKS, *_MT_COLUMNS} & {*keys})
    )
    lines = (re.fullmatch(r"\W*([^:,]*)[:,\s]*(.*?)[,\s]*", ",".join(row)[:200]) for row in table.titles)
    titles = {key_of(line[1]): line[2] for line in lines if line}
    q, address = _orientations(table), table.find("Address")
    q = rotations.multiply(_TO_ENU.get(key_of(titles.get("coordinatesystem", "")), rotations.IDENTITY), q)
    if address is None:
        serial = re.search(r"(?<=[-_])[0-9A-Fa-f]{8}$", path.stem)
        tag = titles.get("devicetag") or titles.get("deviceid") or (serial[0] if serial else "")
        name = re.sub(r"_\d{8}_\d{6}(_\d+)?$", "", path.stem)
        return [replace(_stream(name, table, titles, np.arange(len(q)), q), tag=tag)]
    addresses = np.array([row[address][:64] for row in table.rows])
    names = [name for name in dict.fromkeys(addresses.tolist()) if name][: MOST_SENSORS + 1]
    return [_stream(name, table, titles, np.flatnonzero(addresses == name), q) for name in names]


def _columns(table: Table, labels: list[str]) -> Floats | None:
    """None unless all are there, and hold something: MT Manager also lists what it did not record."""
    columns = [column for label in labels if (column := table.find(label)) is not None]
    values = table.numbers(columns) if len(columns) == len(labels) else None
    return values if values is not None and np.isfinite(values).any() else None


def _orientations(table: Table) -> Quaternions:
    for labels in (
        [f"Quat_{axis}" for axis in "WXYZ"],
        [f"Quaternion_{axis}" for axis in "wxyz"],
        [f"Quat_q{axis}" for axis in "0123"],
    ):
        if (values := _columns(table, labels)) is not None:
            return values.clip(-2, 2)
    for digits in ("123", "012"):
        if (values := _columns(table, [f"Mat[{row}][{c}]" for row in digits for c in digits])) is not None:
            matrices = np.nan_to_num(values.reshape(-1, 3, 3)).clip(-2, 2)
            is_rotation = np.abs(matrices @ matrices.swapaxes(1, 2) - np.eye(3)).max((1, 2)) < 0.1
            return np.where(is_rotation[:, None], rotations.from_matrix(matrices), np.nan)
    for labels in ([f"Euler_{axis}" for axis in "XYZ"], ["Roll", "Pitch", "Yaw"]):
        if (values := _columns(table, labels)) is not None:
            return rotations.from_euler(np.radians(np.where(np.abs(values) < 1e6, values, np.nan)), "XYZ")
    raise PosebakeError(f"{table.name} has no orientations.", "Export quaternions, Euler angles or matrices.")


def _ticks(table: Table, rows: Ints, period: float, *labels: str) -> Floats | None:
    if (column := table.find(*labels)) is None:
        return None
    cells = [table.rows[row][column] for row in rows]
    # A timestamp may be in seconds, and a script may have written every count as 472.000.
    is_whole = "Timestamp" not in labels and not all(cell[-4:] in ("", ".000", ",000") for cell in cells)
    read = table.count if is_whole else table.number
    ticks = np.array([read(cell, table.lines[row]) for cell, row in zip(cells, rows, strict=True)])
    known = np.abs(ticks) < 1e18
    ticks[~known] = np.nan
    ticks[known] = np.unwrap(ticks[known], period=period)
    return ticks if known.any() and (ticks[known].any() or len(ticks) == 1) else None


def _stream(name: str, table: Table, titles: dict[str, str], rows: Ints, q: Quaternions) -> Stream:
    stated = (titles.get(key, "") for key in ("updaterate", "outputrate", "samplerate"))
    found = re.match(r"[1-9]\d{0,3}(?:[.,]\d+)?", next(filter(None, stated), ""))
    rate, note, wrap = float(found[0].replace(",", ".")) if found else 0.0, "", CLOCK_WRAP
    if (ticks := _ticks(table, rows, wrap, "SampleTimeFine")) is not None:
        step = _usual_step(table, ticks)
        if rate and step:  # the unit that agrees with the stated rate
            per_second = min((_MT_TICKS, _DOT_TICKS), key=lambda unit: abs(np.log(unit / step / rate)))
        else:
            per_second = _MT_TICKS if 0 < step < _LONGEST_MT_STEP else _DOT_TICKS
    elif (ticks := _ticks(table, rows, wrap, "Timestamp")) is not None:
        step = _usual_step(table, ticks)  # a timestamp does not state its unit
        per_second = _DOT_TICKS if step >= 1000 or not step else 1e3 if step >= 1 else 1
    else:
        wrap = _COUNTER_WRAP
        ticks = _ticks(table, rows, wrap, "PacketCounter", "Counter")
        ticks = np.arange(len(rows)) * 1.0 if ticks is None else ticks
        per_second, note = (rate, "") if rate else _unstated_rate(table, rows, ticks, q[rows])
    return replace(
        stream_of(name, ticks / per_second, q[rows]),
        period=wrap / per_second,
        note=note,
        is_guess=note == _ASSUMED,
    )


def _usual_step(table: Table, ticks: Floats) -> float:
    """0 for a single reading."""
    known = ticks[np.isfinite(ticks)]
    steps = np.diff(np.unique(known))
    if len(known) > 4 and len(steps) < len(known) / 4:
        cause = f"{table.name} repeats its times, as when a spreadsheet has rounded them."
        raise PosebakeError(cause, "Use the file as it was exported.")
    return float(np.median(steps)) if len(steps) else 0.0


def _unstated_rate(table: Table, rows: Ints, packets: Floats, q: Quaternions) -> tuple[float, str]:
    """Newer MT Managers state none. The gyroscope's speed over the turn between packets is the rate."""
    if (gyroscope := _columns(table, [f"Gyr_{axis}" for axis in "XYZ"])) is not None:
        speed, turn = length(gyroscope[rows][1:].clip(-1e3, 1e3)), rotations.angle_apart(q[1:], q[:-1])
        usable = (speed > _TURNING) & (turn > 0) & (np.diff(packets) == 1)
        if usable.sum() >= _LEAST_TURNING_SAMPLES:
            misses = np.abs(np.log(_MT_RATES / np.median(speed[usable] / turn[usable])))
            if misses.min() < 0.05:
                rate = float(_MT_RATES[misses.argmin()])
                return rate, f"The files state no rate. The gyroscopes show {rate:g} a second. {_CHANGE}"
    return _USUAL_MT_RATE, _ASSUMED
