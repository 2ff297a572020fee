"""Adaptations as JSON. See docs/adapt.md."""

import difflib
import json
import math
from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from ..core import humanoid
from ..core.adaptation import MOST_OFFSET_DEGREES, MOST_STRENGTH, Adaptation, FaceLink, Spacing
from ..core.errors import PosebakeError
from ..core.files import written_whole
from ..core.keypoints import FACE_CHANNELS
from .json_text import parse_json, version_of
from .text import read_text

FORMAT, VERSION = "posebake-adaptation", 1
MOST_BYTES = 2 << 20
_KEYS = ("format", "version", *Spacing.options(), "offsets", "rest_pose", "face")
_HEAD = {key: key for key in _KEYS[:2]}  # read before the rest, in any case too
_MOST_SHIFT = 1e6  # armature units


def adaptation_text(adaptation: Adaptation, indent: int | None = 2) -> str:
    data = {"format": FORMAT, "version": VERSION} | {name: getattr(adaptation, name) for name in _KEYS[2:]}
    data["face"] = [link._asdict() for link in adaptation.face]
    return json.dumps(data, indent=indent, ensure_ascii=False)


def write_adaptation(path: Path, adaptation: Adaptation) -> None:
    with written_whole(path) as draft:
        draft.write_text(adaptation_text(adaptation) + "\n", "utf-8")


def read_adaptation(path: Path) -> Adaptation:
    return parse_adaptation(read_text(path, "adaptation", MOST_BYTES), f"The adaptation {path}")


def parse_adaptation(text: str, what: str) -> Adaptation:
    """`what` begins each message."""
    data = parse_json(text, what, lambda key: _HEAD.get(key.strip().lower(), key))
    if not isinstance(data, dict) or data.get("format", FORMAT) != FORMAT:
        raise PosebakeError(f"{what} is another kind of file.", "Save one from the Adapt panel.")
    if version_of(version := data.get("version", VERSION)) != VERSION:
        raise PosebakeError(f"{what} has version {version!r:.20}, not {VERSION}.", "Update Posebake.")
    try:
        return _adaptation(_by_name(data, _KEYS, "a setting"))
    except PosebakeError as error:
        raise PosebakeError(f"{what}: {error}") from None


def check_adaptation(
    adaptation: Adaptation, bones: Container[str], shape_keys: Container[str], name: str
) -> None:
    """Everything that it names must be on the armature called `name`."""
    for link in adaptation.face:
        if link.shape_key not in shape_keys:
            cause = f"The face map drives the shape key {link.shape_key!r:.80}, which {name} lacks."
            raise PosebakeError(cause, "Remove that row in Adapt, or mend the adaptation file.")
    for bone in adaptation.rest_pose:
        if bone not in bones:
            cause = f"The pose in place of the rest pose has the bone {bone!r:.80}, which {name} lacks."
            raise PosebakeError(cause, "Set or clear that pose in Adapt.")


def _adaptation(data: dict[str, Any]) -> Adaptation:
    spacing = {
        name: _number(data[name], option.label, option.low, option.high)
        for name, option in Spacing.options().items()
        if name in data
    }
    offsets = {
        joint: _numbers(angles, f"The offset of {joint}", 3, MOST_OFFSET_DEGREES)
        for joint, angles in _by_name(_typed(data, "offsets", dict), humanoid.JOINTS, "a joint").items()
    }
    pose = {
        bone: _numbers(values, f"The pose of {bone:.80}", 7, _MOST_SHIFT)
        for bone, values in _typed(data, "rest_pose", dict).items()
    }
    if any(not 0.9 < math.hypot(*values[:4]) < 1.1 for values in pose.values()):
        raise PosebakeError("A turn in rest_pose is no unit quaternion.", "Set the pose again in Adapt.")
    links = tuple(map(_link, _typed(data, "face", list)))
    if len({link[:2] for link in links}) < len(links):
        raise PosebakeError("The face map has the same channel and shape key twice.", "Remove one of them.")
    return Adaptation(**spacing, offsets=offsets, rest_pose=pose, face=links)


def _link(entry: Any) -> FaceLink:
    entry = _by_name(entry, FaceLink._fields, "part of a face row") if isinstance(entry, dict) else {}
    if not all(isinstance(entry.get(key), str) for key in ("channel", "shape_key")):
        remedy = 'Write {"channel": "jawOpen", "shape_key": "Mouth", "strength": 1}.'
        raise PosebakeError("A row of the face map lacks its channel or shape key.", remedy)
    strength = _number(entry.get("strength", 1), "A strength", -MOST_STRENGTH, MOST_STRENGTH)
    return FaceLink(_known(entry["channel"], FACE_CHANNELS, "a face channel"), entry["shape_key"], strength)


def _typed(data: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(value := data.get(key, kind()), kind):
        raise PosebakeError(f"{key} cannot be {value!r:.40}.", f"Write it in {json.dumps(kind())}.")
    return value


def _known(given: str, names: Iterable[str], what: str) -> str:
    """The one of `names` that is meant, in any case."""
    spellings = {name.lower(): name for name in names}
    if name := spellings.get(given.strip().lower()):
        return name
    near = difflib.get_close_matches(given[:64].lower(), spellings, 1)
    remedy = (
        f"Did you mean {spellings[near[0]]}?" if near else f"Use names such as {[*spellings.values()][2]}."
    )
    raise PosebakeError(f"{given[:64]!r} is not {what}.", remedy)


def _by_name(data: dict[str, Any], names: Iterable[str], what: str) -> dict[str, Any]:
    named = {_known(key, names, what): value for key, value in data.items()}
    if len(named) < len(data):
        raise PosebakeError(f"{what.capitalize()} is given twice, in two spellings.", "Remove one of them.")
    return {name: value for name, value in named.items() if value is not None}


def _number(value: Any, what: str, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise PosebakeError(f"{what} cannot be {value!r:.40}.", f"Give a number from {low:g} to {high:g}.")
    return float(value)


def _numbers(values: Any, what: str, count: int, most: float) -> tuple[float, ...]:
    if not isinstance(values, list) or len(values) != count:
        raise PosebakeError(f"{what} cannot be {values!r:.40}.", f"Give a list of {count} numbers.")
    return tuple(_number(value, what, -most, most) for value in values)
