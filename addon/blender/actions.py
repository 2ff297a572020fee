"""Actions and curves on every Blender from 4.2: slots came in 4.4, and 5.0 dropped the old way."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Floats

HAS_SLOTS = bpy.app.version >= (4, 4, 0)
_ALIGNED = 3  # the handle type's number, which is what foreach_set takes
# Custom properties of actions.
IMPORTED = "posebake_imported"  # it came with a rig's .glb or .fbx file, at this place among the others
PLAYS_WITH = "posebake_plays_with"  # on that of shape keys: the armature's action of the same bake
MADE_FOR = "posebake_made_for"  # and the name of those shape keys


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

    def write(
        self,
        path: str,
        frames: Floats,
        values: Floats,
        group: str = "",
        slopes: Floats | None = None,
        first: int = 0,
    ) -> None:
        """One curve for each column of (K, N) `values`, from the index `first`. `slopes` set the handles."""
        points = np.empty((len(frames), 2), np.float32)
        points[:, 0] = frames
        for index, column in enumerate(values.T):
            curve = self._curves.fcurves.new(path, index=first + index)
            if group:
                curve.group = self._curves.groups.get(group) or self._curves.groups.new(group)
            points[:, 1] = column
            curve.keyframe_points.add(len(frames))
            curve.keyframe_points.foreach_set("co", points.ravel())
            if slopes is not None:
                _set_handles(curve, frames, column, slopes[:, index])
            curve.update()

    def assign(self) -> None:
        data = self.owner.animation_data or self.owner.animation_data_create()
        if data.action and not data.action.library:
            data.action.use_fake_user = True  # or Blender would drop it on saving
        data.action = self.action
        data.action_blend_type, data.action_influence = "REPLACE", 1.0
        if HAS_SLOTS:
            data.action_slot = self._slot


def _set_handles(curve: bpy.types.FCurve, frames: Floats, values: Floats, slopes: Floats) -> None:
    thirds = np.pad(np.diff(frames) / 3, 1, mode="edge")
    for side, reach in (("left", -thirds[:-1]), ("right", thirds[1:])):
        curve.keyframe_points.foreach_set(f"handle_{side}_type", np.full(len(frames), _ALIGNED, np.int32))
        handles = np.column_stack([frames + reach, values + slopes * reach])
        curve.keyframe_points.foreach_set(f"handle_{side}", handles.astype(np.float32).ravel())


def push_down(owner: bpy.types.ID, hold: bool = True) -> None:
    """Move any active action to a new top NLA track. Without `hold`, it acts only in its range."""
    data = owner.animation_data
    if data is None or data.action is None:
        return
    action, start = data.action, data.action.frame_range[0]
    track = data.nla_tracks.new()
    track.name = action.name
    strip = track.strips.new(action.name, int(start), action)
    if HAS_SLOTS and data.action_slot:
        strip.action_slot = data.action_slot
    strip.frame_start_ui, strip.blend_type = start, data.action_blend_type
    strip.extrapolation = data.action_extrapolation if hold else "NOTHING"
    if data.action_influence < 1:
        strip.use_animated_influence, strip.influence = True, data.action_influence
        strip.keyframe_insert("influence", frame=start)
    data.action = None


def playing_strips(owner: bpy.types.ID) -> list[bpy.types.NlaStrip]:
    data = owner.animation_data
    tracks = data.nla_tracks if data and data.use_nla else ()
    return [strip for track in tracks if not track.mute for strip in track.strips if not strip.mute]


def make_cyclic(action: bpy.types.Action, first: int, last: int) -> None:
    """Let it repeat beyond its keys, travelling on. Automatic handles then match across the seam."""
    action.use_frame_range = action.use_cyclic = True
    action.frame_range = first, last
    for curve in curves_of(action):
        if len(curve.keyframe_points) > 1:
            cycles = curve.modifiers.new("CYCLES")
            if curve.data_path.endswith("location"):
                cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"
            curve.update()


def key_frames(action: bpy.types.Action) -> Floats:
    """Those of its curve with the most keys."""
    points = max((curve.keyframe_points for curve in curves_of(action)), key=len, default=())
    return np.array([point.co[0] for point in points])


def retime_imported(factor: float, about: float = 0.0) -> None:
    """Stretch the actions that came with a rig's file, and their NLA strips, `about` a frame."""
    if abs(factor - 1) < 1e-7:
        return
    for action in bpy.data.actions:
        if IMPORTED in action:
            shift_keys(action, about * (1 - factor), factor)
    owners = [owner for owner in (*bpy.data.objects, *bpy.data.shape_keys) if owner.animation_data]
    for strip in (s for owner in owners for track in owner.animation_data.nla_tracks for s in track.strips):
        if strip.action and IMPORTED in strip.action:
            strip.action_frame_start, strip.action_frame_end = strip.action.frame_range


def shift_keys(action: bpy.types.Action, frames: float, factor: float = 1.0) -> None:
    for curve in curves_of(action):
        points = np.empty(2 * len(curve.keyframe_points), np.float32)
        for name in ("co", "handle_left", "handle_right"):
            curve.keyframe_points.foreach_get(name, points)
            points[::2] = points[::2] * factor + frames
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
