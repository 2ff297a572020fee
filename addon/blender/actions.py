"""Actions and curves on every Blender from 4.2: slots came in 4.4, and 5.0 dropped the old way."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Floats

HAS_SLOTS = bpy.app.version >= (4, 4, 0)


class ActionWriter:
    """A new action for one data-block, which stays untouched until `assign`."""

    def __init__(self, name: str, owner: bpy.types.ID) -> None:
        self.owner, self.action = owner, bpy.data.actions.new(name)
        self.action.use_fake_user = True  # so that a later bake cannot orphan it
        if HAS_SLOTS:
            self._slot = self.action.slots.new(owner.id_type, owner.name)
            strip = self.action.layers.new("Layer").strips.new(type="KEYFRAME")
            self._curves = strip.channelbag(self._slot, ensure=True)
        else:
            self.action.id_root = owner.id_type
            self._curves = self.action

    def write(self, path: str, frames: Floats, values: Floats, group: str = "") -> None:
        """One curve for each column of (T, N) `values`, written in bulk."""
        points = np.empty((len(frames), 2), np.float32)
        points[:, 0] = frames
        for index, column in enumerate(values.T):
            curve = self._curves.fcurves.new(path, index=index)
            if group:
                curve.group = self._curves.groups.get(group) or self._curves.groups.new(group)
            points[:, 1] = column
            curve.keyframe_points.add(len(frames))
            curve.keyframe_points.foreach_set("co", points.ravel())
            curve.update()

    def assign(self) -> None:
        data = self.owner.animation_data or self.owner.animation_data_create()
        if data.action and not data.action.library:
            data.action.use_fake_user = True  # or Blender would drop it on saving
        data.action = self.action
        data.action_blend_type, data.action_influence = "REPLACE", 1.0
        if HAS_SLOTS:
            data.action_slot = self._slot


def shift_keys(action: bpy.types.Action, frames: int) -> None:
    for curve in curves_of(action):
        points = np.empty(2 * len(curve.keyframe_points), np.float32)
        for name in ("co", "handle_left", "handle_right"):
            curve.keyframe_points.foreach_get(name, points)
            points[::2] += frames
            curve.keyframe_points.foreach_set(name, points)
        curve.update()
    action.update_tag()


def curves_of(action: bpy.types.Action) -> Iterator[Any]:
    if not HAS_SLOTS:
        yield from action.fcurves
        return
    for layer in action.layers:
        for strip in layer.strips:
            for channelbag in strip.channelbags:
                yield from channelbag.fcurves
