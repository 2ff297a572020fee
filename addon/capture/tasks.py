"""Loads MediaPipe Tasks. Import this in worker processes only."""

import importlib
import io
import sys
import types
import zipfile
from pathlib import Path
from typing import Any

import cv2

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


def _read_bundle(model: Path) -> bytes:
    """Checked against its checksums: Tasks would run damaged weights and give wrong points."""
    try:
        data = model.read_bytes()
        with zipfile.ZipFile(io.BytesIO(data)) as bundle:
            if bundle.testzip() is None:
                return data
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile):
        pass
    raise _damaged(model)


class Landmarker:
    """A Pose, Hand or Face landmarker that treats each picture alone.

    Tasks' video mode is not used: it smooths with a lag, and it decides by itself whom to follow.
    """

    def __init__(self, kind: str, model: Path, **options: Any) -> None:
        vision = _mediapipe.tasks.vision
        # Given as bytes because Tasks cannot open a non-ASCII path on Windows.
        base = _mediapipe.tasks.BaseOptions(model_asset_buffer=_read_bundle(model))
        try:
            settings = getattr(vision, f"{kind}LandmarkerOptions")(base, **options)
            self._task = getattr(vision, f"{kind}Landmarker").create_from_options(settings)
        except OSError as error:
            if ".tflite" in str(error):  # how Tasks says that the bundle lacks a network
                raise _damaged(model) from None
            raise unloadable(error) from None
        except (RuntimeError, ValueError):
            raise _damaged(model) from None

    def __call__(self, picture: Picture) -> Any:
        rgb = cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)
        return self._task.detect(_mediapipe.Image(_mediapipe.ImageFormat.SRGB, rgb))
