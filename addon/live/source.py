"""The live source: a camera, or a clip at its own pace, tracked in a worker process.

The worker's standard output goes to a log, so native libraries can never print to the caller's.
"""

import shutil
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..capture.cache import default_folder
from ..core.errors import PosebakeError
from ..core.scratch import new_temporary_folder
from ..core.take import Take
from ..core.workers import Workers
from . import mailbox
from .camera_advice import after_crash
from .frames import recording_of
from .mailbox import Orders, Report
from .pose import PARTS, LivePose

POLL = 0.004  # seconds between calls of `newest`, for a caller with nothing else to do


def parse_source(text: str) -> int | Path:
    """A camera's number, or else a clip's path."""
    return int(text) if text.isdecimal() and len(text) < 5 else Path(text)


def _serve(folder: Path) -> None:
    from . import worker  # loads OpenCV and MediaPipe

    worker.serve(folder)


class LiveSource:
    """Starts at once, and loads its models meanwhile. No call waits, and failures go to `error`.

    `source` is a camera's number or a clip. A camera that is lost is tried again and again, which `status`
    tells; one that never opens is an error. After an end or an error, `set_source` starts over.
    """

    def __init__(
        self,
        source: int | Path = 0,
        parts: frozenset[str] = PARTS,
        *,
        loop: bool = False,
        focal_length: float = 0.0,
        cache: Path | None = None,
    ) -> None:
        self._orders = Orders(source, frozenset(parts), loop, focal_length, cache or default_folder())
        self._report, self._posted, self._over = Report(), False, False
        self._given: tuple[float, float] | None = None
        self._recordings = 0
        self._held = ExitStack()
        self._folder = new_temporary_folder()
        self._held.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self._reports, self._previews = (mailbox.Watch(self._folder / name) for name in ("report", "preview"))
        self.workers = self._held.enter_context(Workers())
        self._job = self.workers.call("Live", _serve, self._folder)
        self._poll()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def newest(self) -> LivePose | None:
        """The latest pose, or None if there has been none since the last call."""
        pose = self._poll().pose
        if pose is None or (pose.captured, pose.time) == self._given:
            return None
        self._given = pose.captured, pose.time
        return pose

    @property
    def finished(self) -> bool:
        """The clip has ended, or the source has failed or been closed."""
        return self._poll().finished

    @property
    def error(self) -> PosebakeError | None:
        return self._poll().error

    @property
    def status(self) -> str:
        """A few words for the user."""
        return self._poll().status

    def set_source(self, source: int | Path) -> None:
        self._order(source=source, openings=self._orders.openings + 1)
        if not self._over:
            self._report = Report(self._orders.openings, "Opening")

    def set_parts(self, parts: frozenset[str]) -> None:
        """Any of `pose.PARTS`. Hands and face are only tracked while they are wanted."""
        self._order(parts=frozenset(parts))

    def set_preview(self, wanted: bool) -> None:
        self._order(preview=wanted)

    def preview(self) -> NDArray[np.uint8] | None:
        """After `set_preview`: a small RGB picture with the tracked points on it, if there is a new one."""
        return self._previews.changed()

    def recalibrate(self) -> None:
        """Take the next second as neutral: standing or sitting upright, with a resting face."""
        self._order(calibrations=self._orders.calibrations + 1)

    def start_recording(self) -> None:
        self._recordings += 1
        self._order(recording=self._recordings)

    def stop_recording(self) -> Take | None:
        """Every frame that was tracked since `start_recording`, unfiltered. None if nobody was seen."""
        path = self._folder / f"recording{self._orders.recording}"
        self._order(recording=0)
        frames: list[Take] = mailbox.read_all(path)
        with suppress(OSError):
            path.unlink()
        return recording_of(frames)

    def close(self) -> None:
        """Ends the worker, and with it frees the camera."""
        self._over, self._report = True, replace(self._report, finished=True, pose=None)
        self._held.close()

    def _order(self, **changes: Any) -> None:
        self._orders = replace(self._orders, **changes)
        self._posted = mailbox.post(self._folder / "orders", self._orders)

    def _poll(self) -> Report:
        if self._over:
            return self._report
        if not self._posted:
            self._order()
        report = self._reports.changed()
        if report and report.openings == self._orders.openings:
            self._report = report
        try:
            next(self._job)
        except (PosebakeError, StopIteration) as end:
            error = end if isinstance(end, PosebakeError) else None
            was_killed = any((process.poll() or 0) < 0 for process in self.workers.processes)
            if error and was_killed and isinstance(self._orders.source, int) and not self._report.pose:
                error = after_crash(error)
            self._over, self._report = True, Report(status="Stopped", finished=True, error=error)
        return self._report
