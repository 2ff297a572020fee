"""The bone map that is kept with an armature."""

import bpy

from ..core.rig import Rig
from ..formats.map_file import BoneMap, check_map, map_text, parse_map
from ..retarget.mapping import automatic_map
from .kept import forget_text, keep_text, kept_text

PROPERTY = "posebake_bone_map"


def is_kept(armature: bpy.types.Object) -> bool:
    return bool(kept_text(armature, PROPERTY))


def kept_map(armature: bpy.types.Object) -> BoneMap | None:
    """As stored, so its bones may since have been renamed. None if the map is left to detection."""
    text = kept_text(armature, PROPERTY)
    return parse_map(text, f"The custom property {PROPERTY} of {armature.name}") if text else None


def keep_map(armature: bpy.types.Object, bones: dict[str, str]) -> None:
    lines = map_text(bones, versioned=True).split("\n")
    keep_text(armature, PROPERTY, " ".join(line.strip() for line in lines))


def use_map(armature: bpy.types.Object, bones: dict[str, str]) -> None:
    """Keep a map from elsewhere, if it fits."""
    check_map(bones, armature.data.bones, armature.name)
    keep_map(armature, bones)


def forget_map(armature: bpy.types.Object) -> None:
    forget_text(armature, PROPERTY)


def map_for(armature: bpy.types.Object, rig: Rig) -> dict[str, str]:
    """Joint name to bone name: the kept map, or else the automatic one."""
    bones = kept_map(armature)
    if bones is None:
        return automatic_map(rig)
    check_map(bones, rig.index, armature.name)
    return dict(bones)
