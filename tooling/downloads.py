"""Pinned wheels, fetched once by pip into a cache that every checkout shares."""

import hashlib
import os
import sys
import tempfile
from pathlib import Path

from .pins import Wheel
from .project import BuildError, run, say


def cache_folder() -> Path:
    """Outside the checkout, because `pip install git+...` builds in a new clone each time."""
    if chosen := os.environ.get("POSEBAKE_BUILD_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "posebake-build"


def fetch(wheel: Wheel) -> Path:
    """The cached file, checked on every use. Going through pip honours the user's index and proxy."""
    path = cache_folder() / wheel.file
    if _matches(path, wheel):
        return path
    say(f"Downloading {wheel.file}")
    name, version, _, _, platforms = path.stem.split("-")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        target = ["--python-version=3.11", f"--platform={platforms.split('.')[0]}"]
        run(*pip, *target, "--dest", folder, f"{name}=={version}", quiet=True)
        draft = Path(folder, wheel.file)
        if not _matches(draft, wheel):
            raise BuildError(f"{wheel.file} does not have its pinned SHA-256. Check which index pip uses.")
        draft.replace(path)
    return path


def _matches(path: Path, wheel: Wheel) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == wheel.sha256
