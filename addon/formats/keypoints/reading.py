"""Any keypoint file or folder to one person's Take, with notes on what had to be assumed."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import PosebakeError
from ...core.files import check_readable
from ...core.settings import Settings
from ...core.take import LONGEST_SECONDS, Take
from ..table import opening_of
from .anatomy import choose_layout, is_mirrored, layout_label
from .deeplabcut import is_deeplabcut, read_deeplabcut
from .detections import MOST_FRAMES, MOST_IN_FRAME, Detections
from .flat import flat_take, picture_size
from .identity import people_in
from .json_files import json_files, read_folder, read_json
from .layouts import LAYOUTS
from .markers import is_marker_file, read_marker_file
from .solid import exact_take

USUAL_RATE = 30.0
_LEAST_SCORE = 0.25  # of a good one. Below it, networks report a place for what they cannot see.
_TABLES = (".csv", ".tsv")
_WORDS = ('"people"', '"bodies"', 'keypoints"', '"instances"')


def _frame_folder(path: Path) -> Path | None:
    """The folder with a file for each frame: `path`, or the only such folder in it."""

    def holds_frames(folder: Path) -> bool:
        files = json_files(folder)
        openings = (opening_of(file) for file in files[:: len(files) // 5 + 1])
        return any(word in opening for opening in openings for word in _WORDS)

    if holds_frames(path):
        return path
    try:
        entries = [entry for entry in path.iterdir() if entry.name[0] != "."]
    except OSError:
        return None
    return entries[0] if len(entries) == 1 and holds_frames(entries[0]) else None


def is_keypoints(path: Path) -> bool:
    """Never raises."""
    if path.suffix.lower() in (".json", *_TABLES) or is_marker_file(path) or _frame_folder(path):
        return True
    return path.suffix.lower() == ".txt" and is_deeplabcut(opening_of(path))


def read_keypoints(path: Path, settings: Settings) -> tuple[Take, list[str]]:
    """The whole take of `settings.person`."""
    notes: list[str] = []
    if folder := _frame_folder(path):
        found, notes = read_folder(folder)
    elif is_deeplabcut(opening_of(path)):
        found = read_deeplabcut(path)
    elif is_marker_file(path):
        take, remarks = read_marker_file(path, settings)
        return take, list(remarks)
    elif path.suffix.lower() in _TABLES:
        check_readable(path, "table")
        cause = f"The table {path} has no header of DeepLabCut, FreeMoCap or a sensor."
        raise PosebakeError(cause, "Export it again, with its header rows.")
    else:
        found = read_json(path)
    rate = settings.fps or found.rate or USUAL_RATE
    frames, count = _even_frames(found, rate, path, notes)
    if count == 1:
        notes.append(f"{path.name} is one frame. For a motion, choose the folder of all the frames.")
    elif not (settings.fps or found.rate):
        notes.append(f"Assumed {rate:g} frames a second. Set Input Rate (--fps) if that is wrong.")

    good = np.percentile(found.scores[found.scores > 0], 90) if found.scores.any() else 1.0
    scores = np.minimum(found.scores / max(good, 0.5), 1)
    scores[scores < _LEAST_SCORE] = 0
    everyone = np.where(scores[..., None] > 0, found.points, np.nan)
    unnamed = everyone.shape[1] - len(found.names)
    body = slice(min(unnamed, 26) or None)  # the many points of a face would outweigh the limbs
    people = people_in(frames, everyone[:, body], scores[:, body], found.labels, rate)
    people = people or people_in(frames, everyone, scores, found.labels, rate)  # only hands or a face
    if not people:
        raise PosebakeError(f"No person is in {path}.", "Track footage that shows one.")
    if settings.person > len(people):
        cause = f"There is no person {settings.person} in {path}, which has {len(people)}."
        raise PosebakeError(cause, "Choose a lower number for Person (--person).")
    rows, names, read_as = people[settings.person - 1], found.names, found.tool
    if unnamed:
        layout = choose_layout(everyone[people[0], :unnamed], settings.layout, path)
        names, read_as = (*LAYOUTS[layout], *names), f"{found.tool} {layout_label(layout)}"
        if settings.layout == "auto" and sum(len(order) == unnamed for order in LAYOUTS.values()) > 1:
            read_as += ", going by the body's shape. Set Layout (--layout) if that is wrong"
    notes.insert(0, f"Read as {read_as}.")

    points, sure = np.full((count, *everyone.shape[1:]), np.nan), np.zeros((count, len(names)))
    points[frames[rows]], sure[frames[rows]] = everyone[rows], scores[rows]
    times = np.arange(count) / rate
    if points.shape[2] == 3:
        take = _solid(times, names, points, settings, path, notes)
    else:
        size, points = _in_pixels(points, everyone[scores > 0], found, settings, notes)
        take = flat_take(times, names, points, sure, size)
    return replace(take, person=settings.person, people=len(people)), notes


def _even_frames(found: Detections, rate: float, path: Path, notes: list[str]) -> tuple[Ints, int]:
    """Each detection's frame counted from 0, and how many frames there are."""
    listed = found.listed - found.listed[0]
    step = int(np.gcd.reduce(listed)) if len(listed) > 2 else 1
    count = int(listed[-1]) // step + 1
    if len(listed) > 1 and count > 100 * len(listed):
        cause = f"The frame numbers in {path} are far apart, as of separate still pictures."
        raise PosebakeError(cause, "Give the keypoints that a tracker found in one video.")
    if count > MOST_FRAMES or count / rate > LONGEST_SECONDS:
        cause = f"{path} is over {MOST_FRAMES} frames or {LONGEST_SECONDS // 3600} hours long."
        raise PosebakeError(cause, "Split it, or check Input Rate (--fps).")
    frames: Ints = (found.frames - found.listed[0]) // step
    if np.bincount(frames).max() > MOST_IN_FRAME:
        raise PosebakeError(f"{path} has over {MOST_IN_FRAME} people in a frame.", "Track a closer view.")
    if step > 1:
        notes.append(f"Frame numbers go up by {step}. The rate is taken as that of the frames listed.")
    return frames, count


def _in_pixels(
    points: Floats, everyone: Floats, found: Detections, settings: Settings, notes: list[str]
) -> tuple[tuple[int, int], Floats]:
    stated = found.size or (0, 0)
    width, height = settings.width or stated[0], settings.height or stated[1]
    if np.percentile(np.abs(everyone), 99) < 2:  # shares of the picture: from 0, or from -1
        size = width or 1920, height or 1080
        points = ((points + 1) / 2 if np.percentile(everyone, 10) < -0.05 else points) * np.array(size, float)
    else:
        size = picture_size(everyone, width, height)
    if not (width and height):
        remedy = "Set Picture Width and Height (--width, --height) if that is wrong."
        notes.append(f"Assumed a picture of {size[0]} x {size[1]}. {remedy}")
    return size, points


def _solid(
    times: Floats, names: tuple[str, ...], points: Floats, settings: Settings, path: Path, notes: list[str]
) -> Take:
    if is_mirrored(points, names):
        # A level axis is turned over, so that Up Axis still means the file's own.
        trunk = [names.index(name) for name in names if name.endswith(("_shoulder", "_hip"))]
        rise = np.nansum(points[:, trunk] * [[1 if "shoulder" in names[n] else -1] for n in trunk], (0, 1))
        points = np.where(np.arange(3) == np.abs(rise).argmin(), -points, points)
        notes.append("The file's axes are left-handed, and were mirrored.")
    take, remarks = exact_take(
        times, names, points, units=settings.units, up=settings.up_axis, what=f"The keypoint file {path}"
    )
    notes += remarks
    return take
