"""Find Google's heavy pose network, which only its npm package carries. A build can do without it."""

import shutil
import tarfile
import tempfile
from pathlib import Path

from .downloads import cache_folder, matches
from .pins import HEAVY, HEAVY_PACKAGE
from .project import BuildError, run, say

_MEMBER = "package/pose_landmark_heavy.tflite"


def find() -> Path | None:
    """The checked package, or None after a warning."""
    path = cache_folder() / HEAVY.file
    try:
        if not matches(path, HEAVY):
            _download(path)
    except BuildError as error:
        say(f"Warning: {error} Building without the Careful setting; or put {HEAVY.file} in {path.parent}.")
        return None
    return path


def network_in(package: Path) -> bytes:
    with tarfile.open(package) as archive:
        member = archive.extractfile(_MEMBER)
        assert member is not None
        return member.read()


def _download(path: Path) -> None:
    """Going through npm honours the user's registry and proxy. Nothing in the package is run."""
    if (npm := shutil.which("npm")) is None:
        raise BuildError("npm is not installed.")
    say(f"Downloading {HEAVY.file}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        options = "--ignore-scripts", "--fetch-retries=0", "--silent", "--pack-destination", folder
        run(npm, "pack", HEAVY_PACKAGE, *options, quiet=True)
        if not matches(draft := Path(folder, HEAVY.file), HEAVY):
            raise BuildError(f"{HEAVY.file} does not have its pinned SHA-256.")
        draft.replace(path)
