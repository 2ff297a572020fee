"""Where the MediaPipe model bundles are."""

import os
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import ASSETS


def given_models() -> list[Path]:
    """The bundles in POSEBAKE_MODELS, which stand in for the installed ones."""
    folder = os.environ.get("POSEBAKE_MODELS")
    return sorted(path for path in Path(folder).glob("*.task") if path.is_file()) if folder else []


def find_model(name: str) -> Path | None:
    """The bundle from the folder in POSEBAKE_MODELS if it is there, or else the installed one."""
    folders = [Path(folder) for folder in (os.environ.get("POSEBAKE_MODELS"), ASSETS / "models") if folder]
    return next((folder / name for folder in folders if (folder / name).is_file()), None)


def require_model(name: str) -> Path:
    path = find_model(name)
    if path is None:
        raise PosebakeError(
            f"The model {name} is missing from {ASSETS / 'models'}.",
            "Install Posebake again from a built zip or wheel; in a checkout, run `python dev.py demo`.",
        )
    return path
