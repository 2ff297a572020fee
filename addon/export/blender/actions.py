"""Which actions are a character's takes. The panel draws from this, so it loads nothing heavy."""

import bpy

from ...blender.shape_keys import shape_key_sets


def strips_of(owner: bpy.types.ID) -> list[tuple[str, bpy.types.Action]]:
    """The name of its track and its action, for each NLA strip, muted or not."""
    tracks = owner.animation_data.nla_tracks if owner.animation_data else ()
    return [(track.name, strip.action) for track in tracks for strip in track.strips if strip.action]


def held_by(owner: bpy.types.ID) -> set[bpy.types.Action]:
    active = owner.animation_data and owner.animation_data.action
    return {action for _, action in strips_of(owner)} | ({active} if active else set())


def actions_of(armature: bpy.types.Object) -> list[bpy.types.Action]:
    """Those that it plays or has in its NLA, and loose ones for its bones; the active one first.

    Poses in the asset library are left out, and so are the actions that another armature holds.
    """
    from ...blender.actions import IMPORTED, curves_of

    own, bones = held_by(armature), {bone.path_from_id() for bone in armature.pose.bones}
    others = {a for o in bpy.data.objects if o.type == "ARMATURE" and o != armature for a in held_by(o)}
    # A glTF animation may move shape keys alone.
    tracks = {track for track, _ in strips_of(armature)}
    faces = {t: a for key in shape_key_sets(armature) for t, a in strips_of(key) if IMPORTED in a}
    own |= {action for track, action in faces.items() if track not in tracks}

    def is_loose(action: bpy.types.Action) -> bool:
        if action in others or action.asset_data:
            return False
        if IMPORTED in action and "|" in action.name:  # from FBX, which names the object
            return bool(action.name.startswith(f"{armature.name}|"))
        paths = (curve.data_path for curve in curves_of(action))
        return any(path.rpartition(".")[0] in bones for path in paths)

    active = armature.animation_data and armature.animation_data.action
    return sorted(
        (a for a in bpy.data.actions if a in own or is_loose(a)), key=lambda action: action != active
    )
