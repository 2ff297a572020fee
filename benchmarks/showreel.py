"""The README's animation: a baked character from two sides, as a looping GIF.

posebake demo && python -m benchmarks.showreel posebake-demo/demo.blend -o docs/images/demo.gif
"""

import argparse
from pathlib import Path

import bpy
import cv2
import numpy as np
from PIL import Image

from posebake.blender.armature import read_rig
from posebake.blender.baking import scene_rate
from posebake.blender.opening import find_armature, open_file
from posebake.core.arrays import UP

from .camera import Camera, bearing, facing, looking
from .canvas import Canvas
from .command import run
from .figure import Figure
from .sheet import DISTANCE, floor_grid
from .surfaces import Pixels

SIZE, RATE, COLOURS = (230, 300), 15, 96  # of one view; frames a second


def pictures_of(baked: Path) -> tuple[list[Pixels], float]:
    """BGR frames, and the seconds between them."""
    open_file(baked, "bake")
    armature, scene = find_armature(where=str(baked)), bpy.context.scene
    figure = Figure(armature, read_rig(armature).bone_map)
    step = max(round(scene_rate(scene) / RATE), 1)
    first, last = map(round, armature.animation_data.action.frame_range)
    joints, skins = [], []
    for frame in range(first, last + 1, step):
        scene.frame_set(frame)
        joints.append(figure.joints())
        skins.append(figure.surfaces())
    points = np.concatenate([surface.points for skin in skins for surface in skin])
    span = 1.2 * points[:, 2].max()
    target = (points.min(0) + points.max(0)) / 2 * [1, 1, 0] + UP * span * 0.44
    front = facing(*(np.array([at[hip] for at in joints]) for hip in ("leftUpperLeg", "rightUpperLeg")))
    places = [target + (bearing(front + side) + UP * 0.12) * span * DISTANCE for side in (0, 55)]
    cameras = [Camera(looking(place, target), SIZE[1] * DISTANCE, SIZE) for place in places]
    canvas, floor = Canvas((SIZE[0] * 2, SIZE[1] * 2)), [floor_grid(target, span / 8)]
    wide = (np.hstack([canvas.draw(camera, floor, skin, span / 10) for camera in cameras]) for skin in skins)
    halved = (cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for picture in wide)
    return [picture.astype(np.uint8) for picture in halved], step / scene_rate(scene)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.showreel", description=__doc__)
    parser.add_argument("baked", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    given = parser.parse_args()
    pictures, interval = pictures_of(given.baked)
    images = [Image.fromarray(picture[..., ::-1]) for picture in pictures]
    # One palette and no dithering, so that the still background is stored once.
    palette = images[len(images) // 2].quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(given.output, save_all=True, append_images=others, duration=round(interval * 100) * 10, loop=0)
    print(given.output)


if __name__ == "__main__":
    run(main)
