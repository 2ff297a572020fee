"""What the JSON of pose trackers shares: people in frames, in one file or in a folder with a file a frame."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.keypoints import HAND
from ..text import opening_of, read_text
from .detections import MOST_FRAMES, Detections, cleaned, frame_numbers
from .layouts import FACE_68

MOST_BYTES, MOST_POINTS = 512 << 20, 1000
_SAMPLED_FILES = 5  # of a folder, to recognise it
_MOST_UNREADABLE = 0.2  # the share of a folder's files that may be skipped
_SCORE_RANGE = (0.0, 1.2)  # a third column that stays within it holds scores, and not depth
DETAILS = {"face": FACE_68, "hand_left": HAND["left"], "hand_right": HAND["right"]}
_ABOUT = ("meta_info", "metadata", "meta", "video", "video_info", "info")
DAMAGE = (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError)
_AGAIN = "Export it again from OpenPose, MMPose, AlphaPose or MediaPipe."


@dataclass(frozen=True)
class Person:
    body: Floats  # (K, coordinates and a score)
    label: int
    details: dict[str, Floats]


Frames = dict[int, list[Person]]
Parser = Callable[[Any, Path], tuple[str, Frames]]  # from a file's data to the tool's name and its frames


def matches(path: Path, pattern: str) -> bool:
    """Whether the file, or the frames in the folder, hold `pattern` near their start. Never raises."""
    return bool(re.search(pattern, opening_of(path))) or _frame_folder(path, pattern) is not None


def read_detections(path: Path, pattern: str, parse: Parser) -> Detections:
    """A file that holds a clip or one frame, or a folder of frames that `matches` the pattern."""
    if files := frame_files(path, pattern):
        return _read_folder(path, files, parse)
    data = load_json(path)
    try:
        return _with_stated(_detections(*parse(data, path), path), data)
    except DAMAGE:
        raise damaged(path) from None


def refuse_unknown(path: Path) -> NoReturn:
    """Says what is wrong with JSON that no reader recognises."""
    if load_json(path) in ([], {}):
        raise _nobody(path)
    raise damaged(path)


def _json_files(folder: Path) -> list[Path]:
    try:
        return sorted(f for f in folder.iterdir() if f.suffix.lower() == ".json" and f.name[0] != ".")
    except OSError:
        return []


def _frame_folder(path: Path, pattern: str) -> Path | None:
    """The folder with a file for each frame: `path`, or the only such folder in it."""

    def holds_frames(folder: Path) -> bool:
        files = _json_files(folder)
        sample = files[:: len(files) // _SAMPLED_FILES + 1]
        return any(re.search(pattern, opening_of(file)) for file in sample)

    if holds_frames(path):
        return path
    try:
        entries = [entry for entry in path.iterdir() if entry.name[0] != "."]
    except OSError:
        return None
    return entries[0] if len(entries) == 1 and holds_frames(entries[0]) else None


def frame_files(path: Path, pattern: str) -> dict[int, Path]:
    """By frame number, if `path` is a folder of frames. Files named unlike the rest are left alone."""
    if not (folder := _frame_folder(path, pattern)):
        return {}
    files = _json_files(folder)
    patterns = [re.sub(r"\d+", "#", file.stem.lower()) for file in files]
    usual = Counter(patterns).most_common(1)[0][0]
    files = [file for file, own in zip(files, patterns, strict=True) if own == usual]
    numbers = frame_numbers([file.stem for file in files])
    if numbers is None or len(files) > MOST_FRAMES:
        cause = f"The files in {folder} are not one numbered series of at most {MOST_FRAMES} frames."
        raise PosebakeError(cause, "Put each clip's or camera's files in a folder of their own.")
    return dict(zip(numbers, files, strict=True))


def _read_folder(folder: Path, files: dict[int, Path], parse: Parser) -> Detections:
    frames: Frames = {}
    tool, faults, last = "", [], None
    for number, file in files.items():
        try:
            data = load_json(file)
            (tool, found), last = parse(data, file), data
        except (PosebakeError, *DAMAGE) as error:
            faults.append((file, error if isinstance(error, PosebakeError) else damaged(file)))
            found = {}
        if len(found) > 1:
            raise PosebakeError(f"{file} holds a whole clip.", "Choose that file rather than its folder.")
        frames[number] = next(iter(found.values()), [])
    if len(faults) > _MOST_UNREADABLE * len(files):
        raise faults[0][1]
    detections = _with_stated(_detections(tool, frames, folder), last)
    if not faults:
        return detections
    note = f"Skipped unreadable files ({len(faults)}), such as {faults[0][0].name}."
    return replace(detections, notes=(note,))


def _nobody(path: Path) -> PosebakeError:
    return PosebakeError(f"No person is in {path}.", "Track footage that shows one.")


def damaged(path: Path) -> PosebakeError:
    return PosebakeError(f"The keypoint file {path} is damaged, or in a form that is not known.", _AGAIN)


def load_json(path: Path) -> Any:
    def lowered(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return {key.strip().lower(): value for key, value in pairs}

    text = read_text(path, "keypoint file", MOST_BYTES)
    if re.match(r"\s*\{[^\n]*\}[ \t]*\n\s*\{", text):  # JSON Lines: a frame on each
        text = "[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]"
    try:
        return json.loads(text, object_pairs_hook=lowered)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}: {error.msg}"
        raise PosebakeError(f"The keypoint file {path} is not JSON ({place}).", _AGAIN) from None
    except (RecursionError, ValueError):
        raise damaged(path) from None


def picture_numbers(pictures: list[str], path: Path) -> list[int]:
    numbers = frame_numbers(pictures)
    if numbers is None:
        cause = f"{path} does not hold the keypoints of numbered frames."
        raise PosebakeError(cause, "Give the keypoints that a tracker found in one video.")
    return numbers


def whole_number(value: Any) -> int:
    if not abs(number := float(value)) < 1e15:
        raise ValueError
    return int(number)


def track_number(value: Any) -> int:
    """Track numbers come bare or in lists, and a list of several is no track number."""
    try:
        return whole_number(np.array(value, float).item())
    except DAMAGE:
        return -1


def person_of(entry: dict[str, Any]) -> Person:
    """From an entry with "keypoints", flat or in rows, as COCO's results have them."""
    table = np.array(entry["keypoints"], float)
    if table.ndim == 1:
        table = table.reshape(-1, 3)
    else:
        table = table.reshape(-1, table.shape[-1])
        if entry.get("keypoint_scores") is not None:
            table = np.column_stack([table, np.array(entry["keypoint_scores"], float).ravel()])
        elif table.shape[1] == 2 or (table.shape[1] == 3 and not _are_scores(table[:, 2])):
            table = np.column_stack([table, np.ones(len(table))])
    if table.shape[1] not in (3, 4):
        raise ValueError
    return Person(table, track_number(entry.get("track_id", entry.get("idx", -1))), {})


def _are_scores(column: Floats) -> bool:
    return bool(((column >= _SCORE_RANGE[0]) & (column <= _SCORE_RANGE[1])).all())


def _detections(tool: str, frames: Frames, path: Path) -> Detections:
    people = [(n, p) for n in sorted(frames) for p in frames[n] if len(p.body) or p.details]
    if not people:
        raise _nobody(path)
    shapes = Counter(p.body.shape for _, p in people if len(p.body)) or Counter([people[0][1].body.shape])
    count, width = shapes.most_common(1)[0][0]
    if len({other for other, columns in shapes if columns == width}) > 1 or count > MOST_POINTS:
        raise PosebakeError(f"The people in {path} do not share one keypoint layout.", _AGAIN)
    people = [(n, p) for n, p in people if p.body.shape[1] == width]
    parts = [name for name in DETAILS if any(name in p.details for _, p in people)]
    names = tuple(point for name in parts for point in DETAILS[name])
    table = np.zeros((len(people), count + len(names), width))
    for row, (_, person) in zip(table, people, strict=True):
        row[: len(person.body)] = person.body
        for name, values in person.details.items():
            row[count + names.index(DETAILS[name][0]) :][: len(values)] = values
    numbers, labels = np.array([(n, p.label) for n, p in people]).T
    return Detections(tool, numbers, *cleaned(table), labels, names, np.array(sorted(frames)))


def stated_facts(data: Any) -> tuple[float, tuple[int, int] | None]:
    """The rate or 0, and the picture's size. The tools state neither, but scripts that wrap them often do."""
    top = data if isinstance(data, dict) else {}
    places = [place for place in (*map(top.get, _ABOUT), top) if isinstance(place, dict)]

    def stated(keys: Iterable[str], low: float, high: float) -> float:
        values = (place.get(key) for key in keys for place in places)
        return next((v for v in values if isinstance(v, int | float) and low <= v <= high), 0)

    width, height = (
        int(stated((whose + side for whose in ("", "image_", "frame_", "video_")), 16, 65536))
        for side in ("width", "height")
    )
    return stated(("fps", "frame_rate", "framerate"), 0.1, 1000), (
        width,
        height,
    ) if width and height else None


def _with_stated(found: Detections, data: Any) -> Detections:
    rate, size = stated_facts(data)
    return replace(found, rate=rate, size=size)
