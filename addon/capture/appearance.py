"""What a person looks like: enough to tell them from a bystander, and a picture to choose them by."""

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.keypoints import BODY
from .body import TORSO, Pose
from .crops import Picture, upright

_TO_XYZ = np.array([[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])  # white is 1
_STEPS = np.linspace(0.15, 0.85, 6)[:, None]
_HIPS, _KNEES = ([BODY.index(f"left_{part}"), BODY.index(f"right_{part}")] for part in ("hip", "knee"))


def clothing(picture: Picture, pose: Pose) -> Floats:
    """(2, 3) the median Lab colour of the trunk and of the thighs; NaN for what is out of view."""
    left_shoulder, right_shoulder, right_hip, left_hip = pose.image[TORSO]
    left = left_shoulder + _STEPS * (left_hip - left_shoulder)
    right = right_shoulder + _STEPS * (right_hip - right_shoulder)
    trunk = left + _STEPS[:, None] * (right - left)
    thighs = pose.image[_HIPS] + _STEPS[:, None] * (pose.image[_KNEES] - pose.image[_HIPS])
    colours = np.full((2, 3), np.nan)
    for row, patch in enumerate((trunk, thighs)):
        points = patch.reshape(-1, 2).astype(int)
        x, y = points[((points >= 0) & (points < picture.shape[1::-1])).all(1)].T
        if len(x) > 5:
            colours[row] = _lab(np.median(picture[y, x], 0))
    return colours


def _lab(bgr: Floats) -> Floats:
    """OpenCV would first spend a tenth of a second on its tables."""
    x, y, z = np.cbrt(_TO_XYZ @ (bgr[::-1] / 255) ** 2.2 + 0.0026)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def portrait(picture: Picture, pose: Pose) -> bytes:
    """A small JPEG of the person."""
    points = np.clip(pose.image, 0, picture.shape[1::-1])
    low, high = points.min(0), points.max(0)
    crop = upright((low + high) / 2, max(float((high - low).max()) * 1.3, 8))
    return cv2.imencode(".jpg", crop.cut(picture, 160))[1].tobytes()
