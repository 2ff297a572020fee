"""Writes an Animation into a new action."""

import bpy
import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Floats, Quaternions, length, unit
from .actions import ActionWriter
from .armature import has_even_scale


def write_action(armature: bpy.types.Object, animation: Animation, name: str, start: int) -> ActionWriter:
    """The action is not yet assigned. If writing fails, none is left behind."""
    writer = ActionWriter(name, armature)
    frames = start + np.arange(animation.frames, dtype=float)
    try:
        for bone in _involved_bones(armature, animation):
            for channel, values in _channels(bone, animation).items():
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


def _channels(bone: bpy.types.PoseBone, animation: Animation) -> dict[str, Floats]:
    """What to key. A leftover pose would skew the result, so it gets a single key at rest."""
    channels = {}
    if bone.name in animation.locations:
        channels["location"] = animation.locations[bone.name]
    elif bone.location.length > 1e-6:
        channels["location"] = np.zeros((1, 3))
    if bone.name in animation.rotations:
        channels |= _rotation_channel(bone.rotation_mode, animation.rotations[bone.name])
    elif abs(bone.matrix_basis.to_quaternion().w) < 1 - 1e-7:
        channels |= _rotation_channel(bone.rotation_mode, rotations.identity(1))
    if not has_even_scale(bone):
        channels["scale"] = np.ones((1, 3))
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
