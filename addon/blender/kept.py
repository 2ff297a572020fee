"""Text that is kept with an armature.

It is a plain custom property of the object: readable without the add-on. Blender drops properties that
are added to a library override, so an override's are kept in the scene, with a pointer to it.
"""

from typing import Any

import bpy

_OVERRIDES = "posebake_override_maps"


def _entry(armature: bpy.types.Object) -> Any:
    entries = (entry for scene in bpy.data.scenes for entry in scene.get(_OVERRIDES, {}).values())
    return next((entry for entry in entries if entry.get("armature") == armature), None)


def _holder(armature: bpy.types.Object, name: str) -> Any:
    return entry if (entry := _entry(armature)) and name in entry else armature


def kept_text(armature: bpy.types.Object, name: str) -> str:
    return str(_holder(armature, name).get(name) or "")


def keep_text(armature: bpy.types.Object, name: str, text: str) -> None:
    if armature.override_library and _entry(armature) is None:
        scene = bpy.context.scene
        if _OVERRIDES not in scene:
            scene[_OVERRIDES] = {}
        scene[_OVERRIDES][str(len(scene[_OVERRIDES]))] = {"armature": armature}
    (_entry(armature) or armature)[name] = text


def forget_text(armature: bpy.types.Object, name: str) -> None:
    if armature.override_library or _entry(armature):
        keep_text(armature, name, "")  # also hides the library's own
    else:
        armature.pop(name, None)
