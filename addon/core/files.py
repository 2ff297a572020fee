"""Files written whole or not at all, and inputs checked before work starts."""

import errno
import os
import shutil
import sys
import time
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import NoSpaceError, PosebakeError, tells_of_full_disk
from .file_ends import is_cut_short
from .scratch import DRAFT, new_draft_folder, new_name

ASSETS = Path(__file__).resolve().parents[1] / "assets"
SAMPLE_CLIP = ASSETS / "demo.mp4"
SAMPLE_CLIP_END = 3.0  # seconds of jumping jacks; after that he turns away and leaps off a roof
SAMPLE_RIG = ASSETS / "rigs" / "t_pose.glb"
_BLEND_NOT_WRITTEN = "Failed to write blendfile"  # Blender 5's words, with the system's error if it has one
_IN_USE_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # seconds: a virus scanner or an indexer holds a file briefly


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


def _unwritable(path: Path, reason: OSError | str) -> PosebakeError:
    if tells_of_full_disk(reason):
        return NoSpaceError(path)
    if isinstance(reason, OSError):
        reason = reason.strerror or str(reason)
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
        probe = nearest / new_name(DRAFT)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def identity_of(path: Path) -> Hashable:
    """Equal for two names of one file: through links, or on a disk that ignores case. It need not exist."""
    with suppress(OSError):
        if (status := path.stat()).st_ino:  # some network disks number no files
            return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def is_same_file(one: Path, other: Path) -> bool:
    return identity_of(one) == identity_of(other)


def check_apart(output: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that is one of the files that the same command reads."""
    if output and any(path and is_same_file(output, path) for path in inputs):
        raise PosebakeError(f"Writing {output} would replace the input.", "Choose another name.")


def _settle(draft: Path) -> None:
    """Some disks, such as those on a network, tell that they are full only when a file is flushed."""
    with draft.open("r+b") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a disk that has no such request
                raise
    if is_cut_short(draft):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def read_when_free(path: Path) -> bytes:
    """Windows refuses a file that another process has only just renamed, or that a virus scanner has open."""
    for pause in _IN_USE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            return path.read_bytes()
        time.sleep(pause)
    return path.read_bytes()


def _replace(target: Path, draft: Path) -> None:
    """Windows refuses while any program has either file open."""
    for pause in _IN_USE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    try:
        draft.replace(target)
    except PermissionError as error:
        remedy = "Close any program that has it open, or choose another name."
        raise PosebakeError(f"Cannot write {target} ({error.strerror}).", remedy) from None


def _is_short_write(error: RuntimeError) -> bool:
    """When only a part of a write fits, the system sets no error. Blender then quotes whatever came last."""
    told = str(error).removeprefix("Error:").strip()
    if told == _BLEND_NOT_WRITTEN:
        return True
    told = told.removeprefix(f"{_BLEND_NOT_WRITTEN}: ")
    return any(told == os.strerror(number) for number in (0, *errno.errorcode) if number != errno.EIO)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A path to write to. It replaces `path` if the block ends well, and is removed if not."""
    check_writable(path)
    target = _target(path)
    made = [folder for folder in target.parents if not folder.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # A folder of its own lets the draft keep its name, which some formats store.
        folder = new_draft_folder(target.parent)
        try:
            yield folder / path.name
            _settle(folder / path.name)
            with suppress(OSError):  # there may be no old file, or no modes on this disk
                shutil.copymode(target, folder / path.name)
            _replace(target, folder / path.name)
            made = []
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise _unwritable(path, error) from None
    except RuntimeError as error:  # from one of Blender's operators
        if tells_of_full_disk(error) or _is_short_write(error):
            raise NoSpaceError(path) from None
        raise
    finally:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()
