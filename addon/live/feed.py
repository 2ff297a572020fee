"""Pictures as they happen, from a camera or a clip. Runs in a worker."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import cv2

from ..capture.video import Frame, probe, read_frames
from ..core.errors import PosebakeError
from ..core.files import check_readable
from .camera import Permission, open_camera
from .camera_advice import unopened

_RETRY = 0.5  # seconds between tries at a camera that was lost
_ENOUGH_RATE = 24.9  # frames a second: a clip with twice as many or more is thinned


def camera_frames(
    opened: Callable[[], cv2.VideoCapture], name: str, stop: threading.Event
) -> Iterator[Frame]:
    """A camera that has worked once is opened again whenever it fails."""
    start, worked = time.monotonic(), False
    while not stop.is_set():
        capture = opened()
        try:
            with suppress(cv2.error):
                # Some cameras fail their first few reads.
                while not stop.is_set() and any(capture.grab() for _ in range(5)):
                    found, picture = capture.retrieve()
                    if found:
                        worked = True
                        yield Frame(time.monotonic() - start, picture)
        finally:
            capture.release()
        if not worked:
            raise unopened(name)
        stop.wait(_RETRY)


def clip_frames(path: Path, loop: bool, stop: threading.Event) -> Iterator[Frame]:
    """Each frame when it is due."""
    check_readable(path, "clip")
    clip, played, start = probe(path), 0.0, None
    clip = replace(clip, stride=max(int(clip.rate / _ENOUGH_RATE), 1))
    while True:
        for frame in read_frames(clip):
            start = start or time.monotonic()
            if stop.wait(max(start + played + frame.time - time.monotonic(), 0)):
                return
            yield Frame(played + frame.time, frame.picture)
        if not loop or stop.is_set():
            return
        played += clip.duration + 1 / clip.rate


class Feed:
    """Reads on a thread and keeps only the last picture, so slow tracking skips frames and never lags."""

    def __init__(self, source: int | Path, loop: bool = False) -> None:
        self.error: PosebakeError | None = None
        self.skipped = 0  # pictures that a newer one replaced
        self._stop, self._changed = threading.Event(), threading.Condition()
        self._latest: tuple[Frame, float] | None = None
        self._ended = False
        frames = (
            camera_frames(partial(open_camera, source), f"Camera {source}", self._stop)
            if isinstance(source, int)
            else clip_frames(source, loop, self._stop)
        )
        self._thread = threading.Thread(target=self._read, args=(frames,), daemon=True)
        self.permission: Permission | None = None  # while it is awaited
        if isinstance(source, int) and sys.platform == "darwin":
            self.permission = Permission(partial(open_camera, source))
        else:
            self._thread.start()

    @property
    def finished(self) -> bool:
        return self._ended and self._latest is None

    def newest(self, patience: float) -> tuple[Frame, float] | None:
        """A frame that was not given before, and `time.monotonic()` when it came. For the main thread."""
        if self.permission and self.permission.is_settled():
            self.permission = None
            self._thread.start()
        with self._changed:
            self._changed.wait_for(lambda: self._latest or self._ended, patience)
            latest, self._latest = self._latest, None
        return latest

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(2)

    def _read(self, frames: Iterator[Frame]) -> None:
        try:
            for frame in frames:
                with self._changed:
                    self.skipped += self._latest is not None
                    self._latest = frame, time.monotonic()
                    self._changed.notify()
        except PosebakeError as error:
            self.error = error
        except (cv2.error, OSError, OverflowError) as error:
            self.error = PosebakeError(f"The source cannot be read ({error}).", "Choose another.")
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify()
