"""133 keypoints from the ONNX models that rtmlib uses: RTMPose or RTMW, after YOLOX. Runs in a worker.

onnxruntime runs them directly: the rtmlib package would install a second OpenCV over MediaPipe's.
"""

from pathlib import Path
from typing import Any

import cv2
import numpy as np
import onnxruntime  # type: ignore[import-untyped, import-not-found, unused-ignore]

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.keypoints import BODY, FACE, HAND
from .body import MAIN_POINTS, BodyModel, Pose
from .crops import Crop, Picture, upright
from .rtm_models import NAMES, WHOLEBODY, RtmModels

_MEAN, _DEVIATION = np.array([123.675, 116.28, 103.53]), np.array([58.395, 57.12, 57.375])
_MARGIN = 1.25  # about a person's box, as in training
_LEAST_SCORE, _MOST_BOXES = 0.3, 6
# Points of MediaPipe's body that WholeBody has only in its face and hands.
_STAND_INS = {
    "right_eye_outer": FACE[36],
    "right_eye_inner": FACE[39],
    "left_eye_inner": FACE[42],
    "left_eye_outer": FACE[45],
    "right_mouth": FACE[48],
    "left_mouth": FACE[54],
    **{f"{s}_{part}": HAND[s][n] for s in HAND for part, n in (("pinky", 17), ("index", 5), ("thumb", 3))},
}
_COLUMNS = [WHOLEBODY.index(_STAND_INS.get(name, name)) for name in NAMES]


class _Network:
    def __init__(self, path: Path, usual_size: tuple[int, int]) -> None:
        self.path = path
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # each core has a worker of its own
        try:
            self._session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
            self._input = self._session.get_inputs()[0]
            _, _, height, width = self._input.shape
        except Exception as error:  # noqa: BLE001 (onnxruntime's errors share no other base)
            raise self.refusal("an ONNX model of pictures", error) from None
        fixed = isinstance(width, int) and isinstance(height, int)
        self.width: int = width if fixed else usual_size[0]
        self.height: int = height if fixed else usual_size[1]

    def __call__(self, picture: Picture) -> list[Any]:
        batch = np.ascontiguousarray(picture.transpose(2, 0, 1)[None], np.float32)
        try:
            return self._session.run(None, {self._input.name: batch})
        except Exception as error:  # noqa: BLE001
            raise self.refusal("a model that can be run", error) from None

    def refusal(self, wanted: str, reason: object) -> PosebakeError:
        told = " ".join(str(reason).split())[-120:]
        return PosebakeError(f"{self.path} is not {wanted} ({told}).", "Use an end2end.onnx made for rtmlib.")


class RtmModel(BodyModel):
    """Without a detector of its own it borrows MediaPipe's."""

    def __init__(self, models: RtmModels) -> None:
        self._pose = _Network(models.pose, (192, 256))
        self._detector = _Network(models.detector, (640, 640)) if models.detector else None
        if self._detector is None:
            super().__init__()

    def crop_about(self, points: Floats) -> Crop:
        """Upright, and so large that the part which the network sees holds all the points."""
        low, high = points.min(0), points.max(0)
        shape = np.array([self._pose.width, self._pose.height])
        return upright((low + high) / 2, max(float(((high - low) / shape).max() * shape.max()) * _MARGIN, 8))

    def find(self, picture: Picture, region: Crop) -> list[Crop]:
        if self._detector is None:
            found = [upright(crop.centre, crop.side) for crop in super().find(picture, region)]
            return found or ([region] if region.side >= max(picture.shape) else [])
        side = min(self._detector.width, self._detector.height)
        padded = np.full((self._detector.height, self._detector.width, 3), 114, np.uint8)
        padded[:side, :side] = region.cut(picture, side)
        boxes = _boxes(self._detector, self._detector(padded)[0])
        return [self.crop_about(region.to_picture(box.reshape(2, 2) / side)) for box in boxes]

    def measure(self, picture: Picture, crop: Crop) -> Pose | None:
        crop, shape = upright(crop.centre, crop.side), np.array([self._pose.width, self._pose.height])
        side = int(shape.max())
        left, top = corner = (side - shape) // 2
        seen = crop.cut(picture, side)[top : top + shape[1], left : left + shape[0]]
        axes = self._pose((seen - _MEAN) / _DEVIATION)
        if len(axes) != 2 or any(axis.ndim != 3 or axis.shape[:2] != (1, len(WHOLEBODY)) for axis in axes):
            raise self._pose.refusal("a model of 133 keypoints", f"it gives {[a.shape for a in axes]}")
        # Each keypoint has a row of scores along x and one along y, finer than the pixels.
        places = np.column_stack([axis[0].argmax(1) / axis.shape[2] for axis in axes]) * shape
        scores = np.nan_to_num(np.mean([axis[0].max(1) for axis in axes], 0))[_COLUMNS]
        image = crop.to_picture((places[_COLUMNS] + corner) / side)
        # These networks' scores mean "found" from 0.3, and a Take's from 0.5.
        confidence = np.interp(scores, [_LEAST_SCORE / 2, _LEAST_SCORE, 0.6], [0, 0.5, 1])
        if (confidence[MAIN_POINTS] > 0.5).sum() < 3:
            return None
        body = image[: len(BODY)][confidence[: len(BODY)] > 0.5]
        # A box reaches the crown and the soles, which lie beyond the keypoints.
        next_crop = self.crop_about(body.mean(0) + (body - body.mean(0)) * 1.1)
        return Pose(image, np.zeros((len(NAMES), 3)), confidence, np.clip(scores / 0.8, 0, 1), next_crop)


def _boxes(detector: _Network, output: Any) -> Floats:
    """(N, 4) the corners of people, from YOLOX exported with or without its last steps."""
    if output.ndim != 3 or output.shape[2] < 5:
        raise detector.refusal("a person detector", f"it gives {output.shape}")
    rows = np.nan_to_num(output[0].astype(float))
    if rows.shape[1] == 5:
        corners, scores = rows[:, :4], rows[:, 4]
    else:
        grids = [(np.mgrid[: detector.height // s, : detector.width // s], s) for s in (8, 16, 32)]
        cells = np.vstack([np.column_stack([x.flat, y.flat, np.full(x.size, s)]) for (y, x), s in grids])
        if len(cells) != len(rows):
            raise detector.refusal("a YOLOX detector", f"it gives {output.shape}")
        centres = (rows[:, :2] + cells[:, :2]) * cells[:, 2:]
        halves = np.exp(rows[:, 2:4].clip(max=10)) * cells[:, 2:] / 2
        corners, scores = np.hstack([centres - halves, centres + halves]), rows[:, 4] * rows[:, 5]
    sized = np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]])
    kept = cv2.dnn.NMSBoxes(sized.tolist(), scores.tolist(), _LEAST_SCORE, 0.45)
    return corners[np.array(kept, int)[:_MOST_BOXES]]


def check(models: RtmModels) -> None:
    """Run both networks once, so that a wrong file is known before tracking starts."""
    model, blank, crop = RtmModel(models), np.zeros((64, 64, 3), np.uint8), upright(np.full(2, 32.0), 64)
    model.find(blank, crop)
    model.measure(blank, crop)
