"""Square, turned regions of a picture: what a landmark network looks at."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Vectors

Picture: TypeAlias = NDArray[Any]  # (height, width, 3) bytes, BGR


@dataclass(frozen=True)
class Crop:
    """`up` runs from the centre to the middle of the crop's top edge, in pixels."""

    centre: Floats
    up: Floats
    mirrored: bool = False

    @property
    def side(self) -> float:
        return 2 * float(np.hypot(*self.up))

    @cached_property
    def _axes(self) -> Floats:
        """Columns: the crop's top edge and its left edge, as vectors in the picture."""
        right = np.array([-self.up[1], self.up[0]]) * (-1 if self.mirrored else 1)
        return 2 * np.stack([right, -self.up], 1)

    def cut(self, picture: Picture, pixels: int) -> Picture:
        source, origin, shrink = picture, np.zeros(2), 1
        if self.side > 1.5 * pixels:
            # Averaging first keeps fine texture from shimmering into jitter. Only the part needed is halved.
            reach = np.abs(self._axes).sum(1) / 2 + 4
            size = np.array(picture.shape[1::-1])
            origin, end = (np.clip(self.centre + way * reach, 0, size) // 2 * 2 for way in (-1, 1))
            left, top, right, bottom = (int(edge) for edge in (*origin, *end))
            if right <= left or bottom <= top:
                return np.zeros((pixels, pixels, 3), np.uint8)
            part, shrink = picture[top:bottom, left:right], 2
            source = cv2.resize(
                part, ((right - left) // 2, (bottom - top) // 2), interpolation=cv2.INTER_AREA
            )
        corner = (self.to_picture(np.full(2, 0.5 / pixels)) - origin) / shrink - 0.5
        matrix = np.column_stack([self._axes / pixels / shrink, corner])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(source, matrix, (pixels, pixels), flags=flags, borderMode=cv2.BORDER_CONSTANT)

    def to_picture(self, points: Floats) -> Floats:
        """(..., 2) fractions of the crop to pixels."""
        return self.centre + (points - 0.5) @ self._axes.T

    def to_camera(self, points: Vectors) -> Vectors:
        """MediaPipe's 3D points for this crop (x right, y down, z away) in a Take's axes."""
        flat = points[..., :2] @ self._axes.T / self.side
        return np.stack([flat[..., 0], points[..., 2], -flat[..., 1]], -1)


def upright(centre: Floats, side: float) -> Crop:
    return Crop(np.asarray(centre, float), np.array([0, -side / 2]))
