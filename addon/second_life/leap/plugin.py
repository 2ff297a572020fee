"""The plug-in's loop: obey the viewer, steer the live source, and send its newest pose."""

import math
import sys
import time
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import PosebakeError
from ...core.motion import Motion
from ...live.source import LiveSource
from .avatar import Avatar, avatar_of, parts_in, pose_command
from .conversation import PATIENCE, POSE_PUMP, Conversation
from .dialects import Data
from .framing import frame_of, message_in
from .pipes import Inbox, Outbox

RESEND = 0.25  # seconds; the viewer lets go of a pose that is 2 seconds old
_POLL = 0.01
_RETRY = 2.0
_MOST_LINES = 200  # of 200 bytes: fewer than a pipe holds, should the viewer not read its log


@dataclass(frozen=True)
class Choices:
    """From the command line. A camera or dialect of None is left to the viewer."""

    camera: int | None
    clip: Path | None
    loop: bool
    dialect: str | None
    effectors: bool
    rate: float
    in_place: bool = False


class Plugin:
    def __init__(self, choices: Choices, incoming: int, outgoing: int) -> None:
        self._choices = choices
        self._inbox, self._outbox = Inbox(incoming), Outbox(outgoing)
        self._viewer = Conversation(self._send, self._log, choices.camera, choices.dialect)
        self._held = ExitStack()
        self._source: LiveSource | None = None
        self._watched: int | Path | None = None
        self._parts = parts_in(self._viewer.parts)
        self._skeleton, self._avatar = self._viewer.skeleton, Avatar()
        self._motion: Motion | None = None
        self._ready_at = math.inf
        self._due = self._resend_at = self._retry_at = 0.0
        self._logged: set[str] = set()

    def serve(self) -> None:
        """Returns when the viewer says stop, or closes either pipe."""
        with self._held:
            self._held.callback(self._outbox.finish, 0.5)
            while self._listen():
                if self._viewer.ready:
                    now = time.monotonic()
                    self._steer(now)
                    self._pose(now)

    def _listen(self) -> bool:
        for payload in self._inbox.payloads(_POLL):
            self._viewer.tick(time.monotonic())
            if message := message_in(payload):
                self._viewer.hear(message)
            else:
                self._log("Skipped a frame that is not an LLSD map of pump and data.")
            if self._viewer.stopped:
                return False
        self._viewer.tick(time.monotonic())
        return not (self._inbox.ended or self._outbox.broken)

    def _steer(self, now: float) -> None:
        self._ready_at = min(self._ready_at, now)
        wanted = self._choices.clip or self._viewer.camera
        if wanted is None:  # no camera lights up before the viewer has had time to name one
            if now - self._ready_at < PATIENCE:
                return
            wanted = 0
        parts = parts_in(self._viewer.parts)
        if self._source is None:
            self._source = self._held.enter_context(LiveSource(wanted, parts, loop=self._choices.loop))
        elif wanted != self._watched:
            self._source.set_source(wanted)
            self._retry_at = now
        if parts != self._parts:
            self._source.set_parts(parts)
            self._resend_at = now
        self._watched, self._parts = wanted, parts
        if self._viewer.skeleton is not self._skeleton:
            self._skeleton, self._resend_at = self._viewer.skeleton, now
            self._avatar = avatar_of(self._skeleton)

    def _pose(self, now: float) -> None:
        if self._source is None or now < self._due:
            return
        pose = self._source.newest()
        if pose is None and now < self._resend_at:
            return
        if error := self._source.error:
            self._await_camera(self._source, error, now)
            return
        name = self._watched.name if isinstance(self._watched, Path) else f"Camera {self._watched}"
        self._log(f"{name}: {self._source.status}")
        self._motion = pose.motion if pose else self._motion
        self._resend_at = now + RESEND
        if self._motion is None:
            return
        manner = self._viewer.dialect, self._choices.effectors, self._choices.in_place
        if command := pose_command(self._motion, self._avatar, self._parts, *manner):
            self._outbox.send_pose(frame_of(POSE_PUMP, command))
            step = 1 / self._choices.rate
            self._due = max(self._due + step, now + step / 2)  # a late pose does not lower the rate

    def _await_camera(self, source: LiveSource, error: PosebakeError, now: float) -> None:
        """A missing camera may yet be plugged in, or another chosen. Any other failure is the end."""
        if not isinstance(self._watched, int):
            raise error
        if now >= self._retry_at:
            source.set_source(self._watched)
            if source.error is error:  # the worker itself has failed
                raise error
            self._log(str(error))
            self._retry_at = now + _RETRY
        self._motion, self._resend_at = None, now + RESEND

    def _send(self, pump: str, data: Data) -> None:
        self._outbox.send(frame_of(pump, data))

    def _log(self, text: str) -> None:
        """Each line once: standard error goes to the viewer's log."""
        line = " ".join(text[:184].split())
        if line not in self._logged and len(self._logged) < _MOST_LINES:
            self._logged.add(line)
            with suppress(OSError):
                print(f"posebake-leap: {line}", file=sys.stderr, flush=True)
