"""The active armature's bone map as the panel shows it, and changes to it. Nothing here probes the rig."""

import re
from array import array
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import bpy

from ...core.errors import PosebakeError

if TYPE_CHECKING:
    from ...core.rig import Rig


@dataclass(frozen=True)
class ShownMap:
    bones: dict[str, str] = field(default_factory=dict)  # joint to deform bone
    picks: dict[str, str] = field(default_factory=dict)  # the controls that were chosen by hand
    doubtful: frozenset[str] = frozenset()  # joints that no name vouches for
    odd: dict[str, str] = field(default_factory=dict)  # joint to why its bone makes no sense
    problem: str = ""  # why the map cannot be used as it is
    is_wired: bool = False  # the rig has constraints or drivers, so it may have controls


@dataclass
class _Last:
    armature: int = 0
    skeleton: int = 0
    kept: str = ""
    shown: ShownMap | None = None


_last = _Last()


def forget_shown() -> None:
    _last.shown = None


def shown_map(armature: bpy.types.Object, recheck: bool = True) -> ShownMap:
    """Worked out once. Each field asks, so only `recheck` looks whether the skeleton has changed."""
    from ..bone_map import PROPERTY
    from ..kept import kept_text

    kept, skeleton = kept_text(armature, PROPERTY), _last.skeleton
    if recheck or _last.armature != armature.session_uid:
        bones, heads = armature.data.bones, array("f", [0, 0, 0]) * len(armature.data.bones)
        bones.foreach_get("head_local", heads)
        constraints = sum(len(bone.constraints) for bone in armature.pose.bones)
        skeleton = hash((armature.session_uid, armature.name, *bones.keys(), heads.tobytes(), constraints))
    if _last.shown is None or (skeleton, kept) != (_last.skeleton, _last.kept):
        _last.armature, _last.skeleton, _last.kept = armature.session_uid, skeleton, kept
        _last.shown = _work_out(armature)
    return _last.shown


def _work_out(armature: bpy.types.Object) -> ShownMap:
    from ...formats.map_file import check_map
    from ..armature import read_skeleton
    from ..bone_map import kept_map

    kept = None
    try:
        if (kept := kept_map(armature)) is not None:
            check_map(kept, armature.data.bones, armature.name)
        return _of_rig(read_skeleton(armature), kept, kept.controls if kept else {})
    except PosebakeError as error:
        return ShownMap(dict(kept or {}), kept.controls if kept is not None else {}, problem=str(error))


def _of_rig(rig: "Rig", kept: dict[str, str] | None, picks: dict[str, str]) -> ShownMap:
    from ...retarget.mapping import guess_map
    from ...retarget.mapping.anatomy import oddities
    from ...retarget.mapping.automatic import deform_map
    from ...retarget.mapping.deform import is_wired

    guess = guess_map(rig)
    bones, named = deform_map(replace(rig, bone_map=dict(kept or guess.bones)))
    doubtful = frozenset(joint for joint in guess.doubtful if bones.get(joint) == guess.bones[joint])
    odd = oddities(replace(rig, bone_map=bones))
    return ShownMap(bones, named | picks, doubtful, odd, "" if kept else guess.problem, is_wired(rig))


def shown_controls(armature: bpy.types.Object) -> dict[str, str]:
    """Joint, target or pole to control: those that were last found, under those that were picked."""
    from ..controls import kept_controls

    found = kept_controls(armature)
    return (found.shown if found else {}) | shown_map(armature, False).picks


def pick(armature: bpy.types.Object, slot: str, bone: str, is_control: bool = False) -> None:
    """An empty `bone` leaves a joint unkeyed, or its control to be found."""
    from ...formats.map_file import BoneMap
    from ..bone_map import keep_map

    shown = shown_map(armature)
    # A bone plays one joint, so picking it takes it from any other.
    before = shown.picks if is_control else shown.bones
    after = {s: b for s, b in before.items() if s != slot and b != bone} | ({slot: bone} if bone else {})
    keep_map(armature, BoneMap(shown.bones, after) if is_control else BoneMap(after, shown.picks))


def shared_prefix(armature: bpy.types.Object) -> str:
    """Such as "mixamorig:". It would fill a narrow field, and says nothing."""
    names = list(shown_map(armature, False).bones.values())
    shared = re.match(r"(.*[:|_ ]).*\n\1", f"{min(names)}\n{max(names)}") if len(names) > 1 else None
    return shared[1] if shared else ""


def short_name(armature: bpy.types.Object, name: str, prefix: str) -> str:
    short = name.removeprefix(prefix)
    return name if not short or short in armature.data.bones else short


def full_name(armature: bpy.types.Object, short: str) -> str:
    name = shared_prefix(armature) + short
    return name if short and short not in armature.data.bones and name in armature.data.bones else short
