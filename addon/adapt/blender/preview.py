"""Shows on the current frame what the adaptation would change in the next bake. It writes no keys.

The pose on show is read as a Motion and retargeted with and without the change. The difference goes on
top of each bone's channels, until the frame changes.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy

from ...blender.trial_pose import end_trial, put_on_trial
from ...core.errors import PosebakeError

if TYPE_CHECKING:
    from ...core.adaptation import Adaptation


def show(armature: bpy.types.Object) -> None:
    """Does nothing on a rig that cannot be baked: the Bone Map panel tells why."""
    import numpy as np
    from mathutils import Quaternion, Vector

    from ...blender.properties import rotation_channel
    from ...core import rotations

    hide()
    try:
        old, new = _channels_without_and_with(armature)
    except PosebakeError:
        return
    for name in new.rotations.keys() | new.locations.keys():
        bone = armature.pose.bones[name]
        put_on_trial(bone)
        if name in new.locations:
            bone.location += Vector(new.locations[name][0] - old.locations[name][0])
        if name in new.rotations:
            change = rotations.multiply(new.rotations[name], rotations.inverse(old.rotations[name]))
            turn = np.array([Quaternion(change[0]) @ bone.matrix_basis.to_quaternion()])
            for channel, values in rotation_channel(bone.rotation_mode, turn).items():
                setattr(bone, channel, values[0])


def _channels_without_and_with(armature: bpy.types.Object) -> tuple[Any, Any]:
    from ...blender.baking import checked_rig
    from ...blender.recording import record_pose
    from ...core.adaptation import Adaptation
    from ...core.settings import RetargetSettings
    from ...retarget.solve import retarget
    from ...retarget.source import motion_of

    rig, settings = checked_rig(armature), RetargetSettings(foot_lock=False)
    motion = motion_of(record_pose(armature))
    unchanged = Adaptation(rest_pose=rig.adaptation.rest_pose)
    changed = _since(_baked_with(armature), rig.adaptation)
    old, new = (retarget(motion, replace(rig, adaptation=own), settings) for own in (unchanged, changed))
    return old, new


def _baked_with(armature: bpy.types.Object) -> "Adaptation":
    from ...blender.actions import playing_strips
    from ...blender.adaptation import noted_adaptation
    from ...core.adaptation import Adaptation

    active = armature.animation_data and armature.animation_data.action
    action = active or next((strip.action for strip in reversed(playing_strips(armature))), None)
    return noted_adaptation(action) if action else Adaptation()


def _since(old: "Adaptation", new: "Adaptation") -> "Adaptation":
    """What is left of `new` to apply to a pose that has `old` in it."""
    import numpy as np

    from ...core import rotations
    from ...core.adaptation import Spacing

    spacing: dict[str, Any] = {
        name: float(np.clip(getattr(new, name) - getattr(old, name), option.low, option.high))
        for name, option in Spacing.options().items()
    }
    offsets = {}
    for joint in old.offsets.keys() | new.offsets.keys():
        was, now = (
            rotations.from_euler(np.radians([a.offsets.get(joint, (0, 0, 0))]), "XYZ") for a in (old, new)
        )
        offsets[joint] = tuple(
            np.degrees(rotations.to_euler(rotations.multiply(rotations.inverse(was), now), "XYZ"))[0]
        )
    return replace(new, **spacing, offsets=offsets, face=())


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def hide(*_: Any) -> None:
    end_trial()


def _handlers() -> list[list[Any]]:
    """A preview is never played, saved or left behind by an undo."""
    handlers = bpy.app.handlers
    return [
        handlers.frame_change_pre,
        handlers.save_pre,
        handlers.load_pre,
        handlers.undo_post,
        handlers.redo_post,
    ]


def register() -> None:
    for handlers in _handlers():
        handlers.append(hide)


def unregister() -> None:
    hide()
    for handlers in _handlers():
        handlers.remove(hide)
