"""Adds a Motion's cameras to the scene, so that the character stands over the performer in their view."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..core import rotations
from ..core.arrays import LEFT, Bools, Floats, length
from ..core.camera import Camera
from ..core.errors import PosebakeError
from ..core.rig import Rig
from ..core.settings import KeyingSettings
from ..pipeline import Performance
from ..retarget.camera import is_mirroring, on_rig, transformed
from .actions import ActionWriter, curves_of
from .background_image import Backdrop, add_background, backdrop_of, clear_background, fit_background

_NO_CAMERA = "No camera was added: only a body seen in footage or 2D keypoints has one, and a cycle has none."
SENSOR_WIDTH = 36.0  # mm
TO_BLENDER = rotations.about(LEFT, math.pi / 2)  # Blender's camera looks down its Z, and ours along its Y
_NAME = "Posebake Camera"
_OURS = "posebake_camera"  # on the scene, with a number: that view's object. It also marks an action.
_SAME_VALUE, _SAME_SHAPE = 1e-6, 0.002
_CUT_TOLERANCE = 0.25  # scene frames: by which rounded timestamps may miss a cut's frame
_CONSTANT, _LINEAR = 0, 1  # the numbers of these interpolations, which is what foreach_set takes
_NEAREST, _FARTHEST, _DRAWN_SIZE = 0.01, 200.0, 0.1  # each in distances from the camera to the armature


@dataclass(frozen=True)
class View:
    """A camera at each frame of a bake, in the armature's own space."""

    camera: Camera
    first_frame: int
    flipped: bool = False  # it shows the mirror image of the footage
    backdrop: Backdrop | None = None


def add_matched_cameras(
    performance: Performance, rig: Rig, settings: KeyingSettings, rate: float
) -> tuple[tuple[bpy.types.Object, ...], list[str]]:
    """The cameras of a performance that was just baked with these settings, and warnings."""
    views = views_of(performance, rig, settings, rate)
    objects, warnings = add_cameras(bpy.context.scene, views, rig.world, settings.scene_camera)
    return tuple(objects), warnings if views else [_NO_CAMERA]


def views_of(performance: Performance, rig: Rig, settings: KeyingSettings, rate: float) -> tuple[View, ...]:
    """The performance's cameras at `rate` frames a second. A cycle is cut and turned, so it has none."""
    if settings.cycle or not performance.motion.cameras:
        return ()
    views, motion = [], performance.motion.at_rate(rate)
    for number, camera in enumerate(motion.cameras):
        times = camera.times[0] + motion.times
        footage = performance.footage[number] if number < len(performance.footage) else None
        backdrop, shown = backdrop_of(footage, times) if footage else (None, times)
        # The camera jumps on the very frame on which the footage does.
        rows = np.searchsorted(shown, camera.cuts - _CUT_TOLERANCE / rate)
        shots = np.searchsorted(rows, np.arange(len(shown)), side="right")
        starts, ends = np.append(-np.inf, camera.cuts), np.append(camera.cuts - 1e-4, np.inf)
        at_frames = camera.at(np.clip(times, starts[shots], ends[shots]))
        at_frames = replace(at_frames, times=times, cuts=times[np.unique(rows[rows < len(times)])])
        views.append(
            View(on_rig(at_frames, motion, rig, settings), settings.start_frame, settings.mirror, backdrop)
        )
    return tuple(views)


def add_cameras(
    scene: bpy.types.Scene, views: Sequence[View], world: Floats, spared: str = ""
) -> tuple[list[bpy.types.Object], list[str]]:
    """Make or update an object for each view, the first as the scene's camera; and warnings.

    `world` is the armature's (4, 4) transform. The object named `spared` is left as it is.
    """
    objects, warnings = [], []
    for number, view in enumerate(views, 1):
        item = _camera_object(scene, number, spared)
        camera = transformed(view.camera, world)
        size, in_step = camera.size, dict[str, Floats]()
        clear_background(item.data)
        if view.backdrop:
            try:
                flipped = view.flipped != is_mirroring(world)
                shown_size, in_step = add_background(item.data, view.backdrop, view.first_frame, flipped)
                # A Take of large footage is smaller. One with pixels that are not square has another shape.
                size = (
                    shown_size if abs(shown_size[0] / shown_size[1] * size[1] / size[0] - 1) < 0.01 else size
                )
            except PosebakeError as error:
                warnings.append(str(error))
        _match(item, camera, view.first_frame, in_step, float(length(camera.place - world[:3, 3]).max()))
        if number == 1:
            scene.camera, render = item, scene.render
            render.resolution_x, render.resolution_y = size
            render.pixel_aspect_x = render.pixel_aspect_y = 1
        else:
            _fit_inside(item.data, size, views[0].camera.size)
        objects.append(item)
    if objects and any(marker.camera for marker in scene.timeline_markers):
        warnings.append(f"Timeline markers switch away from {objects[0].name}. Unbind their cameras.")
    scene.frame_set(scene.frame_current)
    return objects, warnings


def camera_of_view(scene: bpy.types.Scene, number: int) -> bpy.types.Object | None:
    """The object that was added for this view. The main one is 1."""
    item = scene.get(f"{_OURS}_{number}")
    return item if isinstance(item, bpy.types.Object) and item.type == "CAMERA" else None


def _fit_inside(lens: bpy.types.Camera, size: tuple[int, int], frame: tuple[int, int]) -> None:
    """The scene has the main view's shape. A view of another shape is shown whole within that frame."""
    wider = size[0] / size[1] * frame[1] / frame[0]
    if abs(wider - 1) < _SAME_SHAPE:
        return
    share = size[0 if wider > 1 else 1] / max(size)
    lens.sensor_fit = "HORIZONTAL" if wider > 1 else "VERTICAL"
    lens.sensor_width = lens.sensor_height = SENSOR_WIDTH * share
    lens.shift_x, lens.shift_y = lens.shift_x / share, lens.shift_y / share
    fit_background(lens, size, frame)


def _camera_object(scene: bpy.types.Scene, number: int, spared: str) -> bpy.types.Object:
    key = f"{_OURS}_{number}"
    item = scene.get(key)
    usable = isinstance(item, bpy.types.Object) and item.type == "CAMERA" and not item.library
    if not usable or item.name == spared:
        name = _NAME if number == 1 else f"{_NAME} {number}"
        item = scene[key] = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    if item not in scene.objects.values():
        scene.collection.objects.link(item)
    return item


def _match(
    item: bpy.types.Object, camera: Camera, first_frame: int, in_step: dict[str, Floats], distance: float
) -> None:
    lens, side = item.data, max(camera.size)
    item.parent, item.rotation_mode, item.scale = None, "XYZ", (1, 1, 1)
    lens.type, lens.sensor_fit, lens.sensor_width = "PERSP", "AUTO", SENSOR_WIDTH
    lens.shift_x, lens.shift_y = (camera.centre - np.array(camera.size) / 2) * [-1, 1] / side
    lens.clip_start, lens.clip_end = _NEAREST * distance, _FARTHEST * distance
    lens.display_size = _DRAWN_SIZE * distance
    angles = rotations.to_euler(rotations.multiply(camera.rotation, TO_BLENDER), "XYZ")
    jumps = np.isin(camera.times, camera.cuts)
    _animate(item, {"location": camera.place, "rotation_euler": angles}, first_frame, jumps)
    _animate(lens, {"lens": camera.focal[:, None] * SENSOR_WIDTH / side, **in_step}, first_frame, jumps)


def _animate(owner: bpy.types.ID, channels: dict[str, Floats], first_frame: int, jumps: Bools) -> None:
    """Set each (T, N) channel, and key it where it changes. `jumps` are the frames that begin a shot."""
    _drop_action(owner)
    writer, keyed = None, {}
    for path, values in channels.items():
        above, _, name = path.rpartition(".")
        first = values[0].tolist()
        setattr(owner.path_resolve(above) if above else owner, name, first if len(first) > 1 else first[0])
        changes = (np.abs(np.diff(values, axis=0)) > _SAME_VALUE).any(1)
        if changes.any():
            keyed[path] = np.flatnonzero(np.append(changes, False) | np.append(True, changes))
            writer = writer or ActionWriter(owner.name, owner)
            writer.write(path, first_frame + keyed[path].astype(float), values[keyed[path]])
    if writer:
        holds = np.append(jumps[1:], False)
        for curve in curves_of(writer.action):
            modes = np.where(holds[keyed[curve.data_path]], _CONSTANT, _LINEAR)
            curve.keyframe_points.foreach_set("interpolation", modes.astype(np.int32))
        writer.action[_OURS], writer.action.use_fake_user = True, False
        writer.assign()


def _drop_action(owner: bpy.types.ID) -> None:
    """An action of the artist's own is kept in the file."""
    data = owner.animation_data
    if data and (action := data.action):
        data.action = None
        if not action.get(_OURS):
            action.use_fake_user = True
        elif not action.users:
            bpy.data.actions.remove(action)
