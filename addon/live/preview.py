"""A small copy of the picture with what was tracked drawn on it. Runs in a worker."""

import cv2
import numpy as np

from ..capture.crops import Picture
from ..capture.drawing import draw_points
from ..core.take import Take

_LONG_SIDE = 256  # pixels


def preview_of(picture: Picture, takes: list[Take]) -> Picture:
    """RGB bytes, top row first. Each take is one frame."""
    scale = _LONG_SIDE / max(picture.shape)
    width, height = (max(round(side * scale), 1) for side in picture.shape[1::-1])
    # Averaging every pixel would take several milliseconds.
    rough = cv2.resize(picture, (2 * width, 2 * height), interpolation=cv2.INTER_NEAREST)
    small = cv2.resize(rough, (width, height), interpolation=cv2.INTER_AREA)
    for take in takes:
        draw_points(small, take.names, take.image[0] * scale, take.confidence[0])
    return np.ascontiguousarray(small[..., ::-1])
