"""Pictures to an H.264 .mp4, by the encoder that Blender carries."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import bpy

from ...blender.quiet import quietly
from ...core.errors import PosebakeError
from ...core.file_ends import is_cut_short
from ...core.files import written_whole
from ...core.scratch import no_space_in


def save_movie(path: Path, frames: Sequence[Path], size: tuple[int, int], rate: float) -> None:
    """`frames` are in one folder. The open file's own scenes are not touched."""
    if not bpy.app.build_options.codec_ffmpeg:
        raise PosebakeError("This Blender was built without video encoders.", "Write another format.")
    scene = bpy.data.scenes.new("Posebake movie")
    try:
        editor = scene.sequence_editor_create()
        strips = editor.strips if hasattr(editor, "strips") else editor.sequences
        strip = strips.new_image("Frames", str(frames[0]), 1, 1)
        for frame in frames[1:]:
            strip.elements.append(frame.name)
        scene.frame_start, scene.frame_end = 1, len(frames)
        scene.view_settings.view_transform = "Standard"
        render = scene.render
        render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
        render.fps = max(round(rate), 1)
        render.fps_base = round(render.fps / rate, 4)
        render.dither_intensity, render.use_file_extension = 0, False
        if hasattr(render.image_settings, "media_type"):
            render.image_settings.media_type = "VIDEO"
        render.image_settings.file_format = "FFMPEG"
        render.ffmpeg.format, render.ffmpeg.codec = "MPEG4", "H264"
        render.ffmpeg.constant_rate_factor = "HIGH"
        # Blender reads # and braces in a name as patterns, so the movie is made beside its frames.
        made = frames[0].with_name("movie.mp4")
        render.filepath = str(made)
        try:
            with quietly():
                bpy.ops.render.render(animation=True, scene=scene.name)
        except RuntimeError as error:
            cause = f"The video cannot be encoded ({' '.join(str(error).split())})."
            raise PosebakeError(cause, "Free some space in the temporary folder.") from None
        if is_cut_short(made):
            raise no_space_in(made.parent)
        with written_whole(path) as draft:
            shutil.copyfile(made, draft)
    finally:
        bpy.data.scenes.remove(scene)
