"""Files written whole or not at all, and inputs checked before work starts."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import PosebakeError

ASSETS = Path(__file__).resolve().parents[1] / "assets"


def check_readable(path: Path, what: str) -> None:
    try:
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


def check_writable(path: Path) -> None:
    """Fail now rather than after a long extraction. Leaves nothing behind."""
    try:
        if path.is_dir():
            raise _unwritable(path, "it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise _unwritable(path, "it is read-only")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A path to write to. It replaces `path` if the block ends well, and is removed if not."""
    check_writable(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # A folder of its own lets the draft keep its name, which some formats store.
        folder = Path(tempfile.mkdtemp(prefix=".posebake-", dir=path.parent))
        try:
            yield folder / path.name
            (folder / path.name).replace(path)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
