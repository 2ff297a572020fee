"""The plug-in's two pipes. Each has a thread, since Windows cannot poll a pipe and neither may block us."""

import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from ...core.errors import PosebakeError
from .framing import Splitter

MOST_WAITING = 64  # frames, in each direction


def private_streams() -> tuple[int, int]:
    """Descriptors of standard input and output that no library or child process can reach.

    One stray byte makes the viewer kill the plug-in, and native code writes to descriptor 1 whatever
    `sys.stdout` is. So that descriptor becomes standard error, which the viewer logs.
    """
    while (nowhere := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass  # it stands in for a standard stream that was closed
    incoming, outgoing = os.dup(0), os.dup(1)
    os.dup2(nowhere, 0)
    os.dup2(2, 1)
    os.close(nowhere)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.setmode(incoming, os.O_BINARY)
        msvcrt.setmode(outgoing, os.O_BINARY)
    sys.stdout = sys.stderr
    return incoming, outgoing


class Inbox:
    """Payloads from the viewer. `ended` is set once all before the end of input have been handed over."""

    def __init__(self, descriptor: int) -> None:
        self.ended = False
        self._queue: queue.Queue[bytes | PosebakeError | None] = queue.Queue(MOST_WAITING)
        threading.Thread(target=self._read, args=(descriptor,), daemon=True).start()

    def payloads(self, wait: float) -> Iterator[bytes]:
        """Those that have come, waiting up to `wait` seconds for the first."""
        for count in range(MOST_WAITING):
            try:
                item = self._queue.get(timeout=0 if count else wait)
            except queue.Empty:
                return
            if isinstance(item, PosebakeError):
                raise item
            if item is None:
                self.ended = True
                return
            yield item

    def _read(self, descriptor: int) -> None:
        splitter = Splitter()
        try:
            with suppress(OSError):
                while chunk := os.read(descriptor, 1 << 16):
                    for payload in splitter.payloads(chunk):
                        self._queue.put(payload)
        except PosebakeError as error:
            self._queue.put(error)
        self._queue.put(None)


class Outbox:
    """Frames for the viewer. While it does not read, only the newest pose waits."""

    def __init__(self, descriptor: int) -> None:
        self.broken = False
        self._requests: deque[bytes] = deque(maxlen=MOST_WAITING)
        self._pose = b""
        self._writing = False
        self._changed = threading.Condition()
        threading.Thread(target=self._write, args=(descriptor,), daemon=True).start()

    def send(self, frame: bytes) -> None:
        with self._changed:
            self._requests.append(frame)
            self._changed.notify_all()

    def send_pose(self, frame: bytes) -> None:
        with self._changed:
            self._pose = frame
            self._changed.notify_all()

    def finish(self, wait: float) -> None:
        """Give a viewer that is still reading time to get its last frame whole."""
        with self._changed:
            self._pose = b""
            self._changed.wait_for(lambda: self.broken or not (self._requests or self._writing), wait)

    def _write(self, descriptor: int) -> None:
        while not self.broken:
            with self._changed:
                self._changed.wait_for(lambda: self._requests or self._pose)
                if self._requests:
                    frame = self._requests.popleft()
                else:
                    frame, self._pose = self._pose, b""
                self._writing = True
            try:
                while frame:
                    frame = frame[os.write(descriptor, frame) :]
            except OSError:
                self.broken = True
            with self._changed:
                self._writing = False
                self._changed.notify_all()
