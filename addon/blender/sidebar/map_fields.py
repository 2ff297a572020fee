"""The Bone Map panel's fields. They are views of the map that the active armature keeps."""

import re
from typing import Any

import bpy
from bpy.props import PointerProperty, StringProperty

from ..target import active_armature, why_not_editable
from .shown_map import forget_shown, full_name, pick, shared_prefix, short_name, shown_controls, shown_map

# The joints of `core.humanoid`, which loads numpy: the fields are made while Blender starts.
_ARM, _LEG = ("Shoulder", "UpperArm", "LowerArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot", "Toes")
_SEGMENTS = ("Proximal", "Intermediate", "Distal")
_FINGERS = (
    *("ThumbMetacarpal", "ThumbProximal", "ThumbDistal"),
    *(finger + segment for finger in ("Index", "Middle", "Ring", "Little") for segment in _SEGMENTS),
)
GROUPS = {
    "Trunk": ("hips", "spine", "chest", "upperChest", "neck", "head"),
    **{
        f"{side.title()} {title}": tuple(side + joint for joint in joints)
        for title, joints in (("Arm", _ARM), ("Leg", _LEG), ("Fingers", _FINGERS))
        for side in ("left", "right")
    },
    "Face": ("jaw", "leftEye", "rightEye"),
}
JOINTS = tuple(joint for joints in GROUPS.values() for joint in joints)
EXPECTED = {"hips", "spine", "head", *(s + j for s in ("left", "right") for j in (*_ARM[1:], *_LEG[:3]))}
IK_SLOTS = {
    f"{side.title()} {limb}": (f"{side}{limb}Target", f"{side}{limb}Pole")
    for limb in ("Arm", "Leg")
    for side in ("left", "right")
}
SLOTS = (*JOINTS, *(slot for slots in IK_SLOTS.values() for slot in slots))


def why_not_edit(armature: bpy.types.Object | None) -> str:
    return why_not_editable(armature, "Leave Edit Mode to map the bones.")


def label_of(joint: str) -> str:
    return re.sub("(?=[A-Z])", " ", joint).title()


def _field(slot: str, is_control: bool = False, is_short: bool = True) -> Any:
    def get(_: Any) -> str:
        if why_not_edit(armature := active_armature(bpy.context)):
            return ""
        name = (shown_controls(armature) if is_control else shown_map(armature, False).bones).get(slot, "")
        return short_name(armature, name, shared_prefix(armature)) if is_short else name

    def put(_: Any, name: str) -> None:
        if not why_not_edit(armature := active_armature(bpy.context)):
            pick(armature, slot, full_name(armature, name) if is_short else name, is_control)

    tip = f"The bone that plays the {label_of(slot).lower()}. Clear it to leave this joint unkeyed"
    if is_control:
        tip = f"The control that is keyed for the {label_of(slot).lower()}. Clear it to have it found"
    search = {"search": _bone_names, "search_options": {"SORT"}} if is_short else {}
    return StringProperty(name=label_of(slot), description=tip, get=get, set=put, options=set(), **search)


def _bone_names(_: Any, context: bpy.types.Context, text: str) -> list[str]:
    if (armature := active_armature(context)) is None or why_not_edit(armature):
        return []
    prefix = shared_prefix(armature)
    return [short_name(armature, bone.name, prefix) for bone in armature.data.bones]


class PosebakeBones(bpy.types.PropertyGroup):
    """For scripts: whole names."""

    __annotations__ = {joint: _field(joint, is_short=False) for joint in JOINTS}


class PosebakeShortBones(bpy.types.PropertyGroup):
    __annotations__ = {joint: _field(joint) for joint in JOINTS}


class PosebakeControls(bpy.types.PropertyGroup):
    __annotations__ = {slot: _field(slot, is_control=True) for slot in SLOTS}


_FIELDS = {
    "posebake_bones": PosebakeBones,
    "posebake_short_bones": PosebakeShortBones,
    "posebake_controls": PosebakeControls,
}
CLASSES = tuple(_FIELDS.values())


def register() -> None:
    for name, group in _FIELDS.items():
        setattr(bpy.types.Scene, name, PointerProperty(type=group))


def unregister() -> None:
    for name in _FIELDS:
        delattr(bpy.types.Scene, name)
    forget_shown()
