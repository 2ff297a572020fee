"""Bakes a Motion onto an armature in the open scene."""

from collections.abc import Iterator
from dataclasses import dataclass

import bpy

from ..core.animation import Animation
from ..core.errors import PosebakeError
from ..core.motion import Motion
from ..core.rig import Rig
from ..core.settings import Settings
from ..pipeline import Performance
from ..retarget.solve import retarget
from .armature import is_constrained, read_rig
from .keying import write_action
from .markers import mark_doubts
from .target import why_not_bakeable


@dataclass(frozen=True)
class Bake:
    action: bpy.types.Action
    first_frame: int
    last_frame: int
    warnings: tuple[str, ...] = ()


def scene_rate(scene: bpy.types.Scene) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def set_scene_rate(rate: float) -> None:
    """Use `rate`, snapped to the whole or NTSC rate that rounded timestamps stand for."""
    scene, whole = bpy.context.scene, max(round(rate), 1)
    base = whole / rate
    scene.render.fps = whole
    scene.render.fps_base = min((1.0, 1.001), key=lambda b: abs(b - base)) if abs(base - 1) < 0.002 else base


def checked_rig(armature: bpy.types.Object | None) -> Rig:
    """The mapped rig, or the reason why nothing can be baked onto `armature`."""
    if reason := why_not_bakeable(armature):
        raise PosebakeError(reason)
    return read_rig(armature)


def bake_motion(
    armature: bpy.types.Object, motion: Motion, name: str, settings: Settings | None = None
) -> Bake:
    """Key `motion` into a new action at the scene's rate. Existing actions are kept."""
    settings, scene = settings or Settings(), bpy.context.scene
    animation = retarget(motion, checked_rig(armature), settings, scene_rate(scene))
    writer = write_action(armature, animation, name, settings.start_frame)
    writer.assign()
    scene.frame_set(scene.frame_current)
    warnings = tuple(_what_hides(armature, animation))
    return Bake(writer.action, settings.start_frame, settings.start_frame + animation.frames - 1, warnings)


def bake_performance(armature: bpy.types.Object, performance: Performance, settings: Settings) -> Bake:
    bake, scene = bake_motion(armature, performance.motion, performance.name, settings), bpy.context.scene
    if settings.markers and performance.quality:
        mark_doubts(scene, performance.quality, bake.first_frame, scene_rate(scene))
    return bake


def _what_hides(armature: bpy.types.Object, animation: Animation) -> Iterator[str]:
    """The artist's own settings that keep the keys from showing. They are told, never changed."""
    if armature.data.pose_position == "REST":
        yield f"{armature.name} shows its rest position. Switch it to Pose Position to see the bake."
    if solo := next((track for track in armature.animation_data.nla_tracks if track.is_solo), None):
        yield f"The NLA track {solo.name} plays solo. Clear its star to see the bake."
    if held := [name for name in animation.rotations if is_constrained(armature.pose.bones[name])]:
        others = f" and {len(held) - 1} more" if len(held) > 1 else ""
        yield f"Constraints on {held[0]}{others} may override the keys. Disable them to see the bake."
