"""A generated rig with a skin and a face, and what the open scene plays of it."""

import bpy
import numpy as np
from rigs import make_rig, posed_matrices

from posebake.blender.baking import scene_rate
from posebake.blender.opening import find_armature, open_file

TO_Y_UP = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def dress(armature, name="Body", shape_keys=("jawOpen",)):
    """A mesh with a triangle on each deform bone. Each shape key lowers the first corner."""
    bones = [bone for bone in armature.data.bones if bone.use_deform]
    size = 0.05 / armature.scale[0]
    corners = [np.array(bone.head_local) + step for bone in bones for step in np.eye(3) * size]
    data = bpy.data.meshes.new(name)
    data.from_pydata(corners, [], np.arange(len(corners)).reshape(-1, 3).tolist())
    mesh = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(mesh)
    mesh.parent = mesh.modifiers.new("Skin", "ARMATURE").object = armature
    for number, bone in enumerate(bones):
        mesh.vertex_groups.new(name=bone.name).add(range(3 * number, 3 * number + 3), 1, "REPLACE")
    for key in ("Basis", *shape_keys) if shape_keys else ():
        block = mesh.shape_key_add(name=key, from_mix=False)
        block.value = 0
        block.data[0].co.z -= size * (key != "Basis")
    bpy.context.view_layer.update()
    return mesh


def character(build=None, **dressing):
    armature = make_rig(build)
    return armature, dress(armature, **dressing)


def joints_at(armature, frames, names=None):
    """Bone name to (T, 3), in the world."""
    names = names or armature.pose.bones.keys()
    return dict(zip(names, posed_matrices(armature, names, frames)[..., :3, 3].swapaxes(0, 1), strict=True))


def skin_at(mesh, frames):
    """(T, V, 3) in the world."""
    rows = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        shown = mesh.evaluated_get(bpy.context.evaluated_depsgraph_get())
        rows.append([shown.matrix_world @ vertex.co for vertex in shown.data.vertices])
    return np.array(rows)


def imported(path, samples):
    """Opens the file. Its armature, frames spread over the take that it plays, and that take's seconds."""
    open_file(path)
    armature = find_armature()
    first, last = armature.animation_data.action.frame_range
    return armature, np.linspace(first, last, samples), (last - first) / scene_rate(bpy.context.scene)


def snapshot():
    """Everything of the open scene that an export might disturb."""
    scene, layer = bpy.context.scene, bpy.context.view_layer
    kinds = ("objects", "meshes", "armatures", "actions", "shape_keys", "materials", "scenes", "collections")
    owners = [owner for owner in (*bpy.data.objects, *bpy.data.shape_keys) if owner.animation_data]
    return {
        "data": {kind: getattr(bpy.data, kind).keys() for kind in kinds},
        "time": (scene.frame_start, scene.frame_current, scene.frame_end, scene_rate(scene)),
        "context": (layer.objects.active.name, bpy.context.mode, [o.name for o in layer.objects.selected]),
        "objects": [(o.name, o.visible_get(), [m.show_viewport for m in o.modifiers]) for o in scene.objects],
        "actions": [(o.animation_data.action, o.animation_data.use_nla) for o in owners],
        "poses": [
            np.round(b.matrix_basis, 5).tolist() for o in scene.objects if o.pose for b in o.pose.bones
        ],
        "shapes": [round(block.value, 5) for key in bpy.data.shape_keys for block in key.key_blocks],
        "positions": [armature.pose_position for armature in bpy.data.armatures],
    }
