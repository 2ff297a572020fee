"""Colours the bones that the live session drives."""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import bpy

from ...blender.sidebar.layout import draw_lines
from ...core.errors import PosebakeError
from . import state

SEEN, UNSEEN, RECORDING = (0.05, 0.35, 1.0, 1.0), (0.55, 0.55, 0.55, 1.0), (1.0, 0.1, 0.08, 1.0)
_handles: list[Any] = []


def coloured_bones() -> dict[tuple[float, ...], list[tuple[float, ...]]]:
    """For each colour, the two ends of each line in the world."""
    from ...core import humanoid
    from ..pose import PART_OF

    lines: dict[tuple[float, ...], list[tuple[float, ...]]] = defaultdict(list)
    session = state.current.session
    if session is None or session.last is None or not session.marionette.driven:
        return lines
    armature, pose = session.marionette.target.get(), session.last
    names = session.marionette.rig.bone_map
    bones = {joint: armature.pose.bones[name] for joint, name in names.items() if name in armature.pose.bones}
    for joint, bone in bones.items():
        performed = humanoid.other_side(joint) if bpy.context.scene.posebake.mirror else joint
        if performed in pose.motion.joints:
            # Imported bones often do not point along the limb, so lines run from joint to joint.
            ends = [below.head for child, below in bones.items() if _above(child, bones) == joint]
            colour = (
                (RECORDING if session.recording else SEEN) if PART_OF[performed] in pose.tracked else UNSEEN
            )
            for end in ends or [bone.tail]:
                lines[colour] += [tuple(armature.matrix_world @ point) for point in (bone.head, end)]
    return lines


def _above(joint: str, mapped: dict[str, Any]) -> str:
    from ...core import humanoid

    parent = humanoid.PARENT.get(joint, "")
    return parent if not parent or parent in mapped else _above(parent, mapped)


def _draw() -> None:
    context = bpy.context
    if (
        not state.current.session
        or not state.stored().show_bones
        or not context.space_data.overlay.show_overlays
    ):
        return
    with suppress(PosebakeError):  # the armature is gone, and the next tick ends the session
        for colour, ends in coloured_bones().items():
            draw_lines(ends, colour, width=4)


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
