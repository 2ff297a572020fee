"""OpenPose's JSON: a file for each frame, a list of frames, or frames by picture as AlphaPose writes it."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.keypoints import HAND
from ...core.take import Take
from .detections import Detections
from .export import footage_facts, pixels_and_scores
from .frame_folder import folder_written_whole
from .layouts import FACE_68, LAYOUTS
from .pose_json import (
    DETAILS,
    Frames,
    Person,
    matches,
    picture_numbers,
    read_detections,
    track_number,
)

_PATTERN = r'"\s*(?:people|bodies)\s*"\s*:\s*(?:\[|null)'


def is_openpose(path: Path) -> bool:
    return matches(path, _PATTERN)


def read_openpose(path: Path) -> Detections:
    return read_detections(path, _PATTERN, _frames)


def _frames(data: Any, path: Path) -> tuple[str, Frames]:
    if not isinstance(data, dict):
        return "OpenPose", dict(enumerate(map(_people, data)))
    if "people" in data or "bodies" in data:
        return "OpenPose", {0: _people(data)}
    return "AlphaPose", dict(zip(picture_numbers(list(data), path), map(_people, data.values()), strict=True))


def _people(frame: dict[str, Any]) -> list[Person]:
    return [_person(p) for p in (frame["people"] if "people" in frame else frame["bodies"]) or ()]


def _person(person: dict[str, Any]) -> Person:
    is_3d = np.array(person.get("pose_keypoints_3d") or [], float).any()

    def part(name: str) -> Floats:
        keys = [f"{name}_keypoints_3d"] if is_3d else [f"{name}_keypoints_2d", f"{name}_keypoints"]
        if name == "pose":
            keys.append("joints")
        values: Any = next((person[key] for key in keys if person.get(key)), [])
        return np.array(values, float).reshape(-1, 4 if is_3d else 3)

    details = {name: part(name)[: len(names)] for name, names in DETAILS.items()}
    whole = {name: table for name, table in details.items() if len(table) == len(DETAILS[name])}
    return Person(part("pose"), track_number(person.get("person_id", -1)), whole)


def write_openpose(take: Take, folder: Path) -> None:
    """A file for each frame, with BODY_25. The eyes stand for the face's pupils."""
    face = pixels_and_scores(take, (*FACE_68, "right_eye", "left_eye"))
    face[~face[:, :68].any((1, 2))] = 0
    parts = {"pose": pixels_and_scores(take, LAYOUTS["body_25"]), "face": face}
    parts |= {f"hand_{side}": pixels_and_scores(take, names) for side, names in HAND.items()}
    about = {"version": 1.3, **footage_facts(take)}
    with folder_written_whole(folder) as draft:
        for row in range(len(face)):
            person: dict[str, Any] = {
                f"{p}_keypoints_2d": t[row].ravel().tolist() if t[row].any() else [] for p, t in parts.items()
            }
            people = []
            if any(person.values()):
                person["pose_keypoints_2d"] = parts["pose"][row].ravel().tolist()
                people.append(
                    {"person_id": [take.person - 1], **person, **{f"{p}_keypoints_3d": [] for p in parts}}
                )
            text = json.dumps(about | {"people": people}, separators=(",", ":"))
            (draft / f"frame_{row:012}_keypoints.json").write_text(text, "utf-8")
