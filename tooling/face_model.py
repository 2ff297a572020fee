"""Find the face model, the one asset that no package carries and a build can do without."""

import importlib.util
import os
from pathlib import Path
from types import ModuleType

from .downloads import cache_folder
from .project import ADDON, say


def _load_source() -> ModuleType:
    """By path: importing it through its package would need the add-on's dependencies."""
    spec = importlib.util.spec_from_file_location("face_model_source", ADDON / "capture/face_model_source.py")
    assert spec is not None
    assert spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


source = _load_source()


def find() -> Path | None:
    """A checked copy, or None after a warning. With POSEBAKE_MODELS set, nothing is downloaded."""
    folder = os.environ.get("POSEBAKE_MODELS")
    path = Path(folder or cache_folder(), source.NAME)
    if source.is_genuine(path):
        return path
    if folder:
        cause = f"{path} is missing or fails its SHA-256 check."
    else:
        try:
            source.download(path)
        except source.DownloadError as error:
            cause = str(error)
        else:
            return path
    say(f"Warning: {cause} Building without face capture; set POSEBAKE_MODELS to the folder of {path.name}.")
    return None
