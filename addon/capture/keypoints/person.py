"""One person's named keypoints from a file's detections, with notes on what had to be assumed."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import PosebakeError
from ...core.keypoints import HAND
from ...core.settings import KeypointSettings
from ...core.take import LONGEST_SECONDS, USUAL_RATE, Take
from ...formats.keypoints.detections import MOST_FRAMES, MOST_IN_FRAME, Detections
from ...formats.keypoints.layouts import FACE_68, LAYOUTS
from ...formats.keypoints.source_map import MAP_THEM, listed
from .identity import people_in
from .pictured import likely_size
from .proportions import choose_layout, fits, layout_label
from .take_2d import picture_size, take_from_2d

_GOOD_PERCENTILE, _LEAST_GOOD_SCORE = 90, 0.5  # tools scale scores differently, so a good one is measured
_LEAST_SCORE = 0.25  # of a good one. Below it, networks report a place for what they cannot see.
_MOST_BODY_POINTS = 26  # in any layout. Those of the face and hands come after them.
_SPARSEST = 100  # frames for each one listed: further apart, the numbers are those of still pictures
_LARGEST_SHARE = 4  # coordinates below this are shares of the picture, and not pixels
_NEGATIVE_SHARE = -0.05  # many shares below this run from -1, and not from 0
_PAST_EDGE = 0.05  # shares of the picture


@dataclass(frozen=True)
class Person:
    """One person's K points over T evenly spaced frames."""

    times: Floats
    names: tuple[str, ...]
    points: Floats  # (T, K, 2 or 3), NaN where missing
    scores: Floats  # (T, K) 0 to 1
    people: int  # in the file
    everyone: Floats  # (N, 2 or 3) every point of anyone, which shows how large the picture is
    notes: list[str]

    @property
    def by_name(self) -> dict[str, Floats]:
        return dict(zip(self.names, self.points.swapaxes(0, 1), strict=True))

    @property
    def is_3d(self) -> bool:
        return bool(self.points.shape[2] == 3)


def person_in(found: Detections, settings: KeypointSettings, path: Path) -> Person:
    """`settings.person`, followed through the whole file."""
    notes = list(found.notes)
    _check_names(found, path)
    rate = settings.fps or found.rate or USUAL_RATE
    frames, count = _even_frames(found, rate, path, notes)
    if count == 1:
        notes.append(f"{path.name} is one frame. For a motion, choose the folder of all the frames.")
    elif not (settings.fps or found.rate):
        notes.append(f"Assumed {rate:g} frames a second. Set Input Rate (--fps) if that is wrong.")

    good = np.percentile(found.scores[found.scores > 0], _GOOD_PERCENTILE) if found.scores.any() else 1.0
    scores = np.minimum(found.scores / max(good, _LEAST_GOOD_SCORE), 1)
    scores[scores < _LEAST_SCORE] = 0
    everyone = np.where(scores[..., None] > 0, found.points, np.nan)
    unnamed = everyone.shape[1] - len(found.names)
    body = slice(min(unnamed, _MOST_BODY_POINTS) or None)  # a face's points would outweigh the limbs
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
        if found.columns and settings.layout == "auto" and not fits(everyone[people[0], :unnamed], layout):
            cause = f"The numbered points of {path} ({listed(found.columns)}) are in no order that is known."
            raise PosebakeError(cause, MAP_THEM)
        names, read_as = (*LAYOUTS[layout], *names), f"{found.tool} {layout_label(layout)}"
        if settings.layout == "auto" and sum(len(order) == unnamed for order in LAYOUTS.values()) > 1:
            read_as += ", going by the body's shape. Set Layout (--layout) if that is wrong"
    notes.insert(0, f"Read as {read_as}.")
    if not unnamed and settings.layout != "auto":
        notes.append("Layout (--layout) does not apply to points that have names, and was ignored.")

    points, sure = np.full((count, *everyone.shape[1:]), np.nan), np.zeros((count, len(names)))
    points[frames[rows]], sure[frames[rows]] = everyone[rows], scores[rows]
    return Person(np.arange(count) / rate, names, points, sure, len(people), everyone[scores > 0], notes)


def _check_names(found: Detections, path: Path) -> None:
    """A table's own names must show a trunk, a hand or a face."""
    if found.columns and len(found.names) == found.points.shape[1]:
        parts = (("left_shoulder", "right_shoulder"), HAND["left"], HAND["right"], FACE_68)
        if not any(set(part) <= set(found.names) for part in parts):
            cause = (
                f"The names in {path} are not those of a person's shoulders or hand: {listed(found.columns)}."
            )
            raise PosebakeError(cause, MAP_THEM)


def picture_take(
    person: Person, stated_size: tuple[int, int] | None, settings: KeypointSettings
) -> tuple[Take, list[str]]:
    """The take of a person's 2D points, in pixels, and a note if the picture's size was assumed."""
    stated, points, scores = stated_size or (0, 0), person.points, person.scores
    width, height = settings.width or stated[0], settings.height or stated[1]
    if np.percentile(np.abs(person.everyone), 90) < _LARGEST_SHARE:
        if np.percentile(person.everyone, 10) < _NEGATIVE_SHARE:
            points = (points + 1) / 2
        # Trackers go on guessing beyond the picture's edge, and not every file keeps their doubt.
        scores = scores * (np.abs(points - 0.5) < 0.5 + _PAST_EDGE).all(-1)
        seen = np.where(scores[..., None] > 0, points, np.nan)
        size = likely_size(dict(zip(person.names, seen.swapaxes(0, 1), strict=True)), width, height)
        points = points * np.array(size, float)
    else:
        size = picture_size(person.everyone, width, height)
    take = take_from_2d(person.times, person.names, points, scores, size)
    if width and height:
        return take, []
    remedy = "Set Picture Width and Height (--width, --height) if that is wrong."
    return take, [f"Assumed a picture of {size[0]} x {size[1]}. {remedy}"]


def _even_frames(found: Detections, rate: float, path: Path, notes: list[str]) -> tuple[Ints, int]:
    """Each detection's frame counted from 0, and how many frames there are."""
    listed = found.listed - found.listed[0]
    step = int(np.gcd.reduce(listed)) if len(listed) > 2 else 1
    count = int(listed[-1]) // step + 1
    if len(listed) > 1 and count > _SPARSEST * len(listed):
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
