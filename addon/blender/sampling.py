"""Reads Blender's evaluated pose over time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import bpy
import numpy as np

from ..core.arrays import Floats, Ints


@contextmanager
def enabled(armature: bpy.types.Object) -> Iterator[None]:
    """Blender does not animate an object that is disabled, or whose collections are disabled or excluded."""
    top, hidden = bpy.context.scene.collection.objects, armature.hide_viewport
    borrowed = armature not in top.values()
    try:
        if borrowed:
            top.link(armature)
        armature.hide_viewport = False
        bpy.context.view_layer.update()
        yield
    finally:
        armature.hide_viewport = hidden
        if borrowed:
            top.unlink(armature)
        bpy.context.view_layer.update()


def sample_matrices(
    armature: bpy.types.Object,
    names: Sequence[str],
    frames: Floats | Ints,
    at_each: Callable[[], None] | None = None,
) -> Floats:
    """(T, N, 4, 4) world matrices of the named bones, with constraints and drivers applied.

    `at_each` is called while the scene is at each frame.
    """
    scene, bones = bpy.context.scene, armature.pose.bones
    current = scene.frame_current, scene.frame_subframe
    # Deforming the meshes would take most of the time, and is not needed.
    modifiers = [m for o in scene.objects if not o.library for m in o.modifiers if m.show_viewport]
    rows, buffer = [bones.find(name) for name in names], np.empty(len(bones) * 16, np.float32)
    matrices = np.empty((len(frames), len(names), 4, 4))
    try:
        for modifier in modifiers:
            modifier.show_viewport = False
        with enabled(armature):
            for row, frame in enumerate(frames):
                scene.frame_set(int(frame // 1), subframe=float(frame % 1))
                if at_each:
                    at_each()
                bones.foreach_get("matrix", buffer)
                matrices[row] = np.array(armature.matrix_world) @ buffer.reshape(-1, 4, 4)[rows].swapaxes(
                    1, 2
                )
    finally:
        for modifier in modifiers:
            modifier.show_viewport = True
        scene.frame_set(current[0], subframe=current[1])
    return matrices
