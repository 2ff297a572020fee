"""Runs a request in a Blender of its own, here or on a cluster's worker.

Requests and results are plain JSON data. A result is either {"error": ...} or what `batch_task` returns.
"""

import json
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from .. import __version__
from ..core.errors import NoSpaceError, PosebakeError
from ..core.jobs import Job, Progress, finish
from ..core.other_blender import last_error, other_blender
from ..core.scratch import temporary_folder
from ..core.workers import worker_count

Message = dict[str, Any]
_TASK = "batch.blender.task"
# One core a bake. Tracking also depends slightly on how many workers share a clip, which must not vary.
_ONE_CORE = dict.fromkeys(("POSEBAKE_WORKERS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class Runner(Protocol):
    def submit(self, number: int, request: Message) -> None: ...

    def results(self) -> dict[int, Message]:
        """Those that have come since the last call. Does not wait."""

    def close(self) -> None: ...


class LocalRunner:
    """`blender` is the application's program; without it, this Python has the bpy module."""

    def __init__(self, processes: int = 0, blender: str = "") -> None:
        self._most, self._blender = processes or worker_count(), blender
        self._waiting: deque[tuple[int, Message]] = deque()
        self._running: dict[int, Job[Message]] = {}

    def submit(self, number: int, request: Message) -> None:
        self._waiting.append((number, request))

    def results(self) -> dict[int, Message]:
        while self._waiting and len(self._running) < self._most:
            number, request = self._waiting.popleft()
            self._running[number] = _in_blender(request, self._blender)
        results = {}
        for number, job in list(self._running.items()):
            try:
                next(job)
            except StopIteration as done:
                results[number] = done.value
                del self._running[number]
        return results

    def close(self) -> None:
        for job in self._running.values():
            job.close()


def run_request(request: Message) -> Message:
    """What a cluster's worker calls."""
    if request["version"] != __version__:
        cause = f"A worker has Posebake {__version__}, not {request['version']}."
        return _failure(cause, "Install the same version everywhere.")
    if not Path(request["work"]).is_dir():
        return _failure(f"A worker cannot see {request['work']}.", "Share the folders under the same paths.")
    return finish(_in_blender(request, ""), lambda _: time.sleep(0.05))


def _failure(cause: str, remedy: str) -> Message:
    return {"error": str(PosebakeError(cause, remedy))}


def _in_blender(request: Message, blender: str) -> Job[Message]:
    try:
        with temporary_folder(Path(request["work"])) as folder:
            return (yield from _awaited(request, blender, folder))
    except NoSpaceError:
        return {"error": str(NoSpaceError(request["output"]))}
    except PosebakeError as error:
        return {"error": str(error)}
    except OSError as error:
        return _failure(f"Blender cannot be run ({error}).", "Free some memory, or run fewer processes.")


def _awaited(request: Message, blender: str, folder: Path) -> Job[Message]:
    variables = _ONE_CORE | request["models"]
    with other_blender(blender, _TASK, folder, request, ("--threads", "1"), variables) as process:
        started, limit = time.monotonic(), request["timeout"]
        while process.poll() is None:
            if limit and time.monotonic() - started > limit:
                return _failure(f"The bake took over {limit:g} s.", "Raise --timeout, or trim the take.")
            yield Progress("Baking")
    with suppress(FileNotFoundError, ValueError):
        result: Message = json.loads((folder / "result").read_bytes())
        return result | {"seconds": round(time.monotonic() - started, 2)}
    told = f": {line}" if (line := last_error(process, folder)) else ""
    cause = f"Blender crashed (exit code {process.returncode}{told})."
    return _failure(cause, "Try again with fewer processes, or bake this take alone.")
