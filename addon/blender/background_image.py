"""Footage as a camera's background image, in step with the keys."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ..capture import sequence
from ..capture.metadata import stated_turn
from ..core.arrays import Floats, Ints
from ..core.errors import PosebakeError
from ..core.footage import Footage
from ..formats.readers import PHOTO

_TURNS_MOVIES = bpy.app.version >= (4, 4, 0)  # by their rotation tag. No version turns a photo.
_OURS = "posebake_background"  # marks an image


@dataclass(frozen=True)
class Backdrop:
    """What to show on each frame of a bake.

    path    a movie, a photo, or the first picture of a sequence
    frames  (T,) Blender's number for the frame of a movie, or the number in a picture's name
    """

    path: Path
    frames: Ints
    is_sequence: bool = False


def backdrop_of(footage: Footage, seconds: Floats) -> tuple[Backdrop, Floats]:
    """For frames at these seconds of the Take. Also the second at which each shown picture was taken."""
    times = seconds * footage.speed
    if sequence.is_sequence(footage.path):
        pictures = sequence.pictures_of(footage.path)
        taken = np.array(sequence.frame_numbers(pictures)) / footage.rate
        rows = np.round(np.interp(times, taken, np.arange(len(taken)))).astype(int)
        numbers = np.array([int(["0", *re.findall("[0-9]{1,9}", path.stem)][-1]) for path in pictures])
        backdrop, shown = Backdrop(pictures[0].absolute(), numbers[rows], is_sequence=True), taken[rows]
    else:
        # Blender counts a movie's frames by the clock, at a rate of its own where the file's rate varies.
        rate = _rate_in_blender(footage.path) or footage.rate
        frames = np.round(times * rate).astype(int)
        backdrop, shown = Backdrop(footage.path.absolute(), frames + 1), frames / rate
    return backdrop, shown / footage.speed


def _rate_in_blender(path: Path) -> float:
    if PHOTO.recognises(path):
        return 0.0
    try:
        clip = bpy.data.movieclips.load(str(path.absolute()))
    except (RuntimeError, UnicodeError):
        return 0.0
    rate = float(clip.fps)
    bpy.data.movieclips.remove(clip)
    return rate


def turn_left_to_do(is_movie: bool, path: Path) -> int:
    """Degrees clockwise that the file asks for, and that this Blender ignores."""
    return 0 if is_movie and _TURNS_MOVIES else stated_turn(path)


def clear_background(lens: bpy.types.Camera) -> None:
    """Backgrounds that the artist added stay."""
    for background in [b for b in lens.background_images if b.image and b.image.get(_OURS)]:
        image, background.image = background.image, None
        lens.background_images.remove(background)
        if not image.users:
            bpy.data.images.remove(image)


def add_background(
    lens: bpy.types.Camera, backdrop: Backdrop, first_frame: int, flipped: bool
) -> tuple[tuple[int, int], dict[str, Floats]]:
    """Returns the footage's upright size, and the (T, 1) values that keep it in step, by their data path."""
    image = _loaded(backdrop)
    turn = turn_left_to_do(image.source == "MOVIE", backdrop.path)
    (width, height), is_sideways = image.size, turn % 180 != 0
    if backdrop.is_sequence:
        image.source = "SEQUENCE"
    background = lens.background_images.new()
    background.source, background.image, background.alpha = "IMAGE", image, 1.0
    background.rotation, lens.show_background_images = math.radians(turn), True
    # Blender fits and flips the picture before it turns it.
    background.frame_method = "FIT" if is_sideways else "STRETCH"
    background.scale = max(width, height) / min(width, height) if is_sideways else 1
    background.use_flip_x, background.use_flip_y = flipped and not is_sideways, flipped and is_sideways
    size = (height, width) if is_sideways else (width, height)
    if image.source == "FILE":
        return size, {}
    # Blender shows one picture per scene frame. Keys on the offset give the footage its own speed.
    user, count = background.image_user, len(backdrop.frames)
    user.frame_start, user.frame_duration, user.use_auto_refresh = first_frame, count, True
    path = f"background_images[{len(lens.background_images) - 1}].image_user.frame_offset"
    return size, {path: (backdrop.frames - 1 - np.arange(count))[:, None]}


def fit_background(lens: bpy.types.Camera, size: tuple[int, int], frame: tuple[int, int]) -> None:
    """Show footage whose upright size is `size` whole, in a camera frame of another shape."""
    for background in (b for b in lens.background_images if b.image and b.image.get(_OURS)):
        stored = size[::-1] if round(math.degrees(background.rotation)) % 180 else size
        background.frame_method = "FIT"
        background.scale = np.divide(frame, size).min() / np.divide(frame, stored).min()


def _loaded(backdrop: Backdrop) -> bpy.types.Image:
    remedy = "Put it back, or convert it to an H.264 .mp4, and bake again."
    error = PosebakeError(
        f"Blender cannot show {backdrop.path.name}, so the camera has no background.", remedy
    )
    try:
        image = bpy.data.images.load(str(backdrop.path))
    except (RuntimeError, UnicodeError):
        raise error from None
    if not min(image.size):
        bpy.data.images.remove(image)
        raise error
    image[_OURS] = True
    return image
