"""Runs functions in worker processes, so that a native crash cannot take Blender's unsaved work with it.

Calls and results pass through a private temporary folder that only this pool and its workers write to.
"""

import json
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from .errors import PosebakeError, tells_of_full_disk
from .files import read_when_free
from .host import PROGRAM_VARIABLE, blender_program
from .jobs import Glimpse, Job, Progress, T
from .processes import FULL_DISK_EXIT, NO_WINDOW, python_command
from .scratch import new_temporary_folder, no_space_in, remove_temporary_folder

MOST_WORKERS = 6  # bounds memory: each holds its models and a few frames

# glibc would hand each frame's and each solve's memory back to the system, and fault it in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(128 << 20)}

_PROGRESS_STEP = 0.1  # seconds

_reported = [0.0]
progress_file: Path | None = None  # set in a worker, for the call in hand


def report_progress(share: float, glimpse: Glimpse | None = None) -> None:
    """Tell the pool how much of this call is done. Does nothing outside a worker."""
    if progress_file and time.monotonic() - _reported[0] > _PROGRESS_STEP:
        _reported[0] = time.monotonic()
        with suppress(OSError):
            progress_file.write_text(json.dumps([share, glimpse], default=float))


def pool_folder() -> Path | None:
    """In a worker: a place for files that later calls need, which is removed with the pool."""
    return progress_file.parent if progress_file else None


def worker_count() -> int:
    """POSEBAKE_WORKERS if it is set, or else one for each core."""
    if (given := os.environ.get("POSEBAKE_WORKERS", "")).isdecimal():
        return max(int(given), 1)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


class Workers:
    """A pool whose processes start when first needed, and end with its `with` block or with this process."""

    def __init__(self) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []
        self._folder: Path | None = None
        self._calls = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end_processes()
        if self._folder:
            remove_temporary_folder(self._folder)

    def release(self) -> None:
        """End the processes, which frees what they have loaded. The next call starts new ones."""
        self._end_processes()
        self.processes = []

    def _end_processes(self) -> None:
        for process in self.processes:
            process.kill()
            with suppress(OSError), process:  # closes its pipe and waits
                pass

    def warm_up(self, function: Callable[[], object], count: int) -> None:
        """Have workers start on `function` while this process does something else. Its result is dropped."""
        with suppress(OSError, PosebakeError):  # the real call will tell
            for worker in range(count):
                self._send(worker, function, ())

    def call(self, stage: str, function: Callable[..., T], *arguments: Any) -> Job[T]:
        return (yield from self.map(stage, function, [arguments]))[0]

    def map(self, stage: str, function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> Job[list[T]]:
        """Run the calls side by side, each in a worker of its own."""
        try:
            stems = [self._send(worker, function, arguments) for worker, arguments in enumerate(calls)]
        except OSError as error:
            if self._folder and tells_of_full_disk(error):
                raise no_space_in(self._folder) from None
            remedy = "Free some memory, and check that Posebake may start programs."
            raise PosebakeError(f"A worker process cannot be started ({error}).", remedy) from None
        results: dict[int, T] = {}
        shares = [0.0] * len(calls)
        glimpses: list[Glimpse | None] = [None] * len(calls)
        first_seen: tuple[float, float] | None = None
        result_files, read = [stem.with_suffix(".result") for stem in stems], -_PROGRESS_STEP
        while True:
            # This process shares the cores with the workers, so it reads no more often than they write.
            if is_due := time.monotonic() - read >= _PROGRESS_STEP:
                read = time.monotonic()
            for worker, stem in enumerate(stems):
                if worker in results:
                    continue
                ended = self.processes[worker].poll() is not None
                if result_files[worker].exists():
                    results[worker], shares[worker] = _received(stem), 1.0
                elif ended:
                    raise self._crash(worker, stem.parent)
                elif is_due:
                    with suppress(OSError, ValueError):  # not written yet, or being written
                        shares[worker], glimpses[worker] = json.loads(
                            stem.with_suffix(".progress").read_text()
                        )
            if len(results) == len(calls):
                return [results[worker] for worker in range(len(calls))]
            # Timed from the first report, so that loading the models does not count as slowness.
            now, share, left = time.monotonic(), sum(shares) / len(calls), None
            first_seen = first_seen or ((now, share) if share else None)
            if first_seen and share > first_seen[1]:
                left = (now - first_seen[0]) * (1 - share) / (share - first_seen[1])
            yield Progress(stage, share, left, tuple(filter(None, glimpses)))

    def _send(self, worker: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Path:
        self._folder = self._folder or new_temporary_folder()
        if worker == len(self.processes):
            self.processes.append(_start(self._folder / f"{worker}.log"))
        self._calls += 1
        stem = self._folder / f"call{self._calls}"
        stem.write_bytes(pickle.dumps((function, arguments)))
        pipe = self.processes[worker].stdin
        assert pipe is not None
        with suppress(OSError):  # a dead worker is noticed when its result is awaited
            pipe.write(json.dumps(str(stem)).encode() + b"\n")
            pipe.flush()
        return stem

    def _crash(self, worker: int, folder: Path) -> PosebakeError:
        if self.processes[worker].returncode == FULL_DISK_EXIT:
            return no_space_in(folder)
        lines = []
        with suppress(OSError):
            lines = (folder / f"{worker}.log").read_text(errors="replace").splitlines()
        told = next((f": {line[:200]}" for line in reversed(lines) if "rror" in line), "")
        return PosebakeError(
            f"A worker process crashed (exit code {self.processes[worker].returncode}{told}).",
            "Try again with more free memory. If the input is a video, convert it to an H.264 .mp4.",
        )


def _start(log: Path) -> "subprocess.Popen[bytes]":
    setup = json.dumps(
        {
            "package": __name__.rsplit(".", 2)[0],
            "path": [str(entry) for entry in sys.path],
            "parent": os.getpid(),
            "folder": str(log.parent),
        }
    )
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")
    with log.open("wb") as output:
        return subprocess.Popen(
            [*python_command(), str(Path(__file__).with_name("worker_main.py")), setup],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=_KEEP_MEMORY | os.environ | one_thread | {PROGRAM_VARIABLE: blender_program()},
            creationflags=NO_WINDOW,
        )


def _received(stem: Path) -> Any:
    result = pickle.loads(read_when_free(stem.with_suffix(".result")))
    with suppress(PermissionError):  # it goes with its folder
        stem.with_suffix(".result").unlink()
    if isinstance(result, PosebakeError):
        raise result
    return result
