"""Reads an armature object into a Rig."""

from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ..core.errors import PosebakeError
from ..core.rig import Bone, Rig
from .bone_map import map_for
from .shape_keys import shape_key_names
from .skin import read_skin

MOST_BONES, DEEPEST_BONE = 5000, 200


def has_even_scale(bone: bpy.types.PoseBone) -> bool:
    return bool(0 < max(bone.scale) <= min(bone.scale) * 1.0001)


def live_constraints(bone: bpy.types.PoseBone) -> list[bpy.types.Constraint]:
    return [constraint for constraint in bone.constraints if constraint.enabled and constraint.influence > 0]


def driven_paths(owner: bpy.types.ID) -> set[str]:
    drivers = owner.animation_data.drivers if owner.animation_data else ()
    return {driver.data_path for driver in drivers if not driver.mute}


def is_driven(bone: bpy.types.PoseBone, paths: set[str]) -> bool:
    channels = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
    return bool(paths) and any(bone.path_from_id(channel) in paths for channel in channels)


def read_skeleton(armature: bpy.types.Object) -> Rig:
    """The rig without a bone map.

    An even pose scale is the artist's way to resize a part, so it counts as part of the rest pose.
    """
    if len(armature.data.bones) > MOST_BONES:
        raise PosebakeError(f"{armature.name} has over {MOST_BONES} bones.", "Bake onto a lighter rig.")
    bones: list[Bone] = []
    matrices: list[Matrix] = []
    driven = driven_paths(armature)
    waiting = [(bone, -1, 1) for bone in reversed(armature.data.bones) if bone.parent is None]
    while waiting:
        bone, parent, depth = waiting.pop()
        if depth > DEEPEST_BONE:
            raise PosebakeError(
                f"{armature.name} nests bones over {DEEPEST_BONE} deep.", "Shorten the chain."
            )
        pose_bone = armature.pose.bones[bone.name]
        above = {}
        if bone.parent:
            above = {"parent_matrix": matrices[parent], "parent_matrix_local": bone.parent.matrix_local}
        scale = Matrix.Scale(pose_bone.scale.x if has_even_scale(pose_bone) else 1.0, 4)
        matrices.append(bone.convert_local_to_pose(scale, bone.matrix_local, **above))
        bones.append(
            Bone(
                bone.name,
                parent,
                length=bone.length * matrices[-1].median_scale,
                deform=bone.use_deform,
                connected=bone.use_connect and parent >= 0,
                inherit_rotation=bone.use_inherit_rotation,
                local_location=bone.use_local_location,
                location_scale=matrices[parent].median_scale if parent >= 0 else 1.0,
                constrained=bool(live_constraints(pose_bone)) or is_driven(pose_bone, driven),
                properties=tuple(pose_bone.keys()),
                spaces=tuple(
                    t.subtarget for c in pose_bone.constraints if c.type == "ARMATURE" for t in c.targets
                ),
            )
        )
        waiting += [(child, len(bones) - 1, depth + 1) for child in reversed(bone.children)]
    rest = np.array(matrices).reshape(-1, 4, 4)
    rest[:, :3, :3] /= np.linalg.norm(rest[:, :3, :3], axis=1, keepdims=True)
    return Rig(
        armature.name,
        tuple(bones),
        rest,
        np.array(armature.matrix_world),
        shape_keys=shape_key_names(armature),
    )


def read_rig(armature: bpy.types.Object) -> Rig:
    bpy.context.view_layer.update()  # a script may have just moved the object
    rig = read_skeleton(armature)
    return replace(rig, bone_map=map_for(armature, rig), skin=read_skin(armature, rig))
