"""A pose that is only on show, without keys, and the channels that it has replaced."""

import bpy

_CHANNELS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle")
# By the armature's session_uid, then the bone's name: references go stale in an undo.
_before: dict[int, dict[str, list[tuple[float, ...]]]] = {}


def is_on_trial() -> bool:
    return bool(_before)


def put_on_trial(bone: bpy.types.PoseBone) -> None:
    """Call before changing its channels."""
    channels = [tuple(getattr(bone, channel)) for channel in _CHANNELS]
    _before.setdefault(bone.id_data.session_uid, {}).setdefault(bone.name, channels)


def end_trial() -> None:
    """Put the pose back."""
    for armature in bpy.data.objects if _before else ():
        for name, values in _before.get(armature.session_uid, {}).items():
            if bone := armature.pose.bones.get(name):
                for channel, value in zip(_CHANNELS, values, strict=True):
                    setattr(bone, channel, value)
    _before.clear()
