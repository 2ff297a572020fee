"""Orientation sensors' files: OpenSense .sto, and Xsens DOT CSV from the app or the server."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..core import rotations
from ..core.arrays import Floats, Quaternions, length, unit
from ..core.errors import PosebakeError
from ..core.streams import Stream
from .table import Table, key_of, opening_of, read_table

MOST_SENSORS, MOST_FILES = 64, 1000
_WRAP = 2.0**32  # microseconds
_SUFFIXES = (".csv", ".tsv", ".txt", ".sto")
_WHAT = "sensor file"


def _is_opensense(path: Path) -> bool:
    return path.suffix.lower() == ".sto" or bool(re.search(r"datatype\s*=\s*quaternion", opening_of(path)))


def _is_xsens(path: Path) -> bool:
    text = key_of(opening_of(path)[:16384])
    return "packetcounter" in text or "sampletimefine" in text or "timestampaddress" in text


def sensor_files(path: Path) -> list[Path]:
    """`path` if it holds sensor readings; or, of a folder, the files in it that do. Never raises."""
    try:
        files = sorted(f for f in path.iterdir() if f.name[0] != ".") if path.is_dir() else [path]
    except OSError:
        return []
    tables = [file for file in files if file.suffix.lower() in _SUFFIXES][:MOST_FILES]
    return [file for file in tables if _is_opensense(file) or _is_xsens(file)]


def read_sensors(path: Path) -> tuple[list[Stream], list[str]]:
    """The streams in a file or folder, starting at time 0, and remarks for the user."""
    files, remarks = sensor_files(path), []
    if not files:
        raise PosebakeError(f"{path} holds no sensor readings.", "Choose OpenSense or Xsens DOT files.")
    too_many = PosebakeError(f"{path} has over {MOST_SENSORS} sensors.", "Keep one recording in a folder.")
    if len(files) > MOST_SENSORS:
        raise too_many
    streams = [s for file in files for s in (_opensense(file) if _is_opensense(file) else _xsens(file))]
    if len(streams) > MOST_SENSORS:
        raise too_many
    names = [stream.name for stream in streams]
    if twice := [name for name in names if names.count(name) > 1]:
        raise PosebakeError(f"{path} has the sensor {twice[0]} twice.", "Keep one recording in a folder.")
    if silent := [stream.name for stream in streams if not len(stream.times)]:
        if len(silent) == len(streams):
            raise PosebakeError(f"{path} has no valid orientation.", "Export it again.")
        remarks.append(f"No readings from {', '.join(silent)}.")
        streams = [stream for stream in streams if len(stream.times)]
    # The clock may have wrapped between one sensor's first packet and another's.
    period, first = _WRAP / 1e6, streams[0].times[0]
    streams = [replace(s, times=s.times - period * round((s.times[0] - first) / period)) for s in streams]
    starts = [stream.times[0] for stream in streams]
    if len(files) > 1 and max(starts) > min(stream.times[-1] for stream in streams) + 0.1:
        remarks.append("The sensors' clocks are not synchronised, so they are taken to start together.")
        return [replace(s, times=s.times - s.times[0]) for s in streams], remarks
    return [replace(s, times=s.times - min(starts)) for s in streams], remarks


def _stream(name: str, times: Floats, q: Quaternions, tag: str = "") -> Stream:
    """In order of time, without repeated, empty or broken packets."""
    valid = np.isfinite(times) & (np.abs(length(np.clip(q, -9, 9)) - 1) < 0.1)
    times, kept = np.unique(times[valid], return_index=True)
    return Stream(name, times, unit(q[valid][kept]), tag)


def _opensense(path: Path) -> list[Stream]:
    table = read_table(path, _WHAT, lambda keys: keys[0] == "time")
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
        streams.append(_stream(name, times, q))
    return streams


def _xsens(path: Path) -> list[Stream]:
    clocks = {"packetcounter", "sampletimefine", "timestamp"}
    table = read_table(path, _WHAT, lambda keys: len(keys) > 3 and not clocks.isdisjoint(keys))
    titles = {key_of(row[0]): row[1] for row in table.titles if len(row) > 1}
    q, address = _orientations(table), table.find("Address")
    if address is None:
        name = re.sub(r"_\d{8}_\d{6}(_\d+)?$", "", path.stem)
        return [_stream(name, _seconds(table, titles, np.arange(len(q))), q, titles.get("devicetag", ""))]
    addresses = np.array([row[address][:64] for row in table.rows])
    names = [name for name in dict.fromkeys(addresses.tolist()) if name][: MOST_SENSORS + 1]
    rows = {name: np.flatnonzero(addresses == name) for name in names}
    return [_stream(name, _seconds(table, titles, own), q[own]) for name, own in rows.items()]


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
        ticks[known] = np.unwrap(ticks[known], period=2.0**16)
        return ticks / int(rate[0])
    ticks[known] = np.unwrap(ticks[known], period=_WRAP)
    steps = np.diff(np.unique(ticks[known]))
    if known.sum() > 4 and len(steps) < known.sum() / 4:
        cause = f"{table.name} repeats its times, as when a spreadsheet has rounded them."
        raise PosebakeError(cause, "Use the file as it was exported.")
    if fine is None and len(steps) and (step := np.median(steps)) < 1000:
        return ticks / (1e3 if step >= 1 else 1)  # a timestamp does not state its unit
    return ticks / 1e6
