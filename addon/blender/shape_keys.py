"""The shape keys of the meshes that an armature moves."""

import bpy


def is_moved_by(mesh: bpy.types.Object, armature: bpy.types.Object) -> bool:
    if any(m.type == "ARMATURE" and m.object == armature for m in mesh.modifiers):
        return True
    parent = mesh.parent
    while parent and parent.type != "ARMATURE":
        parent = parent.parent
    return bool(parent == armature)


def shape_key_sets(armature: bpy.types.Object) -> list[bpy.types.Key]:
    """Each once, even if several objects share a mesh."""
    meshes = [o for o in bpy.context.scene.objects if o.type == "MESH" and is_moved_by(o, armature)]
    return list(dict.fromkeys(k for mesh in meshes if (k := mesh.data.shape_keys) and k.use_relative))


def shape_key_names(armature: bpy.types.Object) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(block.name for key in shape_key_sets(armature) for block in key.key_blocks[1:])
    )


def why_not_keyable(key: bpy.types.Key) -> str:
    """A cause and remedy, or nothing if an action can be given to `key`."""
    mesh = key.user
    if mesh.library or (mesh.override_library and mesh.override_library.is_system_override):
        return f"The shape keys of {mesh.name} are linked and were not keyed. Make its mesh data local."
    if key.animation_data and key.animation_data.use_tweak_mode:
        return f"The shape keys of {mesh.name} were not keyed: a strip is being edited. Leave Tweak Mode."
    return ""
