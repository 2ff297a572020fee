"""Reads Blender's evaluated pose over time."""

from collections.abc import Sequence

import bpy
import numpy as np

from ..core.arrays import Floats, Ints


def sample_matrices(armature: bpy.types.Object, names: Sequence[str], frames: Floats | Ints) -> Floats:
    """(T, N, 4, 4) world matrices of the named bones, with constraints and drivers applied."""
    scene, bones = bpy.context.scene, armature.pose.bones
    current = scene.frame_current, scene.frame_subframe
    # Deforming the meshes would take most of the time, and is not needed.
    modifiers = [m for o in scene.objects if not o.library for m in o.modifiers if m.show_viewport]
    hidden = armature.hide_viewport
    rows, buffer = [bones.find(name) for name in names], np.empty(len(bones) * 16, np.float32)
    matrices = np.empty((len(frames), len(names), 4, 4))
    try:
        armature.hide_viewport = False  # a disabled object is not evaluated
        for modifier in modifiers:
            modifier.show_viewport = False
        for row, frame in enumerate(frames):
            scene.frame_set(int(frame // 1), subframe=float(frame % 1))
            bones.foreach_get("matrix", buffer)
            matrices[row] = np.array(armature.matrix_world) @ buffer.reshape(-1, 4, 4)[rows].swapaxes(1, 2)
    finally:
        armature.hide_viewport = hidden
        for modifier in modifiers:
            modifier.show_viewport = True
        scene.frame_set(current[0], subframe=current[1])
    return matrices
