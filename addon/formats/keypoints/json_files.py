"""The JSON of OpenPose, MMPose and AlphaPose."""

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.keypoints import HAND
from ..text import read_text
from .detections import MOST_FRAMES, Detections, cleaned, frame_numbers
from .layouts import FACE_68

MOST_BYTES, MOST_POINTS = 512 << 20, 1000
_DETAILS = {"face": FACE_68, "hand_left": HAND["left"], "hand_right": HAND["right"]}
_DAMAGE = (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError)
_AGAIN = "Export it again from OpenPose, MMPose or AlphaPose."


@dataclass(frozen=True)
class _Person:
    body: Floats  # (K, coordinates and a score)
    label: int
    details: dict[str, Floats]


_Frames = dict[int, list[_Person]]


def json_files(folder: Path) -> list[Path]:
    """Never raises."""
    try:
        return sorted(f for f in folder.iterdir() if f.suffix.lower() == ".json" and f.name[0] != ".")
    except OSError:
        return []


def read_json(path: Path) -> Detections:
    """One file that holds a whole clip, or one frame."""
    data = _load(path)
    try:
        tool, frames = _frames_of(data, path)
        return _with_stated(_detections(tool, frames, path), data)
    except _DAMAGE:
        raise _damaged(path) from None


def read_folder(folder: Path) -> tuple[Detections, list[str]]:
    """A file for each frame. Files that are named unlike the rest, such as settings, are left alone."""
    files = json_files(folder)
    patterns = [re.sub(r"\d+", "#", file.stem.lower()) for file in files]
    usual = Counter(patterns).most_common(1)[0][0]
    files = [file for file, pattern in zip(files, patterns, strict=True) if pattern == usual]
    numbers = frame_numbers([file.stem for file in files])
    if numbers is None or len(files) > MOST_FRAMES:
        cause = f"The files in {folder} are not one numbered series of at most {MOST_FRAMES} frames."
        raise PosebakeError(cause, "Put each clip's or camera's files in a folder of their own.")
    frames: _Frames = {}
    tool, faults, last = "", [], None
    for number, file in zip(numbers, files, strict=True):
        try:
            data = _load(file)
            (tool, found), last = _frames_of(data, file), data
        except (PosebakeError, *_DAMAGE) as error:
            faults.append((file, error if isinstance(error, PosebakeError) else _damaged(file)))
            found = {}
        if len(found) > 1:
            raise PosebakeError(f"{file} holds a whole clip.", "Choose that file rather than its folder.")
        frames[number] = next(iter(found.values()), [])
    if len(faults) > 0.2 * len(files):
        raise faults[0][1]
    notes = [f"Skipped unreadable files ({len(faults)}), such as {file.name}." for file, _ in faults[:1]]
    return _with_stated(_detections(tool, frames, folder), last), notes


def _damaged(path: Path) -> PosebakeError:
    return PosebakeError(f"The keypoint file {path} is damaged, or in a form that is not known.", _AGAIN)


def _load(path: Path) -> Any:
    def lowered(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key.strip().lower(): value for key, value in pairs}

    try:
        return json.loads(read_text(path, "keypoint file", MOST_BYTES), object_pairs_hook=lowered)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}: {error.msg}"
        raise PosebakeError(f"The keypoint file {path} is not JSON ({place}).", _AGAIN) from None
    except (RecursionError, ValueError):
        raise _damaged(path) from None


def _frames_of(data: Any, path: Path) -> tuple[str, _Frames]:
    if isinstance(data, dict):
        if "annotations" in data:
            cause = f"{path} is a COCO annotation file: it labels separate still pictures, not a motion."
            raise PosebakeError(cause, "Give the keypoints that a tracker found in one video.")
        if "people" in data or "bodies" in data:
            return "OpenPose", {0: _openpose_frame(data)}
        if "instance_info" not in data and "instances" not in data:
            numbers = _numbered(list(data), path)
            return "AlphaPose", dict(zip(numbers, map(_openpose_frame, data.values()), strict=True))
        data = data.get("instance_info", [data])
    frames: _Frames = {}
    if not data or "people" in data[0]:
        return "OpenPose", dict(enumerate(map(_openpose_frame, data)))
    if "instances" in data[0]:
        for place, frame in enumerate(data):
            people = [_instance(entry) for entry in frame["instances"] or ()]
            frames.setdefault(_whole(frame.get("frame_id", place)), []).extend(people)
        return "MMPose", frames
    if "image_id" not in data[0]:
        return "MMPose", {0: [_instance(entry) for entry in data]}
    for number, entry in zip(_numbered([str(e["image_id"]) for e in data], path), data, strict=True):
        frames.setdefault(number, []).append(_instance(entry))
    return "AlphaPose", frames


def _numbered(pictures: list[str], path: Path) -> list[int]:
    numbers = frame_numbers(pictures)
    if numbers is None:
        cause = f"{path} does not hold the keypoints of numbered frames."
        raise PosebakeError(cause, "Give the keypoints that a tracker found in one video.")
    return numbers


def _whole(value: Any) -> int:
    if not abs(number := float(value)) < 1e15:
        raise ValueError
    return int(number)


def _label(value: Any) -> int:
    """Track numbers come bare or in lists, and a list of several is no track number."""
    try:
        return _whole(np.array(value, float).item())
    except _DAMAGE:
        return -1


def _openpose_frame(frame: dict[str, Any]) -> list[_Person]:
    return [_openpose_person(p) for p in (frame["people"] if "people" in frame else frame["bodies"]) or ()]


def _openpose_person(person: dict[str, Any]) -> _Person:
    solid = np.array(person.get("pose_keypoints_3d") or [], float).any()

    def part(name: str) -> Floats:
        keys = [f"{name}_keypoints_3d"] if solid else [f"{name}_keypoints_2d", f"{name}_keypoints"]
        keys += ["joints"] * (name == "pose")
        values: Any = next((person[key] for key in keys if person.get(key)), [])
        return np.array(values, float).reshape(-1, 4 if solid else 3)

    details = {name: part(name)[: len(names)] for name, names in _DETAILS.items()}
    whole = {name: table for name, table in details.items() if len(table) == len(_DETAILS[name])}
    return _Person(part("pose"), _label(person.get("person_id", -1)), whole)


def _instance(entry: dict[str, Any]) -> _Person:
    table = np.array(entry["keypoints"], float)
    if table.ndim == 1:
        table = table.reshape(-1, 3)
    else:
        table = table.reshape(-1, table.shape[-1])
        if entry.get("keypoint_scores") is not None:
            table = np.column_stack([table, np.array(entry["keypoint_scores"], float).ravel()])
        elif table.shape[1] == 2 or (table.shape[1] == 3 and not (np.abs(table[:, 2] - 0.6) <= 0.6).all()):
            table = np.column_stack([table, np.ones(len(table))])
    if table.shape[1] not in (3, 4):
        raise ValueError
    return _Person(table, _label(entry.get("track_id", entry.get("idx", -1))), {})


def _detections(tool: str, frames: _Frames, path: Path) -> Detections:
    people = [(n, p) for n in sorted(frames) for p in frames[n] if len(p.body) or p.details]
    if not people:
        raise PosebakeError(f"No person is in {path}.", "Track footage that shows one.")
    shapes = Counter(p.body.shape for _, p in people if len(p.body)) or Counter([people[0][1].body.shape])
    count, width = shapes.most_common(1)[0][0]
    if len({other for other, columns in shapes if columns == width}) > 1 or count > MOST_POINTS:
        raise PosebakeError(f"The people in {path} do not share one keypoint layout.", _AGAIN)
    people = [(n, p) for n, p in people if p.body.shape[1] == width]
    parts = [name for name in _DETAILS if any(name in p.details for _, p in people)]
    names = tuple(point for name in parts for point in _DETAILS[name])
    table = np.zeros((len(people), count + len(names), width))
    for row, (_, person) in zip(table, people, strict=True):
        row[: len(person.body)] = person.body
        for name, values in person.details.items():
            row[count + names.index(_DETAILS[name][0]) :][: len(values)] = values
    numbers, labels = np.array([(n, p.label) for n, p in people]).T
    return Detections(tool, numbers, *cleaned(table), labels, names, np.array(sorted(frames)))


def _with_stated(found: Detections, data: Any) -> Detections:
    """The tools state no rate or size, but scripts that wrap them often do."""
    meta = data.get("meta_info", data) if isinstance(data, dict) else None

    def stated(key: str, low: float, high: float) -> float:
        value = meta.get(key) if isinstance(meta, dict) else None
        return value if isinstance(value, int | float) and low <= value <= high else 0

    size = int(stated("width", 16, 65536)), int(stated("height", 16, 65536))
    return replace(found, rate=stated("fps", 0.1, 1000), size=size if all(size) else None)
