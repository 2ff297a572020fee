"""Where the MediaPipe model bundles are."""

import os
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import ASSETS, check_readable, written_whole
from ..core.host import system_cache_folder, user_folder
from . import face_model_source

HEAVY_MODEL = "pose_heavy.task"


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


def require_heavy_model() -> None:
    if find_model(HEAVY_MODEL) is None:
        raise PosebakeError(
            f"This copy of Posebake was built without {HEAVY_MODEL}, which Careful needs.",
            "Turn Careful off, or build Posebake again with npm installed.",
        )


def face_model(folder: Path) -> Path | None:
    """The optional face model: bundled, or put into the cache `folder` by `install_face_model`."""
    # The extension's commands put it where the pip package does, in release 0.1.0.
    folders = [folder, own, system_cache_folder()] if (own := user_folder("cache")) else [folder]
    added = (place / face_model_source.NAME for place in folders)
    return find_model(face_model_source.NAME) or next((path for path in added if path.is_file()), None)


def install_face_model(folder: Path, source: Path | None = None) -> Path:
    """Copy the face model from a file, or else download it. Either way it must match its SHA-256."""
    target = folder / face_model_source.NAME
    if source is None:
        try:
            face_model_source.download(target)
        except face_model_source.DownloadError as error:
            raise PosebakeError(str(error), f"Save {face_model_source.URL} and choose that file.") from None
        return target
    check_readable(source, "face model")
    if not face_model_source.is_genuine(source):
        raise PosebakeError(f"{source} is not the face model.", f"Get it from {face_model_source.URL}")
    with written_whole(target) as draft:
        draft.write_bytes(source.read_bytes())
    return target
