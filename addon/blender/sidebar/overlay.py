"""Draws the tracked keypoints in the viewport."""

from typing import TYPE_CHECKING, Any

import bpy

from .backdrop import plane_of
from .layout import draw_lines

if TYPE_CHECKING:
    from ...core.arrays import Floats

_COLOUR = (0.1, 1.0, 0.75, 1.0)  # not orange, which means selected
_handles: list[Any] = []


def stick_figure(scene: bpy.types.Scene) -> "Floats":
    """(N, 2, 3) the ends of each line at the current frame, in the world."""
    import numpy as np

    preview = scene.posebake.preview
    if "points" not in preview or preview.is_stale:
        return np.zeros((0, 2, 3))
    frames = np.asarray(preview["points"], "<i4").view("<f2").reshape(-1, preview["point_count"], 2)
    points = frames[np.clip(scene.frame_current - preview.first_frame, 0, len(frames) - 1)].astype(float)
    lines = points[list(preview["lines"])].reshape(-1, 2, 2)
    plane = np.array(plane_of(scene))
    return lines[np.isfinite(lines).all((1, 2))] @ plane[:3, :2].T + plane[:3, 3]


def _draw() -> None:
    context = bpy.context
    if not context.scene.posebake.show_keypoints or not context.space_data.overlay.show_overlays:
        return
    ends = stick_figure(context.scene).reshape(-1, 3).tolist()
    if ends:
        draw_lines(ends, _COLOUR)


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
