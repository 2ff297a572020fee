"""What a batch keeps in its output folder, so that it can go on after any interruption.

A result is written whole, and its receipt after it. The receipt holds the result's digest, so whenever
the two do not belong together, the bake is done again.
"""

import errno
import json
import shutil
import sys
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ..core.errors import NoSpaceError, PosebakeError, tells_of_full_disk
from ..core.files import written_whole
from ..core.jobs import Job
from ..core.scratch import DRAFT
from .digests import Digests, digest_of, digest_of_data

STATE, VERSION = ".posebake", 1
_DRAFTS = f"{DRAFT}*"


class Store:
    """Within its `with` block, no other batch can use the folder."""

    def __init__(self, folder: Path, outputs: Iterable[Path]) -> None:
        self.folder, self.state = folder, folder / STATE
        self.takes, self.parts = self.state / "takes", self.state / "actions"
        # New for each run: what an earlier one left running on a cluster sees its own go, and stops.
        self.work = self.state / "work" / uuid.uuid4().hex[:8]
        self.digests = Digests()
        self._places = {folder, *(output.parent for output in outputs)}

    def __enter__(self) -> Self:
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            self._lock = (self.state / "lock").open("ab")
            try:
                self._take_folder()
            except BaseException:
                self._lock.close()
                raise
        except OSError as error:
            if tells_of_full_disk(error):
                raise NoSpaceError(f"to {self.folder}") from None
            remedy = "Choose a folder that you may write to."
            raise PosebakeError(f"Cannot write to {self.folder} ({error.strerror}).", remedy) from None
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._sweep()

    def _take_folder(self) -> None:
        if not _lock(self._lock.fileno()):
            cause = f"Another batch is writing to {self.folder}."
            raise PosebakeError(cause, "Wait for it to end, or choose another folder.")
        for receipt in (self.state / "receipts").glob("*.json"):
            self._read(receipt)  # refuses a newer one before anything is changed
        self._sweep()
        self.work.mkdir(parents=True)

    def _sweep(self) -> None:
        shutil.rmtree(self.work.parent, ignore_errors=True)
        drafts = [draft for place in self._places for draft in place.glob(_DRAFTS)]
        with suppress(OSError):
            drafts += self.state.rglob(_DRAFTS)
        for draft in drafts:
            shutil.rmtree(draft, ignore_errors=True)
            with suppress(OSError):
                draft.unlink()

    def _receipt(self, output: Path) -> Path:
        name = digest_of_data(output.relative_to(self.folder).as_posix())[:32]
        return self.state / "receipts" / f"{name}.json"

    def _read(self, path: Path) -> dict[str, Any]:
        """Empty if it is missing or damaged."""
        try:
            receipt: dict[str, Any] = json.loads(path.read_bytes())
            if receipt["version"] > VERSION:
                cause = f"{self.folder} holds a batch of a newer Posebake."
                raise PosebakeError(cause, "Update Posebake, or choose another folder.")
            whole = {"recipe", "digest"} <= receipt.keys() and isinstance(receipt["result"], dict)
            return receipt if whole and isinstance(receipt["uses"], dict) else {}
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            return {}

    def finished(self, output: Path, recipe: str) -> Job[dict[str, Any] | None]:
        """The result of the bake that wrote `output`, if it was this one and nothing has changed since."""
        receipt = self._read(self._receipt(output))
        if receipt.get("recipe") != recipe or receipt["digest"] != (yield from digest_of(output)):
            return None
        now = yield from self.digests.of(*map(Path, receipt["uses"]))
        return receipt["result"] if now == list(receipt["uses"].values()) else None

    def record(self, output: Path, recipe: str, result: dict[str, Any], uses: list[str]) -> Job[None]:
        """`uses` are the files that the rig turned out to link to."""
        if not (digest := (yield from digest_of(output))):
            raise PosebakeError(f"{output} is not there after its bake.", "Check that the folder is shared.")
        used = dict(zip(uses, (yield from self.digests.of(*map(Path, uses))), strict=True))
        receipt = {"version": VERSION, "recipe": recipe, "digest": digest, "uses": used, "result": result}
        with written_whole(self._receipt(output)) as draft:
            draft.write_text(json.dumps(receipt), "utf-8")


def _lock(descriptor: int) -> bool:
    """False if another process has it. The system lets go when this one ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # some network disks have no locks
    return True
