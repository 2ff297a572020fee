"""Writes an Animation into a new action."""

import bpy
import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Floats, Quaternions, length, unit
from .actions import ActionWriter, curves_of
from .armature import has_even_scale


def write_action(armature: bpy.types.Object, animation: Animation, name: str, start: int) -> ActionWriter:
    """The action is not yet assigned. If writing fails, none is left behind."""
    writer = ActionWriter(name, armature)
    frames = start + np.arange(animation.frames, dtype=float)
    animated = _animated_paths(armature)
    try:
        for bone in _involved_bones(armature, animation):
            for channel, values in _channels(bone, animation, animated).items():
                writer.write(bone.path_from_id(channel), frames[: len(values)], values, bone.name)
    except BaseException:
        bpy.data.actions.remove(writer.action)
        raise
    return writer


def _involved_bones(armature: bpy.types.Object, animation: Animation) -> list[bpy.types.PoseBone]:
    """The keyed bones, and the unkeyed ones above them that the solve took to be at rest."""
    keyed = animation.rotations.keys() | animation.locations.keys()
    involved = set(keyed)
    for name in keyed:
        above = [bone.name for bone in armature.pose.bones[name].parent_recursive]
        # An arm baked alone must leave the body that it hangs from to other actions.
        while above and above[-1] not in keyed and name not in animation.locations:
            above.pop()
        involved.update(above)
    return [bone for bone in armature.pose.bones if bone.name in involved]


def _animated_paths(armature: bpy.types.Object) -> set[str]:
    """What the armature's other actions move. It would show through from an NLA strip, or be left behind."""
    data = armature.animation_data
    if data is None:
        return set()
    actions = {data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)}
    return {curve.data_path for action in actions if action for curve in curves_of(action)}


def _channels(bone: bpy.types.PoseBone, animation: Animation, animated: set[str]) -> dict[str, Floats]:
    """What to key. A leftover or animated pose would skew the result, so it gets a single key at rest."""
    even = has_even_scale(bone)
    at_rest = {
        "location": np.zeros((1, 3)),
        **_rotation_channel(bone.rotation_mode, rotations.identity(1)),
        "scale": np.full((1, 3), bone.scale.x if even else 1.0),
    }
    posed = (bone.location.length > 1e-6, abs(bone.matrix_basis.to_quaternion().w) < 1 - 1e-7, not even)
    channels = {
        channel: values
        for (channel, values), is_posed in zip(at_rest.items(), posed, strict=True)
        if is_posed or bone.path_from_id(channel) in animated
    }
    if bone.name in animation.locations:
        channels["location"] = animation.locations[bone.name]
    if bone.name in animation.rotations:
        channels |= _rotation_channel(bone.rotation_mode, animation.rotations[bone.name])
    return channels


def _rotation_channel(mode: str, q: Quaternions) -> dict[str, Floats]:
    if mode == "QUATERNION":
        return {"rotation_quaternion": q}
    if mode != "AXIS_ANGLE":
        return {"rotation_euler": rotations.to_euler(q, mode)}
    # Passing through rest reverses the axis. Keep the axis and let the angle go negative instead.
    turning = length(q[:, 1:]) > 1e-9
    latest = np.maximum.accumulate(np.where(turning, np.arange(len(q)), turning.argmax()))
    axis = unit(q[latest, 1:]) if turning.any() else np.tile([0.0, 1, 0], (len(q), 1))
    axis = rotations.continuous(np.insert(axis, 0, 0, axis=1))[:, 1:]
    angle = 2 * np.unwrap(np.arctan2((q[:, 1:] * axis).sum(1), q[:, 0]))
    return {"rotation_axis_angle": np.column_stack([angle, axis])}
