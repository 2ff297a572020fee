"""A Take from measured 3D points, whatever their names, unit and axes."""

from collections.abc import Sequence

import numpy as np

from ...core import rotations
from ...core.arrays import LEFT, UP, Floats, Vectors, across, cross, dot, length, unit
from ...core.errors import PosebakeError
from ...core.gravity import AXES
from ...core.humanoid import SIDES
from ...core.keypoints import HAND
from ...core.take import LONGEST_SECONDS, Take
from ...formats.keypoints.landmarks import landmark_of, subjects_of
from ...formats.keypoints.source_map import MAP_THEM, listed
from .joint_centres import Marks, keypoints_of, leftward, middle, typical
from .unmarked import with_unmarked_joints
from .upright import along_body, up_of

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "inch": 0.0254}
SIZE = (1280, 720)  # of the made-up picture
# An adult's bones, in metres.
_BONES = (
    ("hip", "knee", 0.42),
    ("knee", "ankle", 0.42),
    ("shoulder", "hip", 0.5),
    ("shoulder", "elbow", 0.29),
    ("elbow", "wrist", 0.25),
    ("hand_wrist", "hand_middle_1", 0.09),
)
_FURTHEST = 1e4  # metres: further is a program's mark for a gap
# Sizes, as shares of an adult's: within which a file's stated unit is believed, and a unit is guessed.
_BELIEVED_SIZE, _GUESSED_SIZE = (0.3, 1.6), (0.55, 1.35)
_MIRRORED = -0.04  # metres that nose, toes and knees are ahead, added up
_PICTURE_FILL = 0.8


def take_from_3d(
    times: Floats,
    names: Sequence[str],
    points: Floats,
    *,
    units: str = "auto",
    up: str = "auto",
    stated_units: str = "",
    person: int = 1,
    what: str = "The file",
) -> tuple[Take, tuple[str, ...]]:
    """The take, in metres with Z up and facing -Y at first, and notes of what was assumed.

    `points` is (T, K, 3), with NaN or all zeros in gaps. `units` and `up` are the user's choice from METRES
    and AXES. `stated_units` is the file's own claim, which holds if it gives a human size.
    """
    if not len(times) or not np.isfinite(times).all() or (np.diff(times) < 1e-5).any():
        raise PosebakeError(f"{what} has no frames with rising times.", "Give its frame rate (--fps).")
    if times[-1] - times[0] > LONGEST_SECONDS:
        raise PosebakeError(f"{what} lasts over {LONGEST_SECONDS // 3600} hours.", "Check its rate (--fps).")
    marks, landmarks, people = _person(names, points, person, what)
    marks, estimated = with_unmarked_joints(marks, landmarks)
    scale, unit_note = _scale(marks, units, stated_units, what)
    marks = {name: value * scale for name, value in marks.items()}
    marks = {name: np.where(length(v)[:, None] < _FURTHEST, v, np.nan) for name, v in marks.items()}
    upward, up_note = (AXES[up], "") if up in AXES else up_of(marks, times)
    notes = [unit_note, up_note, _estimated(estimated), _missing(marks, names)]

    stacked = np.stack(list(marks.values()), 1)
    found = np.isfinite(stacked).all(2)
    if not found.any():
        raise PosebakeError(f"{what} has no point within 10 km of its origin.", "Check its units (--units).")
    left = _first_left(marks, upward)
    world = np.nan_to_num(stacked) @ np.array([left, cross(upward, left), upward]).T
    if _is_mirrored(marks):
        world[..., 1] *= -1
        notes.append("The axes are left-handed, or left and right are swapped: the labels were trusted.")
    first = found.any(1).argmax()
    world[..., :2] -= world[first, found[first], :2].mean(0)
    world *= found[..., None]
    image = _front_view(world, world[found]) * found[..., None]
    sure = found * 1.0
    take = Take(
        times - times[0],
        tuple(marks),
        image,
        world,
        sure,
        sure,
        SIZE,
        person=person,
        people=people,
        exact=True,
    )
    return take, tuple(filter(None, notes))


def _person(names: Sequence[str], points: Floats, person: int, what: str) -> tuple[Marks, Marks, int]:
    """The person's keypoints, the landmarks that they come from, and how many people there are."""
    valid = (np.abs(points) < 1e12).all(2) & (points != 0).any(2)
    if not valid.any():
        raise PosebakeError(f"{what} has only gaps: no point is ever seen.", "Export it again.")
    labels = [name if seen else "" for name, seen in zip(names, valid.any(0), strict=True)]
    people = []
    for subject in subjects_of(labels):
        landmarks = {n: np.where(valid[:, [c]], points[:, c], np.nan) for n, c in subject.items()}
        marks = keypoints_of(landmarks)
        trunk = middle(marks, "hip", "shoulder") is not None
        if not trunk:  # a hand alone is still of use
            marks = {name: value for name, value in marks.items() if "_hand_" in name}
        if trunk or len(marks) >= len(HAND["left"]):
            people.append((marks, landmarks))
    if not people:
        if not any(labels):
            raise PosebakeError(f"{what} has no names for its points.", "Label them, and export it again.")
        cause = f"{what} has neither both hips nor both shoulders under known names. It has {listed(labels)}."
        raise PosebakeError(cause, MAP_THEM)
    if person > len(people):
        cause = f"{what} has no person {person}: it holds {len(people)}."
        raise PosebakeError(cause, "Choose a lower number (--person).")
    return *people[person - 1], len(people)


def _scale(marks: Marks, units: str, stated: str, what: str) -> tuple[float, str]:
    sizes = [
        typical(length(marks[f"{side}_{start}"] - marks[f"{side}_{end}"])) / usual
        for side in SIDES
        for start, end, usual in _BONES
        if f"{side}_{start}" in marks and f"{side}_{end}" in marks
    ]
    size = typical(np.array(sizes))
    if size < 1e-9:
        raise PosebakeError(f"{what} never shows both ends of a limb apart.", "Export it with more points.")
    if units in METRES:
        return METRES[units], ""
    if _BELIEVED_SIZE[0] < size * METRES.get(stated, 0) < _BELIEVED_SIZE[1]:
        return METRES[stated], ""
    claim = f", though the file says {stated[:12]!r}" if stated else ""
    for name, metres in METRES.items():
        if _GUESSED_SIZE[0] < size * metres < _GUESSED_SIZE[1]:
            return metres, f"Units were taken as {name} from the body's size{claim} (--units)."
    return 1 / size, f"No usual unit gives a human size{claim}, so it was scaled to an adult's (--units)."


def _first_left(marks: Marks, up: Vectors) -> Vectors:
    left = leftward(marks, "hip", "shoulder")
    if left is not None:
        level = across(left, up)
        level = level[length(level) > 0.5 * length(left) + 1e-6][:5]
        if len(level) and length(level.mean(0)) > 1e-6:
            return unit(level.mean(0))
    return rotations.rotate(rotations.rotation_between(UP, up), LEFT)


def _is_mirrored(marks: Marks) -> bool:
    """Toes, bent knees and the nose are in front. With mirrored axes, they seem to be behind."""
    left, along = leftward(marks, "hip", "shoulder"), along_body(marks)
    if left is None or along is None:
        return False
    hip, knee, ankle, toe, ear = (middle(marks, p) for p in ("hip", "knee", "ankle", "foot_index", "ear"))
    ear = middle(marks, "shoulder") if ear is None else ear
    votes = 0.0
    if ear is not None and "nose" in marks:
        votes += typical(dot(marks["nose"] - ear, unit(cross(left, along))))
    if knee is not None and ankle is not None:
        ahead = unit(cross(left, knee - ankle))
        votes += typical(dot(toe - ankle, ahead)) if toe is not None else 0
        votes += typical(dot(knee - hip, ahead)) / 2 if hip is not None else 0
    return votes < _MIRRORED


def _estimated(names: list[str]) -> str:
    joints = ", ".join(name.replace("_", " ") for name in names)
    return joints and f"No marker is at the {joints}. Each was estimated from the markers around it."


def _missing(marks: Marks, labels: Sequence[str]) -> str:
    parts = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
    lost = [f"{side} {part}" for part in parts for side in SIDES if f"{side}_{part}" not in marks]
    if len(lost) in (0, 2 * len(parts)):
        return ""
    unknown = listed([label for label in labels if not landmark_of(label)])
    advice = unknown and f" These names are not known, and --source-map can map them: {unknown}."
    return f"Nothing marks the {', '.join(lost)}, so a resting pose stands in.{advice}"


def _front_view(world: Floats, seen: Vectors) -> Floats:
    """(T, K, 2) pixels as from far in front, with the whole performance in the picture."""
    low, high = np.percentile(seen[:, [0, 2]], [0.1, 99.9], axis=0)
    zoom = _PICTURE_FILL * (np.array(SIZE) / np.maximum(high - low, 0.1)).min()
    return np.asarray((world[..., [0, 2]] - (low + high) / 2) * [zoom, -zoom] + np.array(SIZE) / 2)
