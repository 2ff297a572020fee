"""Which of an armature's actions the Fix panel works on. Drawing asks, so this loads nothing heavy."""

from dataclasses import dataclass

import bpy

from ...blender.sidebar.backdrop import SHOWN as SHOWN
from ...blender.target import active_armature

PROPERTY = "posebake_bake"  # of an action


@dataclass(frozen=True)
class Playing:
    """The action's frame 0 is at the scene's frame `offset`, and each of its frames lasts `scale`."""

    armature: bpy.types.Object
    action: bpy.types.Action
    offset: float = 0.0
    scale: float = 1.0


def playing(context: bpy.types.Context) -> Playing | None:
    """The active action; or else the top NLA strip at the current frame, or the top one of all."""
    armature = active_armature(context)
    data = armature and armature.animation_data
    if not data:
        return None
    if data.action:
        return Playing(armature, data.action) if PROPERTY in data.action else None
    tracks = [track for track in reversed(data.nla_tracks) if not track.mute]
    strips = [s for track in tracks for s in track.strips if s.action and PROPERTY in s.action and not s.mute]
    frame = context.scene.frame_current
    for strip in sorted(strips, key=lambda strip: not strip.frame_start <= frame <= strip.frame_end):
        if not (strip.use_reverse or strip.use_animated_time):
            offset = strip.frame_start - strip.action_frame_start * strip.scale
            return Playing(armature, strip.action, offset, strip.scale)
    return None
