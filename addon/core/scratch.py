"""Drafts and temporary folders. Each is named after its process, so the next run can clear a killed one's."""

import hashlib
import os
import re
import secrets
import shutil
import socket
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from .errors import NoSpaceError, PosebakeError, tells_of_full_disk
from .processes import is_running

DRAFT, TEMPORARY = ".posebake-", "posebake-"
EARLIER = "earlier"  # in a draft folder: what the draft replaces, for the moment between two renames
_OWNED = re.compile(r"\.?posebake-(?P<machine>[0-9a-f]{4})-(?P<pid>\d{1,9})-[0-9a-f]{6}(\.blend@?)?")
_UNOWNED_DRAFT = re.compile(r"\.posebake-\w+(\.blend@?)?")  # as release 0.1.0 named them
_HELD_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0)  # seconds
_FOREIGN_SECONDS = 24 * 3600  # another machine's process cannot be asked after, so its draft gets so long


@cache
def _machine() -> str:
    """The same for all processes that can see each other. Containers on one host cannot."""
    name = socket.gethostname()
    with suppress(OSError):
        name += str(Path("/proc/self/ns/pid").readlink())
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:4]


def new_name(prefix: str) -> str:
    return f"{prefix}{_machine()}-{os.getpid()}-{secrets.token_hex(3)}"


def new_draft_folder(parent: Path) -> Path:
    """Not by `tempfile`, which on Windows retries a refusal two billion times (cpython issue 66305)."""
    sweep(parent)
    folder = parent / new_name(DRAFT)
    # On Windows 0o700 gives an owner-only access list, which files keep when they move (cpython 118486).
    folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
    return folder


def new_temporary_folder(parent: Path | None = None) -> Path:
    """Private to this user. The caller removes it."""
    try:
        parent = parent or Path(tempfile.gettempdir())
        sweep(parent)
        folder = parent / new_name(TEMPORARY)
        folder.mkdir(0o700)
    except OSError as error:
        if parent and tells_of_full_disk(error):
            raise no_space_in(parent) from None
        cause = f"Work cannot be started without a temporary folder ({error})."
        raise PosebakeError(
            cause, "Free some space, or set TMPDIR to a folder that you may write to."
        ) from None
    return folder


@contextmanager
def temporary_folder(parent: Path | None = None) -> Iterator[Path]:
    folder = new_temporary_folder(parent)
    try:
        yield folder
    except OSError as error:
        if tells_of_full_disk(error):
            raise no_space_in(folder.parent) from None
        raise
    finally:
        remove_temporary_folder(folder)


def remove_temporary_folder(folder: Path) -> None:
    """On Windows, a killed child's console holds its log for a moment longer. Never raises."""
    shutil.rmtree(folder, ignore_errors=True)
    for pause in _HELD_PAUSES if sys.platform == "win32" else ():
        if folder.exists():
            time.sleep(pause)
            shutil.rmtree(folder, ignore_errors=True)


def no_space_in(folder: Path) -> NoSpaceError:
    """For a temporary folder. It is named as the user knows it, without our own levels."""
    known = next(path for path in (folder, *folder.parents) if not _OWNED.fullmatch(path.name))
    return NoSpaceError(f"temporary files to {known}", "Free some space there.")


def sweep(folder: Path) -> None:
    """Remove from `folder` what ended processes left there. Never raises."""
    try:
        with os.scandir(folder) as entries:
            ours = [Path(entry) for entry in entries if entry.name.startswith((DRAFT, TEMPORARY))]
    except OSError:
        return
    for path in ours:
        with suppress(OSError):
            if not path.is_symlink() and _is_abandoned(path):
                remove_draft(path)


def remove_draft(path: Path) -> None:
    """If the draft had moved an earlier result aside and put nothing in its place, that comes back."""
    if not path.is_dir():
        path.unlink(missing_ok=True)
        return
    for earlier in (path / EARLIER).glob("*"):
        if not (path.parent / earlier.name).exists():
            earlier.rename(path.parent / earlier.name)
    shutil.rmtree(path, ignore_errors=True)


def _is_abandoned(path: Path) -> bool:
    if not (owner := _OWNED.fullmatch(path.name)):
        return bool(_UNOWNED_DRAFT.fullmatch(path.name))
    if owner["machine"] != _machine():
        return time.time() - path.stat().st_mtime > _FOREIGN_SECONDS
    return not is_running(int(owner["pid"]))
