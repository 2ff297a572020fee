"""Puts away the clip, the keypoints, the markers and the report of a bake that is no longer played."""

from typing import Any

import bpy

from ..target import token_of
from . import backdrop, job_operator

_DELAY = 0.2  # seconds after a change: a depsgraph handler should not change the scene itself


def _played_tokens(scene: bpy.types.Scene) -> set[str]:
    objects = [item for item in scene.objects if item.type in ("ARMATURE", "MESH")]
    shapes = [item.data.shape_keys for item in objects if item.type == "MESH" and item.data.shape_keys]
    tokens = set()
    for data in filter(None, (owner.animation_data for owner in (*objects, *shapes))):
        actions = [data.action, *(strip.action for track in data.nla_tracks for strip in track.strips)]
        tokens |= {token_of(action) for action in actions if action}
    return tokens


def tidy(scene: bpy.types.Scene) -> None:
    """What belongs to an action that still exists is only hidden, and returns when that is played again."""
    from ..markers import clear_doubts

    stored, preview, played = scene.posebake, scene.posebake.preview, {"", *_played_tokens(scene)}
    if stored.is_report_stale != (is_stale := stored.report_of not in played):
        stored.is_report_stale = is_stale
        if is_stale:
            clear_doubts(scene)
        job_operator.redraw(("VIEW_3D", "DOPESHEET_EDITOR"))
    if preview.token and preview.token not in map(token_of, bpy.data.actions):
        backdrop.forget(scene)
        job_operator.redraw()
    elif preview.is_stale != (is_stale := preview.token not in played):
        preview.is_stale = is_stale
        if preview.empty:
            preview.empty.hide_viewport = is_stale
            backdrop.show_current_frames()
        job_operator.redraw()


def _tidy_now() -> float | None:
    if job_operator.running:
        return _DELAY
    tidy(bpy.context.scene)
    return None


def _tidy_soon(scene: bpy.types.Scene, *_: Any) -> None:
    stored = scene.posebake
    if (stored.report_of or stored.preview.token) and not bpy.app.timers.is_registered(_tidy_now):
        bpy.app.timers.register(_tidy_now, first_interval=_DELAY)


HANDLERS = {"depsgraph_update_post": _tidy_soon}


def unregister() -> None:
    if bpy.app.timers.is_registered(_tidy_now):
        bpy.app.timers.unregister(_tidy_now)
