"""The user's own names for a file's points, and what to tell someone who needs to give them."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...core import humanoid
from ...core.errors import PosebakeError
from ...core.keypoints import HAND
from ..table import key_of
from .detections import Detections
from .landmarks import keypoint_of, landmark_of
from .trajectories import Trajectories

MAP_THEM = 'Give a map such as {"left_hip": "its name", "left_knee": ...} as --source-map.'
_MOST_LISTED = 80
_PARTS = {"UpperArm": "shoulder", "LowerArm": "elbow", "Hand": "wrist"}
_PARTS |= {"UpperLeg": "hip", "LowerLeg": "knee", "Foot": "ankle"}
# A bone map's joints, by the point at which each starts.
_JOINTS = {side + joint: f"{side}_{part}_centre" for side in humanoid.SIDES for joint, part in _PARTS.items()}
_JOINTS |= {f"{side}Toes": f"{side}_toe" for side in humanoid.SIDES}
_JOINTS |= {
    joint: HAND[side][1 + 4 * place + n]
    for side in humanoid.SIDES
    for place, finger in enumerate(humanoid.FINGERS)
    for n, joint in enumerate(humanoid.finger_joints(side, finger))
}


def listed(labels: Sequence[str]) -> str:
    """For a message."""
    names = [label[:32] for label in dict.fromkeys(labels) if label]
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return " ".join(", ".join(names[:_MOST_LISTED]).split()) + more


def with_source_map(
    found: Trajectories | Detections, given: dict[str, str], path: Path
) -> Trajectories | Detections:
    """`given` is landmark or joint to the file's label, or the other way round. Other labels keep theirs."""
    labels = found.names if isinstance(found, Trajectories) else list(found.columns)
    if not labels:
        raise PosebakeError(f"The points of {path.name} have no names to map.", "Set Layout (--layout).")
    names = _renamed(labels, given, path)
    if isinstance(found, Trajectories):
        return replace(found, names=names)
    return replace(found, names=tuple(keypoint_of(landmark_of(name)) or name for name in names))


def _renamed(labels: list[str], given: dict[str, str], path: Path) -> list[str]:
    places: dict[str, list[int]] = {}
    for place, label in enumerate(labels):
        for spelling in {label, key_of(label), key_of(label.rpartition(":")[2])} - {""}:
            places.setdefault(spelling, []).append(place)
    if not any(key_of(label) in places for label in given.values()) and any(
        key_of(k) in places for k in given
    ):
        given = {landmark: label for label, landmark in given.items()}
    chosen: dict[int, str] = {}
    for key, label in given.items():
        if not (own := places.get(label) or places.get(key_of(label))):
            cause = f"The map gives {key:.40} the point {label!r:.60}, which {path.name} lacks."
            raise PosebakeError(cause, f"Choose from {listed(labels)}.")
        if not chosen.keys().isdisjoint(own):
            raise PosebakeError(f"The map uses the point {label!r:.60} twice.", "Give it to one landmark.")
        chosen |= dict.fromkeys(own, _spelling(key))
    taken = {landmark_of(name).removesuffix("_centre") for name in chosen.values() if name} - {""}
    names = ["" if landmark_of(label).removesuffix("_centre") in taken else label for label in labels]
    for place, name in chosen.items():
        owner, colon, _ = labels[place].rpartition(":")
        names[place] = name and owner + colon + name
    return names


def _spelling(key: str) -> str:
    """A label that stands for the landmark; nothing for a joint, such as the spine, that no point marks."""
    if key in _JOINTS or landmark_of(key):
        return _JOINTS.get(key, key)
    if key in humanoid.INDEX:
        return ""
    usual = [*_JOINTS, *(name.removesuffix("_centre") for name in _JOINTS.values())]
    near = difflib.get_close_matches(key[:64], usual, 1)
    remedy = f"Did you mean {near[0]}?" if near else "Use names such as left_knee, right_heel or LASI."
    raise PosebakeError(f"The map has {key!r:.64}, which is no joint or landmark.", remedy)
