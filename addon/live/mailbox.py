"""How a live source and its worker talk: files in a private folder, each holding only its latest value.

Nobody waits and nothing queues, so a slow reader gets the newest pose rather than a backlog.
"""

import pickle
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from .pose import LivePose


@dataclass(frozen=True)
class Orders:
    """The counters rise each time that the thing is asked for."""

    source: int | Path
    parts: frozenset[str]
    loop: bool = False
    focal_length: float = 0.0
    cache: Path | None = None
    openings: int = 0
    calibrations: int = 0
    recording: int = 0  # zero while there is none
    preview: bool = False


@dataclass(frozen=True)
class Report:
    openings: int = 0  # of the orders that it answers
    status: str = "Loading the models"
    pose: LivePose | None = None
    finished: bool = False
    error: PosebakeError | None = None


def post(path: Path, value: object) -> bool:
    """False if it must be tried again, as on Windows while the file is being read."""
    draft = path.with_suffix(".draft")
    with suppress(OSError):
        draft.write_bytes(pickle.dumps(value))
        draft.replace(path)
        return True
    return False


def read(path: Path) -> Any:
    with suppress(OSError):
        return pickle.loads(path.read_bytes())
    return None


class Watch:
    """Reads a mailbox that is looked at far more often than it changes."""

    def __init__(self, path: Path) -> None:
        self._path, self._last = path, b""

    def changed(self) -> Any:
        """Its value, or None if that was given before."""
        with suppress(OSError):
            if (data := self._path.read_bytes()) != self._last:
                self._last = data
                return pickle.loads(data)
        return None


def append(path: Path, value: object) -> None:
    """A full disk ends the worker: what is recorded so far is kept, and the performer is told."""
    with path.open("ab") as file:
        file.write(pickle.dumps(value))


def read_all(path: Path) -> list[Any]:
    """What was appended, short of a value that is still being written."""
    values = []
    with suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
        while True:
            values.append(pickle.load(file))
    return values
