"""The bone map that is kept with an armature.

It is a plain custom property of the object: readable without the add-on. Blender drops properties that
are added to a library override, so an override's map is kept in the scene, with a pointer to it.
"""

from typing import Any

import bpy

from ..core.rig import Rig
from ..formats.map_file import check_map, map_text, parse_map
from ..retarget.mapping import automatic_map

PROPERTY, _OVERRIDES = "posebake_bone_map", "posebake_override_maps"


def _holder(armature: bpy.types.Object) -> Any:
    """The armature's entry in a scene, if it has one; or else the armature itself."""
    entries = (entry for scene in bpy.data.scenes for entry in scene.get(_OVERRIDES, {}).values())
    return next((entry for entry in entries if entry.get("armature") == armature), armature)


def is_kept(armature: bpy.types.Object) -> bool:
    return bool(_holder(armature).get(PROPERTY))


def kept_map(armature: bpy.types.Object) -> dict[str, str] | None:
    """As stored, so its bones may since have been renamed. None if the map is left to detection."""
    text = _holder(armature).get(PROPERTY)
    return parse_map(str(text), f"The custom property {PROPERTY} of {armature.name}") if text else None


def keep_map(armature: bpy.types.Object, bones: dict[str, str]) -> None:
    _store(armature, " ".join(line.strip() for line in map_text(bones, versioned=True).split("\n")))


def _store(armature: bpy.types.Object, text: str) -> None:
    if armature.override_library and isinstance(_holder(armature), bpy.types.Object):
        scene = bpy.context.scene
        if _OVERRIDES not in scene:
            scene[_OVERRIDES] = {}
        scene[_OVERRIDES][str(len(scene[_OVERRIDES]))] = {"armature": armature}
    _holder(armature)[PROPERTY] = text


def use_map(armature: bpy.types.Object, bones: dict[str, str]) -> None:
    """Keep a map from elsewhere, if it fits."""
    check_map(bones, armature.data.bones, armature.name)
    keep_map(armature, bones)


def forget_map(armature: bpy.types.Object) -> None:
    if armature.override_library:
        _store(armature, "")  # also hides the library's own
    else:
        _holder(armature).pop(PROPERTY, None)


def map_for(armature: bpy.types.Object, rig: Rig) -> dict[str, str]:
    """Joint name to bone name: the kept map, or else the automatic one."""
    bones = kept_map(armature)
    if bones is None:
        return automatic_map(rig)
    check_map(bones, rig.index, armature.name)
    return bones
