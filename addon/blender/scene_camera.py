"""A camera of the scene, such as one from Blender's own tracker, as the camera that filmed the footage."""

import math
from contextlib import ExitStack
from dataclasses import replace

import bpy
import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Ints
from ..core.camera import Camera
from ..core.errors import PosebakeError
from ..core.rig import Rig
from ..core.settings import Settings
from ..core.take import Take
from ..pipeline import Performance
from ..retarget.camera import for_solving, is_mirroring, seen_through
from .baking import scene_rate
from .matched_camera import TO_BLENDER
from .quiet import quietly
from .sampling import change_for_now
from .target import Remembered

_SAME_SIZE = 0.06  # how far the performer's size may be from the character's without a word
_CUT_TOLERANCE = 0.25  # scene frames: by which rounded timestamps may miss a cut's frame


class SceneCamera:
    """The camera that `settings.scene_camera` names. The scene frames of the bake are those that count."""

    def __init__(self, settings: Settings, rig: Rig) -> None:
        if is_mirroring(rig.world):
            cause = f"{rig.name} has a negative scale, so it cannot match a camera of the scene."
            raise PosebakeError(cause, "Apply its scale.")
        self._item, self._settings, self._rig = Remembered(find_camera(settings.scene_camera)), settings, rig
        self._camera: Camera | None = None  # in the world
        self._warnings: list[str] = []

    def for_take(self, take: Take) -> Camera:
        """In a Motion's space."""
        scene, item = bpy.context.scene, self._item.get()
        rate, first = scene_rate(scene), self._settings.start_frame
        steps = np.arange(math.ceil(np.ptp(take.times) * rate - _CUT_TOLERANCE) + 1)
        times = take.times[0] + steps / rate
        rows = np.searchsorted(times, take.cuts - _CUT_TOLERANCE / rate)
        camera = _sampled(item, first + steps, times, take.size)
        self._camera = replace(camera, cuts=np.minimum(times[np.minimum(rows, len(times) - 1)], take.cuts))
        self._warnings = _timing_warnings(item, take, first, rate)
        camera = for_solving(self._camera, self._rig)
        if take.exact or np.median(camera.place[:, 2]) <= 0:
            raise self._refusal(item.name, take)
        return camera

    def _refusal(self, name: str, take: Take) -> PosebakeError:
        if take.exact:
            return PosebakeError(f"Measured 3D points were not filmed by {name}.", "Name no scene camera.")
        cause = f"{name} is below the floor that {self._rig.name} stands on."
        return PosebakeError(cause, "Put the armature on the floor of the camera's scene, or set that floor.")

    def placed(self, performance: Performance) -> Performance:
        """The performance where the camera shows the performer, with notes on what cannot match."""
        name = self._item.get().name
        if self._camera is None or not performance.motion.cameras:
            unused = f"Warning: {name} was not used. It needs a body seen in footage or 2D keypoints."
            return replace(performance, remarks=(*performance.remarks, unused))
        motion, size = seen_through(self._camera, performance.motion, self._rig)
        notes = [*self._warnings]
        if abs(size - 1) > _SAME_SIZE:
            notes.append(
                f"Warning: through {name} the performer is {size:.2f} times the size of {self._rig.name}. "
                "Scale the armature by that and bake again, so that it covers them from head to foot."
            )
        if self._settings.mirror or self._settings.in_place:
            notes.append(f"Warning: Mirror and In Place take the character away from where {name} saw it.")
        return replace(performance, motion=motion, remarks=(*performance.remarks, *notes))


def find_camera(name: str) -> bpy.types.Object:
    cameras = {item.name: item for item in bpy.context.scene.objects if item.type == "CAMERA"}
    if name not in cameras:
        remedy = f"Choose one of {', '.join(cameras)}." if cameras else "Add one, or name no scene camera."
        raise PosebakeError(f"There is no camera named {name} in the scene.", remedy)
    if cameras[name].data.type != "PERSP":
        raise PosebakeError(f"{name} is not a perspective camera.", "Set its lens type to Perspective.")
    return cameras[name]


def _sampled(item: bpy.types.Object, frames: Ints, times: Floats, size: tuple[int, int]) -> Camera:
    """As Blender evaluates it, with a picture of `size` filling its frame."""
    matrices, lenses = np.empty((len(frames), 4, 4)), np.empty((len(frames), 3))
    with quietly(), ExitStack() as undo:
        # In a scene of its own, so that no mesh or simulation is evaluated with it.
        scene, stage = bpy.context.scene, bpy.data.scenes.new("Posebake")
        undo.callback(scene.frame_set, scene.frame_current, subframe=scene.frame_subframe)
        undo.callback(bpy.data.scenes.remove, stage)
        stage.active_clip = scene.active_clip
        stage.render.fps, stage.render.fps_base = scene.render.fps, scene.render.fps_base
        stage.collection.objects.link(item)
        change_for_now(undo, item, "hide_viewport", False)
        for row, frame in enumerate(frames):
            stage.frame_set(int(frame))
            shown = item.evaluated_get(stage.view_layers[0].depsgraph)
            matrices[row], lenses[row] = shown.matrix_world, _in_pixels(shown.data, size)
    if not np.isfinite(matrices).all() or (np.linalg.det(matrices) <= 0).any():
        raise PosebakeError(f"{item.name} has a scale of zero or less.", "Give it a scale of 1.")
    turns = rotations.from_matrix(rotations.nearest_rotation(matrices[:, :3, :3]))
    turns = rotations.multiply(turns, rotations.inverse(TO_BLENDER))
    return Camera(times, matrices[:, :3, 3], turns, lenses[:, 0], size, lenses[:, 1:].mean(0))


def _in_pixels(lens: bpy.types.Camera, size: tuple[int, int]) -> tuple[float, float, float]:
    """The focal length, and the x and y of the centre."""
    side = {"AUTO": max(size), "HORIZONTAL": size[0], "VERTICAL": size[1]}[lens.sensor_fit]
    sensor = lens.sensor_height if lens.sensor_fit == "VERTICAL" else lens.sensor_width
    return lens.lens / sensor * side, size[0] / 2 - lens.shift_x * side, size[1] / 2 + lens.shift_y * side


def _timing_warnings(item: bpy.types.Object, take: Take, first_frame: int, rate: float) -> list[str]:
    """Blender's tracker moves a camera by one frame of its clip for each frame of the scene."""
    solvers = [c for c in item.constraints if c.type == "CAMERA_SOLVER" and c.enabled]
    clip = solvers and (bpy.context.scene.active_clip if solvers[0].use_active_clip else solvers[0].clip)
    if not clip:
        return []
    due = clip.frame_start - clip.frame_offset + round(take.times[0] * take.clip_rate)
    if due == first_frame and abs(take.clip_rate - rate) * np.ptp(take.times) < 1:
        return []
    remedy = f"set Start Frame to {due} and the scene's rate to {take.clip_rate:.4g}, and bake again"
    return [
        f"Warning: {item.name} is out of step with the bake. If it was tracked in this footage, {remedy}."
    ]
