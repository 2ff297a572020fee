"""Reads Blender's evaluated pose over time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Floats, Ints
from .quiet import quietly

CHANNELS_AT_REST = {
    "location": (0, 0, 0),
    "rotation_quaternion": (1, 0, 0, 0),
    "rotation_euler": (0, 0, 0),
    "rotation_axis_angle": (0, 0, 1, 0),
    "scale": (1, 1, 1),
}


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


class Stage:
    """An armature in a scene of its own. Matrices are (B, 4, 4), in the armature's space."""

    def __init__(self, armature: bpy.types.Object, scene: bpy.types.Scene) -> None:
        self._armature, self._scene = armature, scene
        self._buffer = np.empty(len(armature.pose.bones) * 16, np.float32)

    def rows(self, names: Iterable[str]) -> list[int]:
        rows = {name: row for row, name in enumerate(self._armature.pose.bones.keys())}
        return [rows[name] for name in names]

    def at(self, frame: int) -> Floats:
        self._scene.frame_set(int(frame))
        return self._matrices()

    def now(self) -> Floats:
        self._armature.update_tag(refresh={"OBJECT", "DATA"})  # setting a custom property does not
        self._scene.view_layers[0].update()
        return self._matrices()

    def _matrices(self) -> Floats:
        shown = self._armature.evaluated_get(self._scene.view_layers[0].depsgraph)
        shown.pose.bones.foreach_get("matrix", self._buffer)
        return self._buffer.reshape(-1, 4, 4).swapaxes(1, 2).astype(float)


def change_for_now(undo: ExitStack, owner: Any, name: str, value: Any) -> None:
    if (before := getattr(owner, name)) != value:
        setattr(owner, name, value)
        undo.callback(setattr, owner, name, before)


@contextmanager
def alone(armature: bpy.types.Object) -> Iterator[Stage]:
    """Evaluates the armature and what it depends on, but no mesh, simulation or other character."""
    with quietly(), ExitStack() as undo:  # Blender logs each broken driver
        scene = bpy.data.scenes.new("Posebake")
        undo.callback(armature.update_tag, refresh={"OBJECT", "DATA"})
        undo.callback(bpy.data.scenes.remove, scene)
        scene.frame_current = bpy.context.scene.frame_current
        scene.collection.objects.link(armature)
        change_for_now(undo, armature, "hide_viewport", False)
        change_for_now(undo, armature.data, "pose_position", "POSE")
        if (data := armature.animation_data) and any(track.is_solo for track in data.nla_tracks):
            change_for_now(undo, data, "use_nla", False)
        yield Stage(armature, scene)
