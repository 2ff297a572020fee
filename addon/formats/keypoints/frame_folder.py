"""A folder of frame files, written whole or not at all."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.errors import NoSpaceError, PosebakeError, tells_of_full_disk
from ...core.files import check_writable
from ...core.scratch import EARLIER, new_draft_folder, remove_draft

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
        work = new_draft_folder(target.parent)
        try:
            (new := work / "new").mkdir()
            yield new
            if target.exists():
                (work / EARLIER).mkdir()
                target.rename(work / EARLIER / target.name)
            new.rename(target)
            made = []
        finally:
            remove_draft(work)
    except OSError as error:
        if tells_of_full_disk(error):
            raise NoSpaceError(folder) from None
        remedy = "Choose a folder that you may write to."
        raise PosebakeError(f"Cannot write {folder} ({error.strerror}).", remedy) from None
    finally:
        for parent in made:
            with suppress(OSError):
                parent.rmdir()
