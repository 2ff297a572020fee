"""Renders clips whose true motion is known exactly. Those that exist are kept.

Beside each NAME.mp4, NAME.npz holds, in metres with Z up and the floor at 0:

version       2
times         (T,) seconds
joints        (T, 12, 3) in the order of `metrics.JOINTS`
in_view       (T, 12) whether each is inside the picture
names         (J,) canonical joints, with their places (T, J, 3), turns (T, J, 4) and rest (J, 3): see body.py
matrix_world  (T, 4, 4) the camera, which looks along its -Z with Y up
focal, size   (T,) pixels; width and height
"""

import argparse
import zlib
from collections.abc import Iterable
from pathlib import Path

import cv2
import imageio_ffmpeg  # type: ignore[import-untyped]
import numpy as np

from .body import Body
from .camera import Camera
from .canvas import Canvas
from .command import run
from .framing import cameras_for
from .room import HALF_WIDTH, HALL_HALF_WIDTH, hall, room, seat, stairs
from .shots import DATA, RATE, RENDERED, SETS, SHOTS, SITTING, Shot
from .staging import stage
from .surfaces import Pixels, Surface

OVERSAMPLING = 1.5
VERSION = 2


def encode(path: Path, size: tuple[int, int], pictures: Iterable[Pixels]) -> None:
    options = ["-preset", "veryfast", "-crf", "20"]
    writer = imageio_ffmpeg.write_frames(
        str(path), size, "bgr24", fps=RATE, quality=None, output_params=options
    )
    writer.send(None)
    for picture in pictures:
        writer.send(picture)
    writer.close()


def set_for(shot: Shot, body: Body) -> tuple[list[Surface], list[Camera]]:
    """The scenery, and the camera in every frame."""
    hips = body.at("leftUpperLeg", "rightUpperLeg").mean(1)
    seed = zlib.crc32((shot.twin or shot.name).encode())
    scenery = (room if shot.bare_room else hall)(hips.mean(0), seed)
    if shot.motion == SITTING:
        scenery.append(seat(hips))
    if shot.ground == "stairs":
        ankles, toes = body.at("leftFoot", "rightFoot"), body.at("leftToes", "rightToes")
        scenery += stairs(ankles, toes, body.rest["leftToes"][2], RATE)
    return scenery, cameras_for(shot, body, (HALF_WIDTH if shot.bare_room else HALL_HALF_WIDTH) - 0.3)


def write_truth(path: Path, body: Body, cameras: list[Camera]) -> None:
    joints, size = body.track[1], cameras[0].size
    pixels = np.array([camera.project(points) for camera, points in zip(cameras, joints, strict=True)])
    np.savez(
        path,
        version=VERSION,
        joints=joints,
        in_view=((pixels >= 0) & (pixels < size)).all(-1),
        matrix_world=[camera.matrix_world for camera in cameras],
        focal=[camera.focal for camera in cameras],
        size=size,
        **body.arrays(),
    )


def render(shot: Shot, data: Path, folder: Path) -> None:
    staged = stage(shot, data)
    scenery, cameras = set_for(shot, staged.body)
    canvas = Canvas((round(shot.size[0] * OVERSAMPLING), round(shot.size[1] * OVERSAMPLING)))

    def picture(frame: int, camera: Camera) -> Pixels:
        large = canvas.draw(camera, scenery, staged.surfaces(frame))
        return np.asarray(cv2.resize(large, shot.size, interpolation=cv2.INTER_AREA))

    # The truth is written last, so that an interrupted clip is made again.
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{shot.name}.npz").unlink(missing_ok=True)
    encode(folder / f"{shot.name}.mp4", shot.size, (picture(*view) for view in enumerate(cameras)))
    write_truth(folder / f"{shot.name}.npz", staged.body, cameras)


def _is_rendered(name: str, folder: Path) -> bool:
    if not all((folder / f"{name}{suffix}").exists() for suffix in (".mp4", ".npz")):
        return False
    with np.load(folder / f"{name}.npz") as truth:
        return bool(truth.get("version") == VERSION)


def render_missing(names: Iterable[str], data: Path, folder: Path) -> None:
    for name in names:
        if name in SHOTS and not _is_rendered(name, folder):
            render(SHOTS[name], data, folder)


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.rendered", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--clips", type=Path, default=RENDERED, metavar="FOLDER", help="Where they go")
    parser.add_argument("--set", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--only", nargs="+", choices=SHOTS, metavar="NAME")
    given = parser.parse_args()
    names = given.only or [shot.name for name in given.set for shot in SETS[name]]
    render_missing(names, given.data, given.clips)
    print(given.clips)


if __name__ == "__main__":
    run(main)
