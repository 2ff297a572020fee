"""Shows the last baked clip behind the character, in step with the keys."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from mathutils import Matrix, Quaternion

from ...core.settings import Settings

if TYPE_CHECKING:
    from ...core.take import Take
    from ..baking import Bake

_MOVED = "The clip has moved, so it cannot be shown. Choose it and bake again."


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

    preview = scene.posebake.preview
    preview.path = ""
    preview.pop("points", None)
    if take is not None and path is not None:
        count = bake.last_frame - bake.first_frame + 1
        times = take.times[0] + np.arange(count) * scene.render.fps_base / scene.render.fps
        rows = np.round(np.interp(times, take.times, np.arange(len(take.times)))).astype(int)
        # On the plane, the picture is centred and its long side is 1.
        points = (take.image - np.array(take.size) / 2) * [1, -1] / max(take.size)
        points[take.confidence < 0.5] = np.nan
        lines = [take.names.index(end) for line in LINES if set(line) <= set(take.names) for end in line]
        preview.path = str(path) if path.is_file() and kind_of(path) is Kind.FOOTAGE else ""
        preview.first_frame = bake.first_frame
        preview.plane = _plane(take, armature, settings.mirror)
        # Two half floats to an integer. As bytes, Blender would cut them off at the first zero.
        preview["points"] = np.clip(points[rows], -9, 9).astype("<f2").ravel().view("<i4").tolist()
        preview["point_count"], preview["lines"], preview["size"] = len(take.names), lines, take.size
        preview["clip_frames"] = np.round(take.times[rows] * take.rate).astype(int).tolist()
    refresh(scene)


def _plane(take: "Take", armature: bpy.types.Object, mirror: bool) -> Matrix:
    """Behind the character, sized so that the person in the picture is about as large as it is."""
    import numpy as np

    from ...core.arrays import length
    from ...retarget.stance import stance_of
    from ..armature import read_rig

    stance = stance_of(read_rig(armature))
    leg, middle = stance.leg_length, stance.pelvis if stance.has("hips") else stance.heads.mean(0)
    trunk = take.select(("left_shoulder", "right_shoulder", "left_hip", "right_hip")).frames(take.tracked)
    spans = length(trunk.image[:, :2].mean(1) - trunk.image[:, 2:].mean(1)) / max(take.size)
    size = float(np.clip(0.6 * leg / max(float(np.median(spans)), 1e-6), 1.2 * leg, 8 * leg))
    hips = (trunk.image[:, 2:].mean(1) - np.array(take.size) / 2) * size / max(take.size) * spans.any()
    # The person starts a step to the side, or the character would hide them in the front view.
    aside = (1.2 * leg - hips[0, 0]) * (-1 if mirror else 1)
    centre = middle + np.array([aside, 2.5 * leg, np.median(hips[:, 1])])
    upright = Matrix.Rotation(np.pi / 2, 4, "X") @ Matrix.Diagonal((-size if mirror else size, size, size, 1))
    return (
        armature.matrix_world
        @ Quaternion(stance.frame).to_matrix().to_4x4()
        @ Matrix.Translation(centre)
        @ upright
    )


def refresh(scene: bpy.types.Scene) -> None:
    """Make or remove the image empty, as the Clip switch says."""
    import numpy as np

    from ..actions import ActionWriter

    preview = scene.posebake.preview
    if empty := preview.empty:
        owned = [empty.data, empty.animation_data and empty.animation_data.action]
        bpy.data.objects.remove(empty)
        bpy.data.batch_remove([item for item in owned if item and item.users == item.use_fake_user])
    if not scene.posebake.show_clip or not preview.path:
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
    if (image.size[0] > image.size[1]) != (preview["size"][0] > preview["size"][1]):
        # Older Blenders ignore a phone's rotation tag, which is nearly always a quarter turn clockwise.
        empty.matrix_world @= Matrix.Rotation(-np.pi / 2, 4, "Z")
        empty["turned"] = True
    if image.source == "MOVIE":
        # Blender shows one movie frame per scene frame. Keys on the offset give the clip its own speed.
        steps = np.arange(len(preview["clip_frames"]))
        user = empty.image_user
        user.frame_start, user.frame_duration, user.use_auto_refresh = preview.first_frame, len(steps), True
        writer = ActionWriter("Posebake Clip", empty)
        offsets = np.array(preview["clip_frames"]) - steps
        writer.write("image_user.frame_offset", preview.first_frame + steps, offsets[:, None])
        writer.assign()
        scene.frame_set(scene.frame_current)  # or it would show its first frame until the next change


def plane_of(scene: bpy.types.Scene) -> Matrix:
    """Where the picture is, also after the artist has moved it."""
    empty = scene.posebake.preview.empty
    if empty is None:
        return scene.posebake.preview.plane
    return empty.matrix_world @ Matrix.Rotation(math.pi / 2 if empty.get("turned") else 0, 4, "Z")
