"""Shows a clip behind the character: the last baked one, in step with the keys, or one to scrub."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from mathutils import Matrix

from ...core.settings import Settings
from ..target import token_of
from .messages import WARNING

if TYPE_CHECKING:
    from ...core.take import Take
    from ..baking import Bake
    from .clock import Clock
    from .length import Length

SHOWN = "bake"  # of the preview: the Fix panel's token of the bake whose clip it shows
_SCRUBBING, _QUARTER_TURNS = "scrubbing", "turned"  # of the preview, and of its empty
_MOVED = WARNING + "The clip has moved, so it cannot be shown. Choose it and bake again."


def remember(
    scene: bpy.types.Scene,
    path: Path | None,
    take: "Take | None",
    armature: bpy.types.Object,
    bake: "Bake",
    settings: Settings,
) -> None:
    """Store what the backdrop and the keypoint overlay need, so that both outlive undo and saving."""
    import numpy as np

    from ...core.keypoints import LINES
    from ...formats.readers import Kind, kind_of
    from .placing import plane_behind

    forget(scene)
    preview = scene.posebake.preview
    if take is not None and path is not None:
        count = bake.last_frame - bake.first_frame + 1
        times = take.times[0] + np.arange(count) * scene.render.fps_base / scene.render.fps
        rows = np.round(np.interp(times, take.times, np.arange(len(take.times)))).astype(int)
        # On the plane, the picture is centred and its long side is 1.
        points = (take.image - np.array(take.size) / 2) * [1, -1] / max(take.size)
        points[take.confidence < 0.5] = np.nan
        lines = [take.names.index(end) for line in LINES if set(line) <= set(take.names) for end in line]
        preview.path = str(path) if path.is_file() and kind_of(path) is Kind.FOOTAGE else ""
        preview.first_frame, preview.token = bake.first_frame, token_of(bake.action)
        preview.plane = plane_behind(take, armature, settings.mirror)
        # Two half floats to an integer. As bytes, Blender would cut them off at the first zero.
        preview["points"] = np.clip(points[rows], -9, 9).astype("<f2").ravel().view("<i4").tolist()
        preview["point_count"], preview["lines"], preview["size"] = len(take.names), lines, take.size
        preview["clip_frames"] = np.round(take.times[rows] * take.rate).astype(int).tolist()
    refresh(scene)


def show_whole(
    scene: bpy.types.Scene, path: Path, length: "Length", clock: "Clock", armature: bpy.types.Object | None
) -> None:
    """A clip that has not been baked, from its first frame to its last."""
    from .placing import plane_beside

    assert length.size is not None
    forget(scene)
    preview, frames = scene.posebake.preview, range(clock.origin, clock.frame(length.seconds) + 1)
    preview.path, preview.first_frame, preview["size"] = str(path), clock.origin, length.size
    preview.plane = plane_beside(scene, armature, length.size)
    preview["clip_frames"] = [round(min(clock.seconds(f), length.seconds) * length.rate) for f in frames]
    preview[_SCRUBBING] = True
    refresh(scene)


def is_scrubbing(scene: bpy.types.Scene) -> bool:
    return _SCRUBBING in scene.posebake.preview


def forget(scene: bpy.types.Scene) -> None:
    preview = scene.posebake.preview
    preview.path, preview.token, preview.is_stale = "", "", False
    for name in ("points", SHOWN, _SCRUBBING):
        preview.pop(name, None)
    _remove_empty(scene)


def _remove_empty(scene: bpy.types.Scene) -> None:
    if empty := scene.posebake.preview.empty:
        owned = [empty.data, empty.animation_data and empty.animation_data.action]
        bpy.data.objects.remove(empty)
        bpy.data.batch_remove([item for item in owned if item and item.users == item.use_fake_user])


def refresh(scene: bpy.types.Scene) -> None:
    """Make or remove the image empty, as the Clip switch says."""
    import numpy as np

    from ..actions import ActionWriter
    from ..background_image import turn_left_to_do

    preview = scene.posebake.preview
    _remove_empty(scene)
    if not (scene.posebake.show_clip or is_scrubbing(scene)) or not preview.path:
        return
    try:
        image = bpy.data.images.load(preview.path)
    except RuntimeError:
        if _MOVED not in scene.posebake.report:
            scene.posebake.report += f"\n{_MOVED}"
        return
    preview.empty = empty = bpy.data.objects.new("Posebake Clip", None)
    scene.collection.objects.link(empty)
    empty.empty_display_type, empty.data, empty.empty_display_size = "IMAGE", image, 1.0
    empty.empty_image_depth, empty.hide_render = "BACK", True
    empty.matrix_world = preview.plane
    if turn := turn_left_to_do(image.source == "MOVIE", Path(preview.path)):
        empty.matrix_world @= Matrix.Rotation(-math.radians(turn), 4, "Z")
        empty[_QUARTER_TURNS] = turn // 90
    if image.source == "MOVIE":
        # Blender shows one movie frame per scene frame. Keys on the offset give the clip its own speed.
        steps = np.arange(len(preview["clip_frames"]))
        user = empty.image_user
        user.frame_start, user.frame_duration, user.use_auto_refresh = preview.first_frame, len(steps), True
        writer = ActionWriter("Posebake Clip", empty)
        offsets = np.array(preview["clip_frames"]) - steps
        writer.write("image_user.frame_offset", preview.first_frame + steps, offsets[:, None])
        writer.assign()
        _show_current_frame(scene)


def _show_current_frame(scene: bpy.types.Scene) -> None:
    """Blender shows an empty's movie at its first frame until the scene's frame changes."""
    preview = scene.posebake.preview
    empty, frames = preview.empty, preview.get("clip_frames")
    if frames and empty and empty.type == "EMPTY" and empty.data and not empty.library:
        row = min(max(scene.frame_current - preview.first_frame, 0), len(frames) - 1)
        empty.image_user.frame_offset, empty.image_user.frame_current = frames[row] - row, frames[row] + 1
        empty.data.gl_free()


def show_current_frames(*_: object) -> None:
    for scene in bpy.data.scenes:
        _show_current_frame(scene)


HANDLERS = dict.fromkeys(("load_post", "undo_post", "redo_post"), show_current_frames)


def plane_of(scene: bpy.types.Scene) -> Matrix:
    """Where the picture is, also after the artist has moved it."""
    empty = scene.posebake.preview.empty
    if empty is None:
        return scene.posebake.preview.plane
    return empty.matrix_world @ Matrix.Rotation(math.pi / 2 * empty.get(_QUARTER_TURNS, 0), 4, "Z")
