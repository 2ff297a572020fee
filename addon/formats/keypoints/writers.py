"""A take's 2D keypoints for other tools: WholeBody-133 JSON, OpenPose JSON and CSV."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import PosebakeError
from ...core.files import written_whole
from ...core.keypoints import HAND
from ...core.take import Take
from .layouts import FACE_68, LAYOUTS
from .writers_folder import folder_written_whole

_MIDDLES = {"neck": ("left_shoulder", "right_shoulder"), "mid_hip": ("left_hip", "right_hip")}


def even_rows(take: Take) -> Ints:
    """The frame nearest to each tick of the usual rate, for formats that count frames and keep no times."""
    ticks = take.times[0] + np.arange(round(float(np.ptp(take.times)) * take.rate) + 1) / take.rate
    return np.round(np.interp(ticks, take.times, np.arange(len(take.times)))).astype(int)


def _triples(take: Take, names: tuple[str, ...]) -> Floats:
    """(T, K, 3) x, y and confidence at an even rate; all zero where a point was not found."""
    if not take.image.any():
        raise PosebakeError("The input has only 3D points, and this format holds 2D ones.", "Write a .trc.")
    chosen = take.select(names)
    table = np.dstack([chosen.image, chosen.confidence])
    for name, ends in _MIDDLES.items():
        if name in names and name not in take.names:
            pair = take.select(ends)
            table[:, names.index(name)] = np.column_stack([pair.image.mean(1), pair.confidence.min(1)])
    table = table[even_rows(take)].round(3)
    return np.where(table[..., 2:] > 0, table, 0.0)


def _footage(take: Take) -> dict[str, Any]:
    """What the formats leave out, under keys that other readers pass over."""
    return {"fps": round(take.rate, 6), "width": int(take.size[0]), "height": int(take.size[1])}


def write_wholebody(take: Take, path: Path) -> None:
    """As MMPose's video demos write it."""
    names, frames = LAYOUTS["wholebody_133"], []
    for number, points in enumerate(_triples(take, names), 1):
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
    about = {"dataset_name": "coco_wholebody", "num_keypoints": len(names), **_footage(take)}
    with written_whole(path) as draft, draft.open("w", encoding="utf-8") as file:
        json.dump({"meta_info": about, "instance_info": frames}, file, separators=(",", ":"))


def write_openpose(take: Take, folder: Path) -> None:
    """A file for each frame, with BODY_25. The eyes stand for the face's pupils."""
    face = _triples(take, (*FACE_68, "right_eye", "left_eye"))
    face[~face[:, :68].any((1, 2))] = 0
    parts = {"pose": _triples(take, LAYOUTS["body_25"]), "face": face}
    parts |= {f"hand_{side}": _triples(take, names) for side, names in HAND.items()}
    about = {"version": 1.3, **_footage(take)}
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


def write_csv(take: Take, path: Path) -> None:
    """In DeepLabCut's layout: three header rows, then x, y and likelihood of each point."""
    table = _triples(take, take.names)
    with written_whole(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["scorer", *["posebake"] * 3 * len(take.names)])
        rows.writerow(["bodyparts", *(_as_text(name) for name in take.names for _ in range(3))])
        rows.writerow(["coords", *["x", "y", "likelihood"] * len(take.names)])
        for number, points in enumerate(table):
            rows.writerow([number, *(v for p in points.tolist() for v in (p if p[2] else ("", "", 0)))])


def _as_text(name: str) -> str:
    """Names come from the user's files. None may start a formula, whatever a spreadsheet splits cells at."""
    name = "".join(letter if letter.isprintable() and letter not in ',;"' else "_" for letter in name).strip()
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name
