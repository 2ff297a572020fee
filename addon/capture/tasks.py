"""Loads MediaPipe Tasks. Import this in worker processes only."""

import ctypes
import importlib
import io
import sys
import types
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.libraries import unloadable
from .crops import Picture
from .mediapipe_version import PINNED, prefer_pinned, wrong_version


def _import_mediapipe() -> Any:
    """MediaPipe without the plotting and audio packages: slow to load, unused, and not in the extension."""
    unused = [name for name in ("matplotlib", "matplotlib.pyplot", "sounddevice") if name not in sys.modules]
    sys.modules.update({name: types.ModuleType(name) for name in unused})
    try:
        prefer_pinned()
        mediapipe = importlib.import_module("mediapipe")
    finally:
        for name in unused:
            del sys.modules[name]
    if mediapipe.__version__ != PINNED:
        raise wrong_version(mediapipe.__version__)
    return mediapipe


_mediapipe = _import_mediapipe()


def _damaged(model: Path) -> PosebakeError:
    return PosebakeError(f"The model {model} is damaged.", "Replace it, or install Posebake again.")


def _read_bundle(*models: Path) -> bytes:
    """One bundle of the members of all, the last of a name winning.

    Reading them checks their checksums: Tasks would run damaged weights and give wrong points.
    """
    members: dict[str, bytes] = {}
    for model in models:
        try:
            with zipfile.ZipFile(model) as bundle:
                members |= {name: bundle.read(name) for name in bundle.namelist()}
        except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
            raise _damaged(model) from None
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as merged:
        for name, content in members.items():
            merged.writestr(name, content)
    return data.getvalue()


@dataclass(frozen=True)
class Found:
    """One body, hand or face, in MediaPipe's terms. What its kind lacks is empty."""

    points: Floats  # (K, 3) in fractions of the picture; a body's also have visibility and presence
    world: Floats  # (K, 3) metres
    scores: dict[str, float]  # of a hand's side, or a face's expressions
    matrix: Floats  # (4, 4) a face's place


class Landmarker:
    """A Pose, Hand or Face landmarker that treats each picture alone.

    Tasks' video mode is not used: it smooths with a lag, and it decides by itself whom to follow.
    """

    def __init__(self, kind: str, model: Path, *replacements: Path, **options: Any) -> None:
        """`replacements` are bundles whose members stand in for the model's own."""
        vision = _mediapipe.tasks.vision
        # Given as bytes because Tasks cannot open a non-ASCII path on Windows.
        base = _mediapipe.tasks.BaseOptions(model_asset_buffer=_read_bundle(model, *replacements))
        try:
            settings = getattr(vision, f"{kind}LandmarkerOptions")(base, **options)
            self._task = getattr(vision, f"{kind}Landmarker").create_from_options(settings)
        except OSError as error:
            if ".tflite" in str(error):  # how Tasks says that the bundle lacks a network
                raise _damaged(model) from None
            raise unloadable(error) from None
        except (RuntimeError, ValueError):
            raise _damaged(model) from None
        self._kind = kind
        self._result = getattr(sys.modules[type(self._task).__module__], f"{kind}LandmarkerResultC")

    def __call__(self, picture: Picture) -> Any:
        """Tasks' own result."""
        return self._task.detect(_image(picture))

    def read(self, picture: Picture) -> list[Found]:
        """Reads the pinned version's C result itself: Tasks' object for each point costs a face 3 ms."""
        library, image, result = self._task._lib, _image(picture), self._result()
        detect, close = (
            getattr(library, f"Mp{self._kind}Landmarker{n}") for n in ("DetectImage", "CloseResult")
        )
        detect(self._task._handle, image._image_ptr, None, ctypes.byref(result))
        try:
            count = getattr(result, f"{self._kind.lower()}_landmarks_count")
            return [_found(result, self._kind.lower(), index) for index in range(count)]
        finally:
            close(ctypes.byref(result))


def _image(picture: Picture) -> Any:
    return _mediapipe.Image(_mediapipe.ImageFormat.SRGB, cv2.cvtColor(picture, cv2.COLOR_BGR2RGB))


def _found(result: Any, part: str, index: int) -> Found:
    def entry(field: str) -> Any:
        return getattr(result, field)[index] if index < getattr(result, f"{field}_count", 0) else None

    world, matrix = entry(f"{part}_world_landmarks"), entry("facial_transformation_matrixes")
    named = entry("handedness") or entry("face_blendshapes")
    categories = named.categories[: named.categories_count] if named else []
    return Found(
        _points(entry(f"{part}_landmarks"), *(("visibility", "presence") if part == "pose" else ())),
        _points(world) if world else np.zeros((0, 3)),
        {category.category_name.decode(): category.score for category in categories},
        matrix.to_numpy() if matrix else np.zeros((0, 0)),
    )


def _points(listed: Any, *more_fields: str) -> Floats:
    point, count = listed.landmarks._type_, listed.landmarks_count
    floats = np.frombuffer(ctypes.string_at(listed.landmarks, count * ctypes.sizeof(point)), np.float32)
    columns = [getattr(point, name).offset // 4 for name in ("x", "y", "z", *more_fields)]
    return floats.reshape(count, -1)[:, columns].astype(float)
