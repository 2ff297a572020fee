"""Writes a part of a video as H.264, in a Blender that does nothing else. See `capture.conversion`."""

import math
import os
from pathlib import Path
from typing import Any

import bpy

_TURNS_VIDEO_UPRIGHT = (4, 4)  # from this version, Blender applies a phone's rotation tag itself


def answer(request: dict[str, Any], folder: Path) -> None:
    scene = bpy.context.scene
    render = scene.render
    render.fps = max(round(request["rate"]), 1)
    render.fps_base = render.fps / request["rate"]
    render.resolution_x, render.resolution_y = request["size"]
    render.resolution_percentage = 100
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    strip = strips.new_movie("Clip", request["path"], 1, 1 - request["first"])
    width, height = strip.elements[0].orig_width, strip.elements[0].orig_height
    if not width:
        raise RuntimeError("Blender has no decoder for it either")
    turn = request["turn"] if bpy.app.version < _TURNS_VIDEO_UPRIGHT else 0
    across, down = request["size"][::-1] if turn % 180 else request["size"]
    strip.transform.scale_x, strip.transform.scale_y = across / width, down / height
    strip.transform.rotation = -math.radians(turn)
    scene.frame_start, scene.frame_end = 1, min(request["count"], strip.frame_final_end - 1)

    scene.view_settings.view_transform = "Standard"
    render.dither_intensity, render.use_file_extension = 0, False
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"
    render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
    render.ffmpeg.constant_rate_factor, render.ffmpeg.ffmpeg_preset = "PERC_LOSSLESS", "REALTIME"
    # Blender reads # and braces in a path as patterns, but not in the folder that it works in.
    os.chdir(folder)
    render.filepath = request["name"]

    def report(*_: object) -> None:
        (folder / "progress").write_text(f"{scene.frame_current / scene.frame_end:.4f}")

    bpy.app.handlers.render_post.append(report)
    bpy.ops.render.render(animation=True)
