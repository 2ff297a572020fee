"""Files written whole or not at all, and inputs checked before work starts."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import PosebakeError

ASSETS = Path(__file__).resolve().parents[1] / "assets"
SAMPLE_CLIP = ASSETS / "demo.mp4"
SAMPLE_RIG = ASSETS / "rigs" / "t_pose.glb"


def check_readable(path: Path, what: str) -> None:
    try:
        # A pipe or a device would block or never end, and inputs are read more than once.
        if path.exists() and not path.is_file():
            raise PosebakeError(f"The {what} {path} is not a file.", "Choose a file.")
        with path.open("rb") as file:
            empty = not file.read(1)
    except FileNotFoundError:
        raise PosebakeError(f"The {what} {path} does not exist.", "Check the path.") from None
    except OSError as error:
        remedy = "Choose a file that you may read."
        raise PosebakeError(f"The {what} {path} cannot be read ({error.strerror}).", remedy) from None
    if empty:
        raise PosebakeError(f"The {what} {path} is empty.", "Copy or export it again.")


def _unwritable(path: Path, reason: object) -> PosebakeError:
    return PosebakeError(
        f"Cannot write {path} ({reason}).", "Choose a file in a folder that you may write to."
    )


def _target(path: Path) -> Path:
    """The file that `path` stands for: a link is written through, not replaced."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path.absolute()


def check_writable(path: Path) -> None:
    """Fail now rather than after a long extraction. Leaves nothing behind."""
    try:
        if path.is_dir():
            raise _unwritable(path, "it is a folder")
        if path.exists() and not path.is_file():
            raise _unwritable(path, "it is not a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise _unwritable(path, "it is read-only")
        nearest = next(folder for folder in _target(path).parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A path to write to. It replaces `path` if the block ends well, and is removed if not."""
    check_writable(path)
    target = _target(path)
    made = [folder for folder in target.parents if not folder.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # A folder of its own lets the draft keep its name, which some formats store.
        folder = Path(tempfile.mkdtemp(prefix=".posebake-", dir=target.parent))
        try:
            yield folder / path.name
            with suppress(OSError):  # there may be no old file, or no modes on this disk
                shutil.copymode(target, folder / path.name)
            (folder / path.name).replace(target)
            made = []
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise _unwritable(path, error.strerror or error) from None
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()
