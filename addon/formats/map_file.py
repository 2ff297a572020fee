"""Bone maps as JSON: one plain object of joint to bone, or that inside a versioned wrapper."""

import difflib
import json
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import Any

from ..core import humanoid
from ..core.controls import ik_slots
from ..core.errors import PosebakeError
from ..core.files import written_whole
from .json_text import parse_json, version_of
from .text import check_decoded, read_text

FORMAT, VERSION = "posebake-bone-map", 2
MOST_BYTES = 1 << 20
_SLOTS = (*humanoid.JOINTS, *(slot for limb in humanoid.LIMBS for slot in ik_slots(limb.upper)))
_KEYS = {key.lower(): key for key in (*_SLOTS, "format", "version", "bones", "controls")}


class BoneMap(dict[str, str]):
    """Joint to bone. `controls` are those picked by hand: for a joint, or as a limb's target or pole."""

    def __init__(self, bones: dict[str, str], controls: dict[str, str] | None = None) -> None:
        super().__init__(bones)
        self.controls = controls or {}


def _controls_in(bones: dict[str, str]) -> dict[str, str]:
    return bones.controls if isinstance(bones, BoneMap) else {}


def map_text(bones: dict[str, str], versioned: bool = False, ascii_only: bool = False) -> str:
    """A map without controls is written as version 1, which every release reads."""
    data: dict[str, Any] = {joint: bones[joint] for joint in humanoid.JOINTS if joint in bones}
    if controls := _controls_in(bones):
        data = {"format": FORMAT, "version": VERSION, "bones": data, "controls": controls}
    elif versioned:
        data = {"format": FORMAT, "version": 1, "bones": data}
    return json.dumps(data, indent=2, ensure_ascii=ascii_only)


def write_map(path: Path, bones: dict[str, str], versioned: bool = False) -> None:
    with written_whole(path) as draft:
        draft.write_text(map_text(bones, versioned) + "\n", "utf-8")


def read_source_map(path: Path) -> dict[str, str]:
    """As `read_map`, but a key may be a marker's landmark too. The input's reader checks the keys."""
    return read_map(path, joints_only=False)


def read_map(path: Path, joints_only: bool = True) -> BoneMap:
    bones = parse_map(read_text(path, "bone map", MOST_BYTES), f"The bone map {path}", joints_only)
    if not bones:
        raise PosebakeError(f"The bone map {path} names no bones.", 'Write entries like "hips": "Pelvis".')
    return bones


def parse_map(text: str, what: str, joints_only: bool = True) -> BoneMap:
    """Joint to bone, from either form. A joint whose bone is null or "" is left out."""
    data = parse_json(text, what, lambda key: _KEYS.get(key.strip().lower(), key), may_agree=True)
    controls = None
    if isinstance(data, dict) and not data.keys().isdisjoint(("format", "version", "bones")):
        if data.get("format", FORMAT) != FORMAT:
            raise PosebakeError(f"{what} is another kind of file.", "Write a map with `posebake map`.")
        if version_of(version := data.get("version", VERSION)) not in (1, VERSION):
            raise PosebakeError(
                f"{what} has version {version!r:.20}, not 1 or {VERSION}.", "Update Posebake."
            )
        controls = data.get("controls")
        data = data.get("bones")
    bones = _entries(data, humanoid.JOINTS if joints_only else (), what)
    return BoneMap(bones, _entries({} if controls is None else controls, _SLOTS, what))


def _entries(data: Any, joints: Sequence[str], what: str) -> dict[str, str]:
    if not isinstance(data, dict):
        raise PosebakeError(f"{what} is not an object of joint to bone.", 'Write {"hips": "Pelvis", ...}.')
    if joints:
        check_joints(data, what, joints)
    for joint, bone in data.items():
        if bone is not None and not isinstance(bone, str):
            raise PosebakeError(f"{what} gives {joint:.64} {bone!r:.40}.", "Give a bone's name in quotes.")
        check_decoded(bone or "", f"{what}, at {joint:.64},")
    return {key: data[key] for key in (*humanoid.JOINTS, *data) if data.get(key)}


def check_joints(keys: Iterable[str], what: str, joints: Sequence[str] = humanoid.JOINTS) -> None:
    for joint in keys:
        if joint not in joints:
            near = difflib.get_close_matches(joint[:64].lower(), [key.lower() for key in joints], 1)
            remedy = f"Did you mean {_KEYS[near[0]]}?" if near else "Use VRM's names, such as leftUpperArm."
            raise PosebakeError(f"{what} has {joint[:64]!r}, which is not a joint.", remedy)


def check_map(bones: dict[str, str], names: Container[str], armature: str) -> None:
    """Each joint must have a bone of its own among `names`."""
    check_joints(bones, f"The bone map of {armature}")
    if not bones:
        raise PosebakeError(f"The bone map of {armature} is empty.", "Pick bones or Detect in Bone Map.")
    named = bones | {f"the control of {slot}": bone for slot, bone in _controls_in(bones).items()}
    if lost := [joint for joint, bone in named.items() if bone not in names]:
        others = f" (and {len(lost) - 1} more)" if len(lost) > 1 else ""
        raise PosebakeError(
            f"The bone map gives {lost[0]} the bone {named[lost[0]]!r:.80}, which {armature} lacks{others}.",
            "If it was renamed or deleted, pick it again or Detect in Bone Map, or mend the map file.",
        )
    owners: dict[str, str] = {}
    for joint, bone in bones.items():
        if owners.setdefault(bone, joint) != joint:
            raise PosebakeError(
                f"The bone map gives the bone {bone!r} to both {owners[bone]} and {joint}.",
                "Clear one of them.",
            )
