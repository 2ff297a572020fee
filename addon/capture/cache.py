"""Takes kept by the clip's content and the settings, so that a clip is extracted once."""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.errors import NoSpaceError, PosebakeError
from ..core.files import written_whole
from ..core.host import system_cache_folder, user_folder
from ..core.jobs import Job, Progress
from ..core.take import Take
from ..formats.take_file import read_take, write_take
from .models import given_models

TRACKER_VERSION = 5  # raise it when capture would give other numbers for the same clip
MOST_BYTES = 2 * 1024**3


def default_folder() -> Path:
    if given := os.environ.get("POSEBAKE_CACHE"):
        return Path(given)
    return user_folder("cache") or system_cache_folder()


class Entry:
    """One clip and range. The cache only saves time: what cannot be read or written is passed over."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.failure: PosebakeError | None = None  # why the last write that failed did

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        try:
            yield
        except NoSpaceError:
            self.failure = NoSpaceError(f"to the cache {self.folder.parent}", "Free some space there.")
        except PosebakeError as error:
            self.failure = error

    def load(self, name: str) -> Take | None:
        try:
            take = read_take(self.folder / f"{name}.npz")
        except PosebakeError:
            return None
        with suppress(OSError):
            os.utime(self.folder)
        return take

    def store(self, name: str, take: Take) -> None:
        with self._attempt():
            write_take(take, self.folder / f"{name}.npz")

    def portrait(self, person: int) -> Path:
        return self.folder / f"{person}.jpg"

    def store_portrait(self, person: int, jpeg: bytes) -> None:
        with self._attempt(), written_whole(self.portrait(person)) as draft:
            draft.write_bytes(jpeg)


def entry_for(files: Sequence[Path], start: float, end: float, folder: Path, more: str = "") -> Job[Entry]:
    """`files` count by their content alone. `more` is whatever else decides the result."""
    digest = hashlib.sha256(f"{TRACKER_VERSION} {start:.4f} {end:.4f}{more}".encode())
    paths, unreported = (*files, *given_models()), 0  # other models give other numbers
    for index, path in enumerate(paths):
        try:
            size = max(path.stat().st_size, 1)
            digest.update(b"" if index < len(files) else os.fsencode(path.name))
            with path.open("rb") as file:
                while block := file.read(32 << 20):
                    digest.update(block)
                    unreported += len(block)
                    if not index or unreported >= 16 << 20:  # each report costs a pause
                        unreported = 0
                        yield Progress("Reading the clip", (index + min(file.tell() / size, 1)) / len(paths))
        except OSError as error:
            raise PosebakeError(f"{path} cannot be read ({error.strerror}).", "Copy it again.") from None
    return Entry(folder / f"take-{digest.hexdigest()[:32]}")


def trim(folder: Path, most_bytes: int = MOST_BYTES) -> None:
    """Remove the entries used longest ago until the rest fit. The newest always stays."""
    total = 0
    with suppress(OSError):
        entries = sorted(folder.glob("take-" + "[0-9a-f]" * 32), key=lambda entry: -entry.stat().st_mtime)
        for entry in entries:
            total += sum(file.stat().st_size for file in entry.iterdir())
            if total > most_bytes and entry != entries[0]:
                shutil.rmtree(entry)
