"""Follows a person's face. It is cropped by the body's points, since the detector only works from near."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ..core import rotations
from ..core.arrays import LEFT, Floats, Quaternions, length, unit
from ..core.keypoints import BODY, FACE_CHANNELS, FACE_MESH
from .crops import Crop, Picture, upright
from .models import require_model
from .tasks import Landmarker

_SMALLEST_CROP = 64  # pixels: in less, expressions are a guess
_RETRY_STEP, _CHECK_STEP = 0.19, 0.99  # seconds between the detector's looks, without a face and with one
_PIXELS, _FINDER_PIXELS = 256, 384
_MARGIN = 1.5  # of a crop over the face, as the network was trained
_FINDER_ROOM = 1.4  # times that crop
_SETTLED = 0.1  # crop sides: a crop that moves less than this would give the same face
_SMALL_CROP = 100  # pixels: a face in less shows how the head is turned, but hardly a blink
# Seconds between measured frames. The first is less than the quickest blink.
_LONGEST_STEP, _LONGEST_SMALL_STEP = 0.085, 0.11
# Two faces are alike within these: of a channel, in crop sides, and in radians.
_LIKE_CHANNELS, _LIKE_PLACE, _LIKE_TURN = 0.08, 0.08, np.radians(5)
_CHIN_UP = rotations.about(LEFT, np.radians(-7))  # MediaPipe reads a level head as bowed by this much
_EYE_CORNERS = [33, 263]  # the outer ones, in the whole mesh
_EYES, _MOUTH, _EARS, _SHOULDERS = (
    [BODY.index(f"left_{part}"), BODY.index(f"right_{part}")] for part in ("eye", "mouth", "ear", "shoulder")
)
_HEAD = slice(BODY.index("left_shoulder"))  # the head's points come first


@dataclass(frozen=True)
class Face:
    image: Floats  # (73, 2)
    channels: Floats  # in the order of FACE_CHANNELS
    rotation: Quaternions
    crop: Crop

    @property
    def is_small(self) -> bool:
        return self.crop.side < _SMALL_CROP

    @property
    def longest_step(self) -> float:
        """Seconds until it must be measured again."""
        return _LONGEST_SMALL_STEP if self.is_small else _LONGEST_STEP

    def is_like(self, other: "Face") -> bool:
        return bool(
            np.abs(self.channels - other.channels).max() < _LIKE_CHANNELS
            and length(self.crop.centre - other.crop.centre) < _LIKE_PLACE * self.crop.side
            and rotations.angle_apart(self.rotation, other.rotation) < _LIKE_TURN
        )

    def towards(self, other: "Face", share: float) -> "Face":
        def mixed(first: Floats, second: Floats) -> Floats:
            return first + share * (second - first)

        return Face(
            mixed(self.image, other.image),
            mixed(self.channels, other.channels),
            rotations.slerp(self.rotation, other.rotation, np.array(share)),
            Crop(mixed(self.crop.centre, other.crop.centre), mixed(self.crop.up, other.crop.up)),
        )


class FaceTracker:
    def __init__(self, model: Path) -> None:
        self._finder, self._measurer = _landmarkers(model)
        self._last: Face | None = None
        self._failed = self._checked = -np.inf

    def step(self, time: float, picture: Picture, body: Floats | None) -> Face | None:
        """`body` is (33, 3): x, y and confidence. None means a close-up."""
        expected = (
            upright(np.array(picture.shape[1::-1]) / 2, max(picture.shape))
            if body is None
            else _crop_of(body)
        )
        last, self._last = self._last, None
        if last is not None and length(last.crop.centre - expected.centre) < 0.4 * expected.side:
            self._last = self._follow(time, picture, last)
        if self._last is None and time - self._failed >= _RETRY_STEP and expected.side >= _SMALLEST_CROP:
            rough = _face(self._finder, picture, expected, _FINDER_PIXELS)
            self._last, self._checked = rough and (self._again(picture, rough) or rough), time
            self._failed = self._failed if rough else time
        return self._last

    def between(self, before: Face, after: Face | None, share: float, picture: Picture) -> Face | None:
        """The face in a frame that was passed over. It is measured only if those about it differ."""
        if after is None:
            return None if before.is_small else self._again(picture, before)
        guess = before.towards(after, share)
        return guess if guess.is_small or before.is_like(after) else self._again(picture, guess)

    def _follow(self, time: float, picture: Picture, last: Face) -> Face | None:
        """The network alone would hold on to a face that has turned away or is covered."""
        if time - self._checked >= _CHECK_STEP and not last.is_small:
            self._checked = time
            if not self._detect(picture, last.crop):
                return None
        return self._again(picture, last)

    def _again(self, picture: Picture, near: Face) -> Face | None:
        """A small face's points are too rough to frame the next crop, so the detector does."""
        return self._detect(picture, near.crop) if near.is_small else self._settle(picture, near.crop)

    def _detect(self, picture: Picture, crop: Crop) -> Face | None:
        return _face(self._finder, picture, Crop(crop.centre, _FINDER_ROOM * crop.up), _PIXELS)

    def _settle(self, picture: Picture, crop: Crop) -> Face | None:
        face = _face(self._measurer, picture, crop, _PIXELS)
        if (
            face
            and length(face.crop.centre - crop.centre) + length(face.crop.up - crop.up) > _SETTLED * crop.side
        ):
            return _face(self._measurer, picture, face.crop, _PIXELS)
        return face


@cache  # a worker serves several calls
def _landmarkers(model: Path) -> tuple[Landmarker, Landmarker]:
    """With the detector, and without."""
    outputs = {"output_face_blendshapes": True, "output_facial_transformation_matrixes": True}
    return (
        Landmarker("Face", model, **outputs),
        Landmarker("Face", model, require_model("face_crop.task"), **outputs),
    )


def _face(landmarker: Landmarker, picture: Picture, crop: Crop, pixels: int) -> Face | None:
    if not (faces := landmarker.read(crop.cut(picture, pixels))):
        return None
    found, mesh = faces[0], crop.to_picture(faces[0].points[:, :2])
    # MediaPipe's face looks along +Z with Y up; ours looks along -Y with Z up.
    left, up, forward = crop.to_camera(found.matrix[:3, :3].T * [1, -1, -1])
    axes = rotations.nearest_rotation(np.column_stack([left, -forward, up]))
    return Face(
        mesh[list(FACE_MESH)],
        np.array([found.scores.get(name, 0.0) for name in FACE_CHANNELS]),
        rotations.multiply(rotations.from_matrix(axes), _CHIN_UP),
        _crop_about(mesh),
    )


def _crop_about(mesh: Floats) -> Crop:
    """The crop that the network expects, with the eyes level."""
    across = unit(mesh[_EYE_CORNERS[1]] - mesh[_EYE_CORNERS[0]] + [1e-6, 0])
    axes = np.array([across, [across[1], -across[0]]])
    points = mesh @ axes.T
    low, high = points.min(0), points.max(0)
    return Crop((low + high) / 2 @ axes, axes[1] * _MARGIN * max(float((high - low).max()), 2.0) / 2)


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
