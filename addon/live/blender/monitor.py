"""The camera's picture and the recording's timer, in a corner of the viewport, to be read from afar."""

from typing import Any

import bpy

from . import state
from .overlay import RECORDING

_MARGIN, _TEXT_SIZE = 14, 20  # pixels, before Blender's own scaling
_GAMMA = 2.2  # the viewport's overlays are drawn in linear light
_WHITE = (1.0, 1.0, 1.0, 1.0)
_handles: list[Any] = []
_uploaded: list[Any] = []  # the last picture, and its texture


def timer_text(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"


def _texture_of(picture: Any) -> Any:
    import gpu
    import numpy as np

    if not _uploaded or _uploaded[0] is not picture:
        linear = ((np.arange(256) / 255) ** _GAMMA).astype(np.float32)[picture[::-1]]
        pixels = np.dstack([linear, np.ones(picture.shape[:2], np.float32)]).ravel()
        data = gpu.types.Buffer("FLOAT", len(pixels), pixels)
        _uploaded[:] = picture, gpu.types.GPUTexture(picture.shape[1::-1], format="RGBA16F", data=data)
    return _uploaded[1]


def _draw() -> None:
    context, session = bpy.context, state.current.session
    if session is None:
        _uploaded.clear()
        return
    import blf
    from gpu_extras.presets import draw_texture_2d

    scale, overlaps = context.preferences.system.ui_scale, context.preferences.system.use_region_overlap
    toolbar = sum(region.width for region in context.area.regions if region.type == "TOOLS" and overlaps)
    left, bottom = toolbar + _MARGIN * scale, _MARGIN * scale
    if session.picture is not None and state.stored().show_picture:
        height, width = (side * scale for side in session.picture.shape[:2])
        start, across = (left + width, -width) if context.scene.posebake.mirror else (left, width)
        draw_texture_2d(_texture_of(session.picture), (start, bottom), across, height)
        bottom += height + _MARGIN * scale / 2
    is_timed = session.recording and session.last is not None
    blf.size(0, _TEXT_SIZE * scale)
    blf.color(0, *(RECORDING if is_timed else _WHITE))
    blf.position(0, left, bottom, 0)
    blf.draw(0, f"Recording {timer_text(session.recorded_seconds)}" if is_timed else state.status())


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _uploaded.clear()
