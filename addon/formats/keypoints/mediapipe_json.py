"""Landmarks as the users of MediaPipe and MoveNet save them. Neither has a file format of its own."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import PosebakeError
from ..table import key_of
from .detections import Detections, frame_numbers
from .labelled import MOST_NUMBERS, labelled_points, part_label
from .landmarks import landmark_of
from .pose_json import DAMAGE, damaged, frame_files, load_json, matches, stated_facts, whole_number
from .trajectories import Trajectories, frames_of, seconds_of

_NUMBER = r'\s*"?-?\d[^,]{0,30},\s*'
_PATTERN = rf'"\s*x\s*"\s*:{_NUMBER}"\s*y\s*"\s*:|landmarks?\s*"\s*:\s*[\[{{]|\A[^\[{{"]{{0,9}}\[\s*\[\s*\['
_PATTERN += r'|"left[ _]?(?:shoulder|hip)\s*"\s*:\s*\['
_OF_MMPOSE = r'"\s*(?:instances|instance_info|keypoint_scores)\s*"\s*:'
_FRAME = ("frame", "frameindex", "framenumber", "frameid", "frameidx", "framenum", "frameno")
_TIME = ("timestampms", "timems", "timestampus", "timestamp", "time", "times", "timesec", "t")
_NAME = ("name", "landmark", "landmarkname", "keypoint", "part", "id", "index", "landmarkid", "landmarkindex")
_SCORE = ("visibility", "score", "confidence", "v")
_LEAST_POINTS, _DEEPEST = 4, 6
_LARGEST_FRAME = 1 << 20  # bytes

_Point = tuple[str, list[float]]  # its label, and x, y, z and a score


def is_landmark_json(path: Path) -> bool:
    return matches(path, _PATTERN) and not matches(path, _OF_MMPOSE)


def is_landmark_folder(folder: Path) -> bool:
    """Whether it has a file for each frame, and not clips or settings."""
    try:
        files = frame_files(folder, _PATTERN) if is_landmark_json(folder) else {}
        sample = list(files.values())[len(files) // 2] if len(files) > 2 else None
        return bool(
            sample and sample.stat().st_size < _LARGEST_FRAME and len(_frames(load_json(sample))) <= 1
        )
    except (PosebakeError, OSError, RecursionError, *DAMAGE):
        return False


def read_landmark_json(path: Path) -> Trajectories | Detections:
    """A file of frames, or a folder with a file for each."""
    files = frame_files(path, _PATTERN)
    data = {number: load_json(file) for number, file in files.items()} if files else load_json(path)
    try:
        found = _points(list(data.items()) if files else _frames(data), path)
    except (*DAMAGE, RecursionError):
        raise damaged(path) from None
    rate, size = stated_facts(next(iter(data.values())) if files else data)
    return replace(found, rate=rate or found.rate, size=size)


def _field(entry: Any, keys: tuple[str, ...]) -> tuple[str, Any]:
    """The first of `keys` that holds one plain value, however it is spelled."""
    own = (
        {key_of(k): v for k, v in entry.items() if isinstance(v, str | int | float)}
        if _is_object(entry)
        else {}
    )
    return next(((key, own[key]) for key in keys if key in own), ("", None))


def _is_object(value: Any) -> bool:
    return isinstance(value, dict)


def _is_point(value: Any) -> bool:
    if _is_object(value):
        return "x" in value and "y" in value
    return isinstance(value, list) and 2 <= len(value) <= 5 and all(isinstance(v, int | float) for v in value)


def _is_group(value: Any) -> bool:
    items = value.values() if _is_object(value) else value if isinstance(value, list) else ()
    return sum(map(_is_point, items)) >= _LEAST_POINTS


def _frames(data: Any) -> list[tuple[int, Any]]:
    """Each frame's number and entry."""
    if isinstance(data, list):
        if _is_group(data) and _field(data[0], _FRAME)[0]:  # an entry for each point of each frame
            frames: dict[int, list[Any]] = {}
            for point in data:
                frames.setdefault(whole_number(_field(point, _FRAME)[1]), []).append(point)
            return list(frames.items())
        entries = [data] if _is_group(data) else data
        numbers = frame_numbers([str(_field(entry, _FRAME)[1]) for entry in entries])
        is_usable = numbers is not None and len(set(numbers)) == len(entries)
        return list(zip(numbers if numbers and is_usable else range(len(entries)), entries, strict=True))
    series = {name: own for name, own in data.items() if isinstance(own, list) and landmark_of(name)}
    if len(series) >= _LEAST_POINTS and not _is_group(data):  # each point lists its own frames
        steps = zip(*series.values(), strict=True)
        return [(number, dict(zip(series, step, strict=True))) for number, step in enumerate(steps)]
    if len(data) > 1 and not _is_group(data) and (numbers := frame_numbers(list(data))):
        return list(zip(numbers, data.values(), strict=True))
    inside = [
        (k, v) for k, v in data.items() if isinstance(v, list | dict) and len(v) > 1 and not _is_group(v)
    ]
    if not inside or any(map(_is_group, data.values())):
        return [(0, data)]
    return _frames(max(inside, key=lambda item: (len(item[1]), "world" not in item[0]))[1])


def _groups(value: Any, route: tuple[str, ...] = (), person: int = 0) -> Iterator[tuple[str, bool, int, Any]]:
    """Each list of points in a frame: its part, whether it is in metres, and whose it is."""
    if _is_group(value):
        part = next((key for key in route if part_label(key, "0") != "0"), "")
        if part or not any("hand" in key for key in route):  # a hand of no stated side is left out
            yield part, any("world" in key or "3d" in key for key in route), person, value
    elif len(route) < _DEEPEST and _is_object(value):
        side = _field(value, ("handedness", "hand", "label", "side"))[1]
        for key, inner in value.items():
            yield from _groups(inner, (*route, *[str(side)] * bool(side), key), 0 if side else person)
    elif len(route) < _DEEPEST and isinstance(value, list):
        for place, inner in enumerate(value):
            yield from _groups(inner, (*route, ""), place)


def _listed(group: Any) -> Iterator[_Point]:
    for key, point in group.items() if _is_object(group) else enumerate(group):
        if not _is_point(point):
            continue
        if _is_object(point):
            name = _field(point, _NAME)[1] if isinstance(key, int) else None
            values = [point["x"], point["y"], point.get("z"), _field(point, _SCORE)[1]]
        else:
            name, values = None, [*point, None, None][:4]
        yield str(key if name is None else name), [np.nan if v is None else float(v) for v in values]


def _points(frames: list[tuple[int, Any]], path: Path) -> Trajectories | Detections:
    frames = sorted(frames, key=lambda frame: frame[0])
    groups = [(row, *group) for row, (_, entry) in enumerate(frames) for group in _groups(entry)]
    if not groups:
        raise PosebakeError(f"No person's landmarks are in {path}.", 'List them as {"x": ..., "y": ...}.')
    # Where both are saved, the picture's points show the travel too.
    in_metres = all(is_world for _, _, is_world, _, _ in groups)
    labels: dict[tuple[str, str], int] = {}
    places, values = [], []
    for row, part, is_world, person, group in groups:
        for label, own in _listed(group) if is_world == in_metres else ():
            places.append((row, person, labels.setdefault((part, label), len(labels))))
            values.append(own)
    shape = (len(frames), max(person for _, person, _ in places) + 1, len(labels), 4)
    if np.prod(shape, dtype=float) > MOST_NUMBERS:
        raise PosebakeError(f"{path} spans over {MOST_NUMBERS:,} numbers.", "Split it.")
    grid = np.full(shape, np.nan)
    grid[tuple(np.array(places).T)] = values
    if np.isnan(grid[..., 2]).all():
        grid = grid[..., [0, 1, 3]]
    numbers = frames_of(np.array([number for number, _ in frames], float))
    clock = [_field(entry, _TIME) for _, entry in frames]
    has_clock = all(re.fullmatch(r"[-+\d.e]{1,30}", str(value)) for _, value in clock)
    seconds = seconds_of(np.array([v for _, v in clock], float), numbers, clock[0][0]) if has_clock else None
    return labelled_points([part_label(*pair) for pair in labels], grid, numbers, seconds, "", path)
