"""Renders clips whose true motion is known exactly. Those that exist are kept.

Beside each NAME.mp4, NAME.npz holds, in metres with Z up and the floor at 0:

times         (T,) seconds
joints        (T, 12, 3) in the order of `metrics.JOINTS`
toes, head    (T, 2, 3) left and right, and (T, 3)
matrix_world  (T, 4, 4) the camera, which looks along its -Z with Y up
focal, size   in pixels; width and height
"""

import argparse
import zlib
from collections.abc import Iterable
from pathlib import Path

import bpy
import cv2
import imageio_ffmpeg  # type: ignore[import-untyped]
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion, set_scene_rate
from posebake.blender.opening import open_rig
from posebake.core.arrays import UP, Vectors
from posebake.core.errors import PosebakeError
from posebake.core.motion import Motion
from posebake.core.settings import Settings
from posebake.formats.bvh_reader import read_bvh
from posebake.retarget.source import motion_of

from .camera import Camera, bearing, facing, looking
from .canvas import Canvas
from .command import run
from .figure import Figure
from .metrics import JOINTS
from .readback import baked_track
from .room import HALF_WIDTH, room, seat
from .shots import DATA, RATE, RENDERED, SHOTS, SITTING, Shot
from .sitting import sitting
from .surfaces import Pixels

OVERSAMPLING = 1.5
_EXTREMES = ("leftToes", "rightToes", "head")


def _motion(shot: Shot, data: Path) -> Motion:
    if shot.motion == SITTING:
        return sitting(RATE)
    motion = motion_of(read_bvh(data / "mocap" / shot.motion))
    # Cut first: some files open on a T pose, which resampling would smear into the motion.
    kept = slice(*(round(second * motion.rate) for second in shot.seconds))
    return motion.frames(kept).at_rate(RATE)


def _cameras(shot: Shot, joints: Vectors) -> list[Camera]:
    flesh = np.concatenate([np.eye(3), -np.eye(3)]) * 0.14
    held = np.concatenate([joints, joints[:, -1:] + UP * 0.12], 1)[:, :, None] + flesh
    centre = (held.min((0, 1, 2)) + held.max((0, 1, 2))) / 2
    travel = (joints[-1, 6:8] - joints[0, 6:8]).mean(0) * [1, 1, 0]
    targets = centre + np.outer(np.linspace(-0.5, 0.5, len(joints)), travel) * shot.pan
    pitch, side = np.radians(shot.pitch), facing(joints[:5, 6], joints[:5, 7]) + shot.bearing
    back = bearing(side) * np.cos(pitch) + UP * np.sin(pitch)
    focal, size = shot.lens / 36 * max(shot.size), np.array(shot.size)
    for distance in np.arange(1.5, HALF_WIDTH - 0.3, 0.1):
        place = centre + back * distance
        cameras = [Camera(looking(place, target, shot.roll), focal, shot.size) for target in targets]
        if all((abs(c.project(p) / size - 0.5) < 0.47).all() for c, p in zip(cameras, held, strict=True)):
            return cameras
    raise PosebakeError(f"{shot.name} does not fit in the picture.", "Give it a wider lens.")


def encode(path: Path, size: tuple[int, int], pictures: Iterable[Pixels]) -> None:
    options = ["-preset", "veryfast", "-crf", "20"]
    writer = imageio_ffmpeg.write_frames(
        str(path), size, "bgr24", fps=RATE, quality=None, output_params=options
    )
    writer.send(None)
    for picture in pictures:
        writer.send(picture)
    writer.close()


def render(shot: Shot, data: Path) -> None:
    armature = open_rig(data / shot.rig)
    set_scene_rate(RATE)
    figure = Figure(armature, read_rig(armature).bone_map)
    toe_height = figure.joints()["leftToes"][2]
    bake = bake_motion(armature, _motion(shot, data), shot.name, Settings(foot_lock=False))
    times, joints = baked_track(armature, bake, (*JOINTS, *_EXTREMES))
    hover = np.percentile(joints[:, 12:14, 2].min(1), 25) - toe_height  # a file's floor is seldom exact
    armature.location.z -= hover
    joints[..., 2] -= hover
    hips, cameras = joints[:, 6:8].mean(1), _cameras(shot, joints)
    scenery = room(hips.mean(0), zlib.crc32(shot.name.encode()))
    if shot.motion == SITTING:
        scenery.append(seat(hips))
    canvas = Canvas((round(shot.size[0] * OVERSAMPLING), round(shot.size[1] * OVERSAMPLING)))

    def picture(frame: int, camera: Camera) -> Pixels:
        bpy.context.scene.frame_set(frame)
        large = canvas.draw(camera, scenery, figure.surfaces())
        return np.asarray(cv2.resize(large, shot.size, interpolation=cv2.INTER_AREA))

    # The truth is written last, so that an interrupted clip is made again.
    RENDERED.mkdir(parents=True, exist_ok=True)
    shot.truth.unlink(missing_ok=True)
    encode(shot.clip, shot.size, (picture(*view) for view in enumerate(cameras, bake.first_frame)))
    np.savez(
        shot.truth,
        times=times,
        joints=joints[:, :12],
        toes=joints[:, 12:14],
        head=joints[:, 14],
        matrix_world=np.array([camera.matrix_world for camera in cameras]),
        focal=cameras[0].focal,
        size=shot.size,
    )


def render_missing(data: Path, only: list[str] | None = None) -> None:
    for shot in SHOTS:
        if (not only or shot.name in only) and not (shot.clip.exists() and shot.truth.exists()):
            render(shot, data)


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.rendered", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--only", nargs="+", choices=[shot.name for shot in SHOTS], metavar="NAME")
    given = parser.parse_args()
    render_missing(given.data, given.only)
    print(RENDERED)


if __name__ == "__main__":
    run(main)
