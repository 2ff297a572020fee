"""The user's own ONNX models for the rtmlib extractor, and the keypoints that it gives."""

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.keypoints import BODY
from ..formats.keypoints.layouts import LAYOUTS

WHOLEBODY = LAYOUTS["wholebody_133"]
# The body comes first and in MediaPipe's order, which is what following people goes by.
NAMES = (*BODY, *(name for name in WHOLEBODY if name not in BODY))


@dataclass(frozen=True)
class RtmModels:
    pose: Path
    detector: Path | None = None

    @property
    def files(self) -> list[Path]:
        return [self.pose, self.detector] if self.detector else [self.pose]


def find_models(pose: Path | None = None, detector: Path | None = None) -> RtmModels:
    """The models given, or else those that the environment names. Nothing is ever downloaded."""
    if find_spec("onnxruntime") is None:
        raise PosebakeError("onnxruntime is not installed.", "Run `pip install 'posebake[rtmlib]'`.")
    pose, detector = pose or _named("POSEBAKE_RTM_POSE"), detector or _named("POSEBAKE_RTM_DETECTOR")
    if pose is None:
        raise PosebakeError("No pose model is given.", "Set POSEBAKE_RTM_POSE to its .onnx file.")
    models = RtmModels(pose, detector)
    for path in models.files:
        check_readable(path, "model")
    return models


def _named(variable: str) -> Path | None:
    return Path(name).expanduser() if (name := os.environ.get(variable)) else None
