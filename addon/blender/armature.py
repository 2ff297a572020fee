"""Reads an armature object into a Rig."""

from dataclasses import replace

import bpy
import numpy as np
from mathutils import Matrix

from ..core.errors import PosebakeError
from ..core.rig import Bone, Rig
from ..retarget.mapping.deform import is_wired
from .bone_map import map_for
from .controls import with_controls
from .freeing import constraints_on, kept_values
from .properties import driven_paths
from .shape_keys import shape_key_names
from .skin import read_skin
from .wiring import TRACKING, targets_of

MOST_BONES, DEEPEST_BONE = 5000, 200
_CARRYING = ("COPY_TRANSFORMS", "COPY_LOCATION", "CHILD_OF", "ARMATURE")


def has_even_scale(bone: bpy.types.PoseBone) -> bool:
    return bool(0 < max(bone.scale) <= min(bone.scale) * 1.0001)


def live_constraints(bone: bpy.types.PoseBone) -> list[bpy.types.Constraint]:
    return [constraint for constraint in bone.constraints if constraint.enabled and constraint.influence > 0]


def is_driven(bone: bpy.types.PoseBone, paths: set[str]) -> bool:
    channels = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
    return bool(paths) and any(bone.path_from_id(channel) in paths for channel in channels)


def _is_constrained(bone: bpy.types.PoseBone, driven: set[str]) -> bool:
    """Also by a constraint that a switch or a bake has turned off for now."""
    gates = (c.path_from_id(gate) for c in bone.constraints for gate in ("influence", "mute", "enabled"))
    return bool(live_constraints(bone)) or any(path in driven for path in gates) or is_driven(bone, driven)


def _followed(armature: bpy.types.Object, bone: bpy.types.PoseBone) -> tuple[str, ...]:
    targets = [target for c in bone.constraints if c.type in _CARRYING for target in targets_of(c)]
    return tuple(name for item, name in targets if item == armature and name in armature.data.bones)


def _handles(bone: bpy.types.Bone) -> tuple[str, ...]:
    handles = (
        (bone.bbone_custom_handle_start, bone.bbone_custom_handle_end) if bone.bbone_segments > 1 else ()
    )
    return tuple(handle.name for handle in handles if handle)


def _vertex_groups(armature: bpy.types.Object) -> set[str]:
    skinned = (
        o for o in bpy.data.objects for m in o.modifiers if m.type == "ARMATURE" and m.object == armature
    )
    return {group.name for item in skinned for group in item.vertex_groups}


def read_skeleton(armature: bpy.types.Object) -> Rig:
    """The rig without a bone map.

    An even pose scale is the artist's way to resize a part, so it counts as part of the rest pose.
    """
    if len(armature.data.bones) > MOST_BONES:
        raise PosebakeError(f"{armature.name} has over {MOST_BONES} bones.", "Bake onto a lighter rig.")
    bones: list[Bone] = []
    matrices: list[Matrix] = []
    driven, poses = driven_paths(armature) | kept_values(armature).keys(), dict(armature.pose.bones.items())
    groups = _vertex_groups(armature)
    waiting = [(bone, -1, 1) for bone in reversed(armature.data.bones) if bone.parent is None]
    while waiting:
        bone, parent, depth = waiting.pop()
        if depth > DEEPEST_BONE:
            raise PosebakeError(
                f"{armature.name} nests bones over {DEEPEST_BONE} deep.", "Shorten the chain."
            )
        pose_bone = poses[bone.name]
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
                constrained=_is_constrained(pose_bone, driven),
                properties=tuple(pose_bone.keys()),
                spaces=tuple(
                    t.subtarget for c in pose_bone.constraints if c.type == "ARMATURE" for t in c.targets
                ),
                pose_scale=scale.median_scale,
                weighted=bone.name in groups,
                follows=_followed(armature, pose_bone),
                handles=_handles(bone),
                aimed=any(c.type in TRACKING for c in live_constraints(pose_bone)),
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
    with constraints_on(armature):
        rig = read_skeleton(armature)
        rig = with_controls(armature, rig) if is_wired(rig) else replace(rig, bone_map=map_for(armature, rig))
    return replace(rig, skin=read_skin(armature, rig))
