"""Makes sure that the MediaPipe that runs is the pinned one. Later ones upload usage metrics, unasked.

Blender keeps one version of a package for all its extensions, the newest, so another may have replaced ours.
"""

import importlib.metadata
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.scratch import new_temporary_folder
from ..core.workers import pool_folder

PINNED = "0.10.33"
_WHEELS = Path(__file__).parents[1] / "wheels"  # an extension keeps those that it came with


def prefer_pinned(wheels: Path = _WHEELS) -> None:
    """Before MediaPipe is imported, in a worker: if another is installed, unpack our own in front of it."""
    with suppress(importlib.metadata.PackageNotFoundError):
        if (installed := importlib.metadata.version("mediapipe")) != PINNED:
            wheel = next(wheels.glob(f"mediapipe-{PINNED}-*.whl"), None)
            if wheel is None:
                raise wrong_version(installed)
            folder = new_temporary_folder(pool_folder())
            with zipfile.ZipFile(wheel) as archive:
                archive.extractall(folder)
            sys.path.insert(0, str(folder))


def wrong_version(version: str) -> PosebakeError:
    return PosebakeError(
        f"MediaPipe {version} is installed, but Posebake runs only {PINNED}: later ones upload metrics.",
        f"Remove the add-on that brought it, or with pip, install mediapipe=={PINNED}.",
    )
