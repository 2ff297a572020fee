"""Reads FreeMoCap's arrays, tables and folders, and any table with x, y and z columns for named points."""

import math
import re
import tokenize
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.files import check_readable
from ...core.keypoints import BODY, HAND
from ..table import MOST_TITLE_ROWS, key_of, opening_of, read_table
from .trajectories import Trajectories, clock_of, frames_of

MOST_BYTES = 1 << 30
_FOLDERS = (".", "output_data", "output", "saved_data/npy", "saved_data/csv", "npy", "csv")
_BODY_FILE = re.compile(
    r"(body_3d_xyz|body_trajectories|body_frame_name_xyz|skeleton_3d|skel_3d\w*)\.(npy|csv)$"
)
_JOINT_COLUMN = re.compile(r"(?:hip|shoulder|knee|thumb|[ap]sis?|hand_0)[\w .]{0,20}?[_. :]?z\b")
_SENSOR_WORDS = re.compile(r"quat|euler|gyr|acc|[_. ]q?w\b")
_AGAIN = "Export it again."


def body_file_in(folder: Path) -> Path | None:
    """The body's file in a recording folder, or in one of its folders of results."""
    for place in (folder / name for name in _FOLDERS):
        try:
            files = [path for path in place.iterdir() if _BODY_FILE.search(path.name.lower())]
        except OSError:
            continue
        if files:
            files.sort()
            return min(files, key=lambda p: ("body_" not in p.name.lower(), p.suffix.lower() != ".npy"))
    return None


def is_point_table(path: Path) -> bool:
    """Sensor files have x, y and z columns too, but not for joints."""
    lines = opening_of(path).splitlines()[:MOST_TITLE_ROWS]
    return any(len(_JOINT_COLUMN.findall(line)) >= 4 and not _SENSOR_WORDS.search(line) for line in lines)


def read_freemocap(path: Path) -> Trajectories:
    """The hands are added from the files beside a body's."""
    body = _read(path)
    for side in ("right", "left"):
        beside = path.with_name(
            re.sub("body(?=_(3d_xyz|traj|frame))", f"{side}_hand", path.name, flags=re.IGNORECASE)
        )
        if beside == path or not beside.is_file():
            continue
        hand = _read(beside)
        if len(hand.points) == len(body.points) and len(hand.names) >= 21:
            points = np.concatenate([body.points, hand.points[:, :21]], 1)
            body = replace(body, names=[*body.names, *HAND[side]], points=points)
        else:
            body = replace(
                body, notes=(*body.notes, f"{beside.name} does not match the body, and was left out.")
            )
    return body


def _read(path: Path) -> Trajectories:
    if path.suffix.lower() != ".npy":
        return _table(path)
    points = _array(path)
    return Trajectories(_names(points.shape[1], path), points, np.arange(len(points)) * 1.0)


def _names(count: int, path: Path) -> list[str]:
    side = next((side for side in HAND if side in path.name.lower()), "")
    if count == 21 and side:
        return list(HAND[side])
    if count in (33, 39):  # the Blender add-on appends six points of its own
        return [*BODY, *[""] * (count - 33)]
    if count in (75, 543, 553):
        return [*BODY, *HAND["right"], *HAND["left"], *(f"face_{n}" for n in range(count - 75))]
    raise PosebakeError(
        f"The array {path} has {count} points a frame, not FreeMoCap's body (33, 75, 543 or 553).",
        "Choose mediapipe_body_3d_xyz.npy, or the recording's folder.",
    )


def _array(path: Path) -> Floats:
    """The header is checked first, so that nothing is unpickled and no size is taken on trust."""
    what = f"The array {path}"
    check_readable(path, "array")
    size = path.stat().st_size
    npy: Any = np.lib.format
    if size > MOST_BYTES:
        raise PosebakeError(f"{what} is over 1 GB.", "Choose the body's own array, or split it.")
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, by_column, kind = read(file)
        except (ValueError, TypeError, SyntaxError, IndexError, RecursionError, tokenize.TokenError):
            raise PosebakeError(f"{what} is not a NumPy array file.", _AGAIN) from None
        if kind.kind not in "fiu":
            raise PosebakeError(f"{what} holds something other than plain numbers.", "Save it as floats.")
        if len(shape) != 3 or shape[2] != 3 or min(shape) < 1:
            cause = f"{what} has the shape {shape}, and not frames by points by 3."
            raise PosebakeError(cause, "Choose mediapipe_body_3d_xyz.npy, or the recording's folder.")
        needed = math.prod(shape) * kind.itemsize
        if needed > size - file.tell():
            raise PosebakeError(f"{what} is cut short.", _AGAIN)
        return (
            np.frombuffer(file.read(needed), kind)
            .reshape(shape, order="F" if by_column else "C")
            .astype(float)
        )


def _columns(keys: list[str]) -> dict[str, list[int]]:
    places = {key: column for column, key in enumerate(keys)}
    stems = [key[:-1] for key in places if key.endswith("x")]
    return {s: [places[s + axis] for axis in "xyz"] for s in stems if s + "y" in places and s + "z" in places}


def _table(path: Path) -> Trajectories:
    table = read_table(path, "table of points", lambda keys: len(_columns(keys)) >= 4)
    if len(table.rows) > 1 and not re.search(r"\d|nan", "".join(table.rows[0]).lower()):  # a row of units
        table = replace(table, rows=table.rows[1:], lines=table.lines[1:])
    columns = list(_columns([key_of(label) for label in table.header]).values())
    names = [re.sub(r"[\W_]{0,9}[xX]\W{0,9}$", "", table.header[x]).lstrip("# ") for x, _, _ in columns]
    points = table.numbers([column for three in columns for column in three]).reshape(len(table.rows), -1, 3)
    frame, time = table.find("frame", "frame_number", "frame_index"), table.find("time", "time_s", "seconds")
    frames = frames_of(np.zeros(len(points)) if frame is None else table.numbers([frame])[:, 0])
    times = None if time is None else clock_of(frames, table.numbers([time])[:, 0], 0)[1]
    return Trajectories(names, points, frames, times=times)
