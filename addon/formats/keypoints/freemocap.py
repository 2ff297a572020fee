"""Reads FreeMoCap's arrays, tables and folders."""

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
from .point_table import is_point_table, read_point_table
from .trajectories import Trajectories

MOST_BYTES = 1 << 30
_FOLDERS = (".", "output_data", "output", "saved_data/npy", "saved_data/csv", "npy", "csv")
_BODY_FILE = re.compile(
    r"(body_3d_xyz|body_trajectories|body_frame_name_xyz|skeleton_3d|skel_3d\w*)\.(npy|csv)$"
)
_BODY_WORD = re.compile("body(?=_(3d_xyz|traj|frame))", re.IGNORECASE)  # the hands' files differ in it
_AGAIN = "Export it again."


def is_freemocap(path: Path) -> bool:
    return path.suffix.lower() == ".npy" or (bool(_BODY_WORD.search(path.name)) and is_point_table(path))


def is_freemocap_folder(folder: Path) -> bool:
    return _body_file_in(folder) is not None


def _body_file_in(folder: Path) -> Path | None:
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


def read_freemocap(path: Path) -> Trajectories:
    """The hands are added from the files beside a body's."""
    path = _body_file_in(path) or path
    body = _read(path)
    for side in ("right", "left"):
        beside = path.with_name(_BODY_WORD.sub(f"{side}_hand", path.name))
        if beside == path or not beside.is_file():
            continue
        hand = _read(beside)
        if len(hand.points) == len(body.points) and len(hand.names) >= len(HAND[side]):
            points = np.concatenate([body.points, hand.points[:, : len(HAND[side])]], 1)
            body = replace(body, names=[*body.names, *HAND[side]], points=points)
        else:
            body = replace(
                body, notes=(*body.notes, f"{beside.name} does not match the body, and was left out.")
            )
    return body


def _read(path: Path) -> Trajectories:
    if path.suffix.lower() != ".npy":
        return read_point_table(path)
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
