"""MMPose's JSON: a video's frames of instances, or one picture's instances."""

import json
from pathlib import Path
from typing import Any

from ...core.files import written_whole
from ...core.take import Take
from .detections import Detections
from .export import footage_facts, pixels_and_scores
from .layouts import LAYOUTS
from .pose_json import (
    Frames,
    matches,
    person_of,
    read_detections,
    whole_number,
)

_PATTERN = r'"\s*(?:instances|instance_info|keypoints|dataset_name)\s*"\s*:'


def is_mmpose(path: Path) -> bool:
    return matches(path, _PATTERN)


def read_mmpose(path: Path) -> Detections:
    return read_detections(path, _PATTERN, _frames)


def _frames(data: Any, path: Path) -> tuple[str, Frames]:
    if isinstance(data, dict):
        data = [data] if "instances" in data and "instance_info" not in data else data["instance_info"]
    if data and "instances" not in data[0]:
        return "MMPose", {0: [person_of(entry) for entry in data]}
    frames: Frames = {}
    for place, frame in enumerate(data):
        people = [person_of(entry) for entry in frame["instances"] or ()]
        frames.setdefault(whole_number(frame.get("frame_id", place)), []).extend(people)
    return "MMPose", frames


def write_wholebody(take: Take, path: Path) -> None:
    """As MMPose's video demos write it."""
    names, frames = LAYOUTS["wholebody_133"], []
    for number, points in enumerate(pixels_and_scores(take, names), 1):
        instances = []
        if len(found := points[points[:, 2] > 0]):
            instances.append(
                {
                    "keypoints": points[:, :2].tolist(),
                    "keypoint_scores": points[:, 2].tolist(),
                    "bbox": [[*found[:, :2].min(0).tolist(), *found[:, :2].max(0).tolist()]],
                    "bbox_score": round(float(found[:, 2].mean()), 3),
                }
            )
        frames.append({"frame_id": number, "instances": instances})
    about = {"dataset_name": "coco_wholebody", "num_keypoints": len(names), **footage_facts(take)}
    with written_whole(path) as draft, draft.open("w", encoding="utf-8") as file:
        json.dump({"meta_info": about, "instance_info": frames}, file, separators=(",", ":"))
