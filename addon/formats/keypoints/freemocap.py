"""Reads FreeMoCap's arrays, tables and folders, and other arrays of keypoints."""

import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from ...core.errors import PosebakeError
from ...core.files import check_readable
from ...core.keypoints import BODY, HAND
from ..npy import read_array
from .bare_rows import flat_points, is_flat_row
from .detections import Detections
from .labelled import labelled_points
from .layouts import FACE_68, LAYOUTS
from .point_table import is_point_table, read_point_table
from .trajectories import Trajectories

MOST_BYTES = 1 << 30
_FOLDERS = (".", "output_data", "output", "saved_data/npy", "saved_data/csv", "npy", "csv")
_BODY_FILE = re.compile(
    r"(body_3d_xyz|body_trajectories|body_frame_name_xyz|skeleton_3d|skel_3d\w*)\.(npy|csv)$"
)
_BODY_WORD = re.compile("body(?=_(3d_xyz|traj|frame))", re.IGNORECASE)  # the hands' files differ in it
_PART_WORD = re.compile("(body|hand)_(3d_xyz|traj|frame)", re.IGNORECASE)
_CHOOSE = "Choose FreeMoCap's body_3d_xyz.npy, or the recording's folder."
_RTMPOSE, _VIRTUAL = LAYOUTS["wholebody_133"][:23], ("",) * 4  # version 2 ends a body with four centres
# By the number of points, the names of the first. The Blender add-on appends six points of its own.
_ORDERS = {23: _RTMPOSE, 27: _RTMPOSE, 33: BODY, 37: BODY, 39: BODY}
_ORDERS[137] = (*_RTMPOSE, *_VIRTUAL, *FACE_68, *HAND["left"], *HAND["right"])
for _body, _face in product((BODY, (*BODY, *_VIRTUAL)), (0, 136, 468, 478)):
    _hands = (*_body, *HAND["right"], *HAND["left"])
    _ORDERS[len(_hands) + _face] = (*_hands, *(f"face_{n}" for n in range(_face) if _face >= 468))


def is_freemocap(path: Path) -> bool:
    return path.suffix.lower() == ".npy" or (bool(_PART_WORD.search(path.name)) and is_point_table(path))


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


def read_freemocap(path: Path) -> Trajectories | Detections:
    """The hands are added from the files beside a body's."""
    path = _body_file_in(path) or path
    body = _read(path)
    for side in ("right", "left"):
        beside = path.with_name(_BODY_WORD.sub(f"{side}_hand", path.name))
        if beside == path or not beside.is_file() or isinstance(body, Detections):
            continue
        hand, count = _read(beside), len(HAND[side])
        if (
            len(hand.points) == len(body.points)
            and hand.points.shape[1:] >= (count, 3)
            and body.points.shape[2] == hand.points.shape[2]
        ):
            points = np.concatenate([body.points, hand.points[:, :count]], 1)
            body = replace(body, names=[*body.names, *HAND[side]], points=points, scores=None)
        else:
            body = replace(
                body, notes=(*body.notes, f"{beside.name} does not match the body, and was left out.")
            )
    return body


def _read(path: Path) -> Trajectories | Detections:
    side = next((side for side in HAND if side in path.name.lower()), "")
    if path.suffix.lower() != ".npy":
        return read_point_table(path, side if "hand" in path.name.lower() else "")
    check_readable(path, "array")
    if path.stat().st_size > MOST_BYTES:
        raise PosebakeError(f"The array {path} is over 1 GB.", "Choose the body's own array, or split it.")
    with path.open("rb") as file:
        points = read_array(file, path.stat().st_size, f"The array {path}", MOST_BYTES // 8)
    if points.ndim == 2 and is_flat_row(points.shape[1]):
        return flat_points(points, path)
    if points.ndim != 3 or points.shape[2] not in (2, 3, 4):
        raise PosebakeError(
            f"The array {path} has the shape {points.shape}, and not frames by points by 3.", _CHOOSE
        )
    count, frames = points.shape[1], np.arange(len(points)) * 1.0
    names = HAND[side] if count == len(HAND["left"]) and side else _ORDERS.get(count)
    if names and points.shape[2] == 3:
        return Trajectories([*names, *[""] * (count - len(names))], points, frames)
    if count not in map(len, LAYOUTS.values()):
        cause = f"The array {path} has {count} points a frame, which is no body that Posebake knows."
        raise PosebakeError(cause, _CHOOSE)
    table = points if points.shape[2] == 4 else np.dstack([points, np.ones(points.shape[:2])])
    return labelled_points(list(map(str, range(count))), table[:, None], frames, None, "", path)
