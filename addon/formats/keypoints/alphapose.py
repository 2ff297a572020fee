"""AlphaPose's JSON, in the form of COCO's results: a list of people, each naming their picture."""

from pathlib import Path
from typing import Any

from .detections import Detections
from .pose_json import (
    Frames,
    matches,
    person_of,
    picture_numbers,
    read_detections,
)

_PATTERN = r'"\s*image_id\s*"\s*:'
_NESTED = r'"\s*instances\s*"\s*:'  # MMPose's frames may name their pictures too


def is_alphapose(path: Path) -> bool:
    return matches(path, _PATTERN) and not matches(path, _NESTED)


def read_alphapose(path: Path) -> Detections:
    return read_detections(path, _PATTERN, _frames)


def _frames(data: Any, path: Path) -> tuple[str, Frames]:
    frames: Frames = {}
    numbers = picture_numbers([str(entry["image_id"]) for entry in data], path)
    for number, entry in zip(numbers, data, strict=True):
        frames.setdefault(number, []).append(person_of(entry))
    return "AlphaPose", frames
