"""The pictures that need no window: the sample clip's bake on the sample character, drawn with OpenGL."""

from collections.abc import Sequence
from pathlib import Path

import bpy
import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import posebake
from benchmarks.camera import Camera, bearing, facing, looking
from benchmarks.canvas import Canvas
from benchmarks.figure import Figure
from benchmarks.rendered import encode
from benchmarks.sheet import floor_grid
from benchmarks.surfaces import Pixels
from posebake.blender.armature import read_rig
from posebake.blender.baking import scene_rate
from posebake.capture.video import probe, read_frames
from posebake.core.arrays import UP
from posebake.core.files import SAMPLE_CLIP_END

_CELL = (250, 280)  # pixels of one view
_PERFORMER = (445, 0, 450, 504)  # left, top, width and height, in the sample clip
_SPAN, _MIDDLE, _DISTANCE = 2.5, 0.92, 6.0  # metres: the height in view, of its middle, and to the camera
_EVERY, _COLOURS = 2, 255  # frames of the clip for one of the animation
_STILL_LEVELS = 14  # of 255: footage that changes less is held, so that a GIF stores the background once
_ARMS_UP = 25  # a frame
_PHONE = (480, 640)  # pixels
PHONE_BEARINGS = (-35, 45)  # degrees from the character's front


class Stage:
    """The baked character on a floor."""

    def __init__(self) -> None:
        settings = posebake.Settings(end=SAMPLE_CLIP_END)
        bake = posebake.bake(posebake.SAMPLE_CLIP, rig=posebake.SAMPLE_RIG, settings=settings)
        self.rate, self.frames = scene_rate(bpy.context.scene), range(bake.first_frame, bake.last_frame + 1)
        self._figure = Figure(bake.armature, read_rig(bake.armature).bone_map)
        bpy.context.scene.frame_set(bake.first_frame)
        left, right = (self._figure.joints()[hip][None] for hip in ("leftUpperLeg", "rightUpperLeg"))
        self._front, self._foot = facing(left, right), (left + right)[0] / 2 * [1, 1, 0]
        self._floor = [floor_grid(self._foot, 0.3)]

    def camera(
        self,
        size: tuple[int, int],
        side: float,
        span: float = _SPAN,
        middle: float = _MIDDLE,
        far: float = _DISTANCE,
    ) -> Camera:
        """`side` degrees around from the front, with `span` metres in view about the height `middle`."""
        target = self._foot + UP * middle
        place = target + (bearing(self._front + side) + UP * 0.14) * far
        return Camera(looking(place, target), size[1] * far / span, size)

    def draw(self, cameras: Sequence[Camera], frames: Sequence[int]) -> list[list[Pixels]]:
        """BGR, for each frame and camera. They are drawn at twice their size, for smooth edges."""
        size = cameras[0].size
        canvas, pictures = Canvas((size[0] * 2, size[1] * 2)), []
        for frame in frames:
            bpy.context.scene.frame_set(frame)
            skin = self._figure.surfaces()
            pictures.append(
                [_fitted(canvas.draw(camera, self._floor, skin, near=1), size) for camera in cameras]
            )
        return pictures


def _fitted(picture: Pixels, size: tuple[int, int]) -> Pixels:
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA), np.uint8)


def _captioned(cells: Sequence[Pixels], captions: Sequence[str]) -> Image.Image:
    height, width = cells[0].shape[:2]
    image = Image.fromarray(np.hstack(cells)[..., ::-1])
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(14)
    pen.rectangle((0, height - 24, image.width, height), "#282828")
    for number, caption in enumerate(captions):
        pen.text(((number + 0.5) * width, height - 12), caption, "white", font, "mm")
        if number:
            pen.line((number * width, 0, number * width, height), "#282828", 2)
    return image


def _footage() -> list[Pixels]:
    left, top, width, height = _PERFORMER
    cells: list[Pixels] = []
    for frame in list(read_frames(probe(posebake.SAMPLE_CLIP), 0, SAMPLE_CLIP_END))[::_EVERY]:
        cell = _fitted(frame.picture[top : top + height, left : left + width], _CELL)
        if cells:
            is_still = cv2.absdiff(cell, cells[-1]).max(-1, keepdims=True) < _STILL_LEVELS
            cell = np.where(is_still, cells[-1], cell)
        cells.append(cell)
    return cells


def footage_beside_bake(stage: Stage, path: Path) -> None:
    drawn = stage.draw([stage.camera(_CELL, side) for side in (0, 55)], stage.frames[::_EVERY])
    captions = ("The clip", "Its bake", "From another side")
    images = [_captioned([cell, *views], captions) for cell, views in zip(_footage(), drawn, strict=False)]
    # One palette and no dithering, so that the still background is stored once.
    palette = images[len(images) // 2].quantize(_COLOURS, Image.Quantize.MEDIANCUT, kmeans=3)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(
        path, save_all=True, append_images=others, duration=round(_EVERY / stage.rate, 2) * 1000, loop=0
    )


def framings(stage: Stage, path: Path) -> None:
    size = (190, 250)
    cameras = {
        "Good": stage.camera(size, 35, 2.4, 0.8),
        "Bad: feet cut off": stage.camera(size, 35, 1.5, 1.15),
        "Bad: too far away": stage.camera(size, 35, 8),
        "Bad: one side hidden": stage.camera(size, 90, 2.4, 0.8),
    }
    (cells,) = stage.draw(list(cameras.values()), [_ARMS_UP])
    _captioned(cells, list(cameras)).save(path, quality=85)


def film_twice(stage: Stage, clips: Sequence[Path]) -> None:
    """The character as two phones would film it, for the picture of a bake from two views."""
    pictures = stage.draw([stage.camera(_PHONE, side, 2.9, far=3.0) for side in PHONE_BEARINGS], stage.frames)
    for number, clip in enumerate(clips):
        encode(clip, _PHONE, (views[number] for views in pictures))
