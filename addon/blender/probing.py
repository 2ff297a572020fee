"""Poses a rig to see what Blender makes of it, and puts everything back."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np
from mathutils import Quaternion

from ..core.arrays import Floats
from ..core.controls import Switches
from ..core.rig import Rig
from ..retarget.controls.trials import Evaluate, Nudge, Nudges
from ..retarget.controls.wiring import Wiring
from .freeing import constraints_on
from .properties import set_value, value_at
from .sampling import CHANNELS_AT_REST, alone

_AT_REST: Nudge = (1, 0, 0, 0, 0, 0, 0)


@contextmanager
def probing(armature: bpy.types.Object, rig: Rig, wiring: Wiring) -> Iterator[Evaluate]:
    """Gives the pose for any nudges and switches, with all other controls cleared.

    A nudge may have an eighth number, the bone's scale.
    """
    bones = armature.pose.bones
    saved = {
        channel: np.empty((len(bones), len(cleared)), np.float32)
        for channel, cleared in CHANNELS_AT_REST.items()
    }
    with ExitStack() as undo:
        undo.callback(armature.update_tag, refresh={"OBJECT", "DATA"})
        for switch in wiring.switches:
            undo.callback(set_value, armature, switch.path, value_at(armature, switch.path))
        for channel, values in saved.items():
            bones.foreach_get(channel, values.ravel())
            undo.callback(bones.foreach_set, channel, values.ravel())
        stage = undo.enter_context(alone(armature))
        stage.now()  # a new scene plays the armature's animation once
        undo.enter_context(constraints_on(armature))
        rows, listed = stage.rows(bone.name for bone in rig.bones), bones.values()
        free = [bone for bone, grip in enumerate(wiring.grips) if grip.resets]
        for channel, values in saved.items():
            neutral = values.copy()
            neutral[[rows[bone] for bone in free]] = CHANNELS_AT_REST[channel]
            if channel == "scale":
                neutral[[rows[bone] for bone in free]] = [[rig.bones[bone].pose_scale] for bone in free] or 1
            bones.foreach_set(channel, neutral.ravel())
        nudged: Nudges = {}
        thrown: Switches = {}

        def evaluate(nudges: Nudges, switches: Switches) -> Floats:
            for bone in nudged.keys() | nudges.keys():
                if (nudge := nudges.get(bone, _AT_REST)) != nudged.get(bone, _AT_REST):
                    _pose(listed[rows[bone]], nudge, rig.bones[bone].pose_scale)
                    nudged[bone] = nudge
            for path, value in switches.items():
                if thrown.get(path) != value:
                    set_value(armature, path, value)
                    thrown[path] = value
            return np.nan_to_num(stage.now()[rows], posinf=0, neginf=0)

        yield evaluate


def _pose(bone: bpy.types.PoseBone, nudge: Nudge, scale: float) -> None:
    turn = Quaternion(nudge[:4])
    if bone.rotation_mode == "QUATERNION":
        bone.rotation_quaternion = turn
    elif bone.rotation_mode == "AXIS_ANGLE":
        axis, angle = turn.to_axis_angle()
        bone.rotation_axis_angle = angle, *axis
    else:
        bone.rotation_euler = turn.to_euler(bone.rotation_mode)
    bone.location, bone.scale = nudge[4:7], [nudge[7] if nudge[7:] else scale] * 3
