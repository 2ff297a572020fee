"""Writes an Animation into new actions."""

from functools import cache

import bpy
import numpy as np

from ..core import rotations
from ..core.animation import Animation
from ..core.arrays import Floats
from ..retarget.reduction import Keys, Reducer, every_frame
from .actions import ActionWriter, curves_of
from .armature import has_even_scale
from .freeing import switches_of
from .properties import bone_in, rotation_channel
from .shape_keys import shape_key_sets, why_not_keyable


def write_actions(
    armature: bpy.types.Object, animation: Animation, name: str, start: int, degrees: float = 0.0
) -> list[ActionWriter]:
    """The armature's action, then one for each mesh's shape keys, with keys reduced within `degrees`.

    They are not yet assigned. If writing fails, none is left behind.
    """
    reducer, writers = Reducer(animation, degrees), []
    try:
        if animation.rotations or animation.locations:
            writers.append(ActionWriter(name, armature))
            _write_bones(writers[0], animation, start, reducer)
        shapes = {shape: reducer.shape(values) for shape, values in animation.shape_keys.items()}
        for key in shape_key_sets(armature):
            blocks = [block for block in key.key_blocks[1:] if block.name in shapes]
            if blocks and not why_not_keyable(key):
                writers.append(ActionWriter(f"{name} {key.user.name}", key))
                for block in blocks:
                    _write(writers[-1], block.path_from_id("value"), shapes[block.name], start)
    except BaseException:
        for writer in writers:
            bpy.data.actions.remove(writer.action)
        raise
    return writers


def _write(writer: ActionWriter, path: str, keys: Keys, start: int, group: str = "") -> None:
    writer.write(path, start + keys.frames.astype(float), keys.values, group, keys.slopes)


def _write_bones(writer: ActionWriter, animation: Animation, start: int, reducer: Reducer) -> None:
    bones, animated = writer.owner.pose.bones, _animated_paths(writer.owner)
    for name in dict.fromkeys(
        [*animation.rotations, *animation.locations, *animation.scales, *sorted(animation.resting)]
    ):
        bone = bones[name]
        channels = {channel: every_frame(values) for channel, values in _resets(bone, animated).items()}
        if name in animation.locations:
            channels["location"] = reducer.location(name, animation.locations[name])
        if name in animation.scales:
            channels["scale"] = reducer.scale(animation.scales[name])
        if name in animation.rotations:
            for channel, values in rotation_channel(bone.rotation_mode, animation.rotations[name]).items():
                channels[channel] = reducer.rotation(name, bone.rotation_mode, values)
        for channel, keys in channels.items():
            _write(writer, bone.path_from_id(channel), keys, start, name)
    for path, value in switches_of(writer.owner, animation).items():
        _write(writer, path, every_frame(np.array([value])), start, bone_in(path))


def _animated_paths(armature: bpy.types.Object) -> set[str]:
    """What the armature's other actions move. It would show through from an NLA strip, or be left behind."""
    data = armature.animation_data
    if data is None:
        return set()
    actions = {data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)}
    return {curve.data_path for action in actions if action for curve in curves_of(action)}


@cache
def _unturned(mode: str) -> dict[str, Floats]:
    return rotation_channel(mode, rotations.identity(1))


def _resets(bone: bpy.types.PoseBone, animated: set[str]) -> dict[str, Floats]:
    """A leftover or animated pose would skew the result, so it gets a single key at rest."""
    even = has_even_scale(bone)
    at_rest = {
        "location": np.zeros((1, 3)),
        **_unturned(bone.rotation_mode),
        "scale": np.full((1, 3), bone.scale.x if even else 1.0),
    }
    posed = (bone.location.length > 1e-6, abs(bone.matrix_basis.to_quaternion().w) < 1 - 1e-7, not even)
    return {
        channel: values
        for (channel, values), is_posed in zip(at_rest.items(), posed, strict=True)
        if is_posed or bone.path_from_id(channel) in animated
    }
