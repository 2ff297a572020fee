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
    if matches(path, wheel):
        return path
    say(f"Downloading {wheel.file}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        pip = [sys.executable, "-m", "pip", "download", "--no-deps", "--dest", folder]
        run(*pip, *_selection(wheel, Path(folder)), quiet=True)
        draft = Path(folder, wheel.file)
        if not matches(draft, wheel):
            raise BuildError(f"{wheel.file} does not have its pinned SHA-256. Check which index pip uses.")
        draft.replace(path)
    return path


def _selection(wheel: Wheel, folder: Path) -> list[str]:
    name, version, *tags = wheel.file.removesuffix(".whl").removesuffix(".tar.gz").split("-")
    if tags:
        target = ["--python-version=3.11", f"--platform={tags[-1].split('.')[0]}"]
        return ["--only-binary=:all:", *target, f"{name}=={version}"]
    # pip runs a source archive's set-up script, so it must check the hash itself, before that.
    (folder / "pin.txt").write_text(f"{name}=={version} --hash=sha256:{wheel.sha256}")
    return ["--requirement", str(folder / "pin.txt")]


def matches(path: Path, wheel: Wheel) -> bool:
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == wheel.sha256
