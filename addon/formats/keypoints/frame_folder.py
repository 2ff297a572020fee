"""A folder of frame files, written whole or not at all."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.errors import PosebakeError
from ...core.files import check_writable

_OURS = re.compile(r"frame_\d{12}_keypoints\.json|\.DS_Store")


def check_folder(folder: Path) -> None:
    """Only an earlier export is replaced, so that none of the user's other files can be lost."""
    check_writable(folder / "frame")
    check_writable(folder.resolve().parent / ".posebake-probe")
    if folder.is_dir() and not all(_OURS.fullmatch(f.name) and f.is_file() for f in folder.iterdir()):
        raise PosebakeError(f"Cannot write {folder} (it holds other files).", "Choose a new or empty folder.")


@contextmanager
def folder_written_whole(folder: Path) -> Iterator[Path]:
    check_folder(folder)
    target = folder.resolve()
    made = [parent for parent in target.parents if not parent.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".posebake-", dir=target.parent))
        new, old = work / "new", work / "old"
        try:
            new.mkdir()
            yield new
            if target.exists():
                target.rename(old)
            new.rename(target)
            made = []
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
            shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        remedy = "Choose a folder that you may write to."
        raise PosebakeError(f"Cannot write {folder} ({error.strerror}).", remedy) from None
    finally:
        for parent in made:
            with suppress(OSError):
                parent.rmdir()
