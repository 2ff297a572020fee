"""Reads a bake back from Blender's evaluated pose."""

from collections.abc import Sequence

import bpy
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import Bake, scene_rate
from posebake.blender.sampling import sample_matrices

from .body import Body, posed_body
from .metrics import JOINTS, Track


def baked_track(armature: bpy.types.Object, bake: Bake, joints: Sequence[str] = JOINTS) -> Track:
    bone_map, frames = read_rig(armature).bone_map, np.arange(bake.first_frame, bake.last_frame + 1)
    matrices = sample_matrices(armature, [bone_map[joint] for joint in joints], frames)
    return (frames - frames[0]) / scene_rate(bpy.context.scene), matrices[..., :3, 3]


def baked_body(armature: bpy.types.Object, bake: Bake) -> Body:
    rig, frames = read_rig(armature), np.arange(bake.first_frame, bake.last_frame + 1)
    matrices = sample_matrices(armature, [bone.name for bone in rig.bones], frames)
    return posed_body(rig, matrices, scene_rate(bpy.context.scene))
