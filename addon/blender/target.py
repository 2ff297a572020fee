"""The armature that a bake goes onto."""

from typing import TypeAlias

import bpy

from ..core.errors import PosebakeError

Armature: TypeAlias = bpy.types.Object  # for the signatures of modules that may not import bpy
STAMP = "posebake_stamp"  # of an action: what `replacing` has noted of it


def token_of(action: bpy.types.Action) -> str:
    """What a bake of the sidebar is known by, under any name. Other actions have none."""
    return str(action.get(STAMP, {}).get("token", ""))


def active_armature(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active armature, or the one that moves the active mesh."""
    active = context.view_layer.objects.active
    if active is None or active.type == "ARMATURE":
        return active
    return active.find_armature()


def why_not_bakeable(armature: bpy.types.Object | None) -> str:
    """A cause and remedy, or nothing if keys can be written to `armature`."""
    if armature is None or armature.type != "ARMATURE":
        return "No armature is active. Select one, or a mesh that one moves."
    if armature.library:
        return f"{armature.name} is linked and cannot be keyed. Use Object > Library Override > Make."
    if armature.override_library and armature.override_library.is_system_override:
        return f"The override of {armature.name} is locked. Use Object > Library Override > Make on it."
    if armature.mode == "EDIT":
        return f"{armature.name} is in Edit Mode. Switch to Object or Pose Mode."
    if not all(armature.scale):
        return f"{armature.name} has a scale of zero. Give it a size on every axis."
    if armature.animation_data and armature.animation_data.use_tweak_mode:
        return f"An NLA strip of {armature.name} is being edited. Leave Tweak Mode."
    return ""


class Remembered:
    """An object that can be found again after an undo or a rename has made Python's reference stale."""

    def __init__(self, item: bpy.types.Object) -> None:
        self._uid, self._name = item.session_uid, item.name

    def get(self) -> bpy.types.Object:
        for item in bpy.context.scene.objects:
            if item.session_uid == self._uid:
                return item
        raise PosebakeError(f"{self._name} is no longer in the scene.", "Select an armature and try again.")


def why_not_editable(armature: bpy.types.Object | None, in_edit_mode: str = "Leave Edit Mode.") -> str:
    """Why nothing can be kept with the armature, such as its bone map or its adaptation."""
    if armature is None:
        return "Select an armature."
    if armature.library:
        return f"{armature.name} is linked. Use Object > Library Override > Make."
    return in_edit_mode if armature.mode == "EDIT" else ""
