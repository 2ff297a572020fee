"""Follows a person's face. It is cropped by the body's points, since the detector only works from near."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core import rotations
from ..core.arrays import LEFT, Floats, Quaternions, length, unit
from ..core.keypoints import BODY, FACE_CHANNELS, FACE_MESH
from .crops import Crop, Picture, upright
from .tasks import Landmarker

_SMALLEST_CROP = 64  # pixels: in less, expressions are a guess
_RETRY_STEP = 0.19  # seconds
_CHIN_UP = rotations.about(LEFT, np.radians(-7))  # MediaPipe reads a level head as bowed by this much
_CHIN, _FOREHEAD = FACE_MESH.index(152), FACE_MESH.index(10)
_EYES, _MOUTH, _EARS, _SHOULDERS = (
    [BODY.index(f"left_{part}"), BODY.index(f"right_{part}")] for part in ("eye", "mouth", "ear", "shoulder")
)
_HEAD = slice(BODY.index("left_shoulder"))  # the head's points come first


@dataclass(frozen=True)
class Face:
    image: Floats  # (73, 2)
    channels: Floats  # in the order of FACE_CHANNELS
    rotation: Quaternions

    @property
    def crop(self) -> Crop:
        side = 2.1 * max(float(np.ptp(self.image, axis=0).max()), 2.0)
        return Crop(
            (self.image.min(0) + self.image.max(0)) / 2,
            unit(self.image[_FOREHEAD] - self.image[_CHIN]) * side / 2,
        )


class FaceTracker:
    def __init__(self, model: Path) -> None:
        self._landmarker = Landmarker(
            "Face", model, output_face_blendshapes=True, output_facial_transformation_matrixes=True
        )
        self._last: Face | None = None
        self._failed = -np.inf

    def step(self, time: float, picture: Picture, body: Floats | None) -> Face | None:
        """`body` is (33, 3): x, y and confidence. None means a close-up."""
        expected = (
            upright(np.array(picture.shape[1::-1]) / 2, max(picture.shape))
            if body is None
            else _crop_of(body)
        )
        last, self._last = self._last, None
        if last is not None and length(last.crop.centre - expected.centre) < 0.4 * expected.side:
            self._last = self._measure(picture, last.crop)
        if self._last is None and time - self._failed >= _RETRY_STEP and expected.side >= _SMALLEST_CROP:
            rough = self._measure(picture, expected)
            self._last = rough and (self._measure(picture, rough.crop) or rough)
            self._failed = self._failed if rough else time
        return self._last

    def _measure(self, picture: Picture, crop: Crop) -> Face | None:
        result = self._landmarker(crop.cut(picture, 384))
        if not result.face_landmarks:
            return None
        mesh = result.face_landmarks[0]
        scores = {shape.category_name: shape.score for shape in result.face_blendshapes[0]}
        # MediaPipe's face looks along +Z with Y up; ours looks along -Y with Z up.
        left, up, forward = crop.to_camera(result.facial_transformation_matrixes[0][:3, :3].T * [1, -1, -1])
        axes = rotations.nearest_rotation(np.column_stack([left, -forward, up]))
        return Face(
            crop.to_picture(np.array([(mesh[index].x, mesh[index].y) for index in FACE_MESH])),
            np.array([scores.get(name, 0.0) for name in FACE_CHANNELS]),
            rotations.multiply(rotations.from_matrix(axes), _CHIN_UP),
        )


def _crop_of(body: Floats) -> Crop:
    points = body[:, :2]
    eyes, mouth = points[_EYES].mean(0), points[_MOUTH].mean(0)
    spans = (
        1.3 * np.ptp(points[_HEAD], axis=0).max(),
        2.7 * length(eyes - mouth),
        0.4 * length(points[_SHOULDERS[0]] - points[_SHOULDERS[1]]),
    )
    return Crop(
        (eyes + mouth + points[_EARS].mean(0)) / 3, unit(eyes - mouth + [0, -1e-6]) * max(*spans, 2.0) * 1.05
    )
