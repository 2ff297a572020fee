"""The live source's worker: the newest picture in, a pose out, until it is ended."""

import math
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..capture import cache
from ..capture.crops import Picture
from ..capture.models import face_model
from ..core.arrays import Floats
from ..core.take import Take
from . import mailbox
from .details import FaceObserver, HandObserver
from .feed import Feed
from .followers import Follower, Observe, Pace, Reading, Sight
from .mailbox import Orders, Report
from .observer import Observer
from .pose import LivePose
from .preview import preview_of
from .solver import LiveSolver

_PATIENCE = 0.05  # seconds without a picture, after which the orders and any new readings are looked at
_SILENCE = 0.5  # seconds without a picture, after which a camera counts as lost
_FRESH_BODY = 0.08  # seconds for which a body's points still show where to look for its hands and face
_PREVIEW_STEP = 0.12  # seconds


def serve(folder: Path) -> None:
    while (orders := mailbox.read(folder / "orders")) is None:
        time.sleep(_PATIENCE)
    observer = Observer()
    details: dict[str, Observe] = {"fingers": HandObserver()}
    if model := face_model(orders.cache or cache.default_folder()):
        details["face"] = FaceObserver(model)
    blank = np.zeros((64, 64, 3), np.uint8)  # a network's first run is slow
    observer.observe(-1, blank)
    for observe in details.values():
        observe(-0.5, blank, None)
    sys.setswitchinterval(0.0005)  # so that no thread's Python holds up another's network
    clock = 0.0
    while True:
        run = _Run(folder, orders, observer, details, clock)
        orders, clock = run.until_replaced(), max(run.time, clock) + 1


@dataclass(frozen=True)
class _Seen:
    """The body in one picture."""

    take: Take
    captured: float
    picture: Picture
    skipped: int  # pictures, since the feed began
    lost: bool = False  # no picture comes, and this is the last

    def now(self) -> float:
        """The present, on its take's clock."""
        return float(self.take.times[0]) + time.monotonic() - self.captured

    @property
    def points(self) -> Floats | None:
        found = self.take.sharpness.any()
        return np.column_stack([self.take.image[0], self.take.confidence[0]]) if found else None


class _Run:
    """One camera or clip. `offset` keeps the times rising from one to the next.

    The main thread measures the body in each picture, while a second solves the picture before. Hands and
    face have their own threads, and each pose takes the latest that they have read.
    """

    def __init__(
        self, folder: Path, orders: Orders, observer: Observer, details: dict[str, Observe], offset: float
    ) -> None:
        self.folder, self.orders, self.observer, self.offset = folder, orders, observer, offset
        self.solver, self.feed = LiveSolver(orders.focal_length), Feed(orders.source, orders.loop)
        self.pace = Pace()
        self.followers = [Follower(part, observe, self.pace) for part, observe in details.items()]
        self.report = Report(orders.openings, "Opening")
        self.calibrations = orders.calibrations
        self.measured: _Seen | None = None
        self.solved: _Seen | None = None
        self.readings: dict[str, Reading] = {}  # the latest of each part, if it was found
        self.time, self.previewed = -1.0, -math.inf
        observer.forget()

    def until_replaced(self) -> Orders:
        solving: Future[None] | None = None
        with ExitStack() as held:
            held.callback(self.feed.close)
            for follower in self.followers:
                held.callback(follower.close)
            second_thread = held.enter_context(ThreadPoolExecutor(1))
            while True:
                seen = self._next()
                if solving:
                    solving.result()
                if seen:
                    solving = second_thread.submit(self._solve, self.orders, seen)
                else:
                    self._idle()
                orders: Orders = mailbox.read(self.folder / "orders") or self.orders
                if orders.openings != self.orders.openings:
                    return orders
                self.orders = orders

    def _next(self) -> _Seen | None:
        last = self.measured
        if latest := self.feed.newest(_PATIENCE):
            (frame, captured), skipped = latest, self.feed.skipped
            seconds = self._later(self.offset + frame.time)
            if last and captured - last.captured < _FRESH_BODY and last.points is not None:
                self._offer(Sight(seconds, captured, frame.picture, last.points))
            take = self.observer.observe(seconds, frame.picture)
            self.measured = _Seen(take, captured, frame.picture, skipped)
            self._offer(Sight(seconds, captured, frame.picture, self.measured.points))
            return self.measured
        now, is_camera = time.monotonic(), isinstance(self.orders.source, int)
        if last and is_camera and now - last.captured > _SILENCE and not self.feed.finished:
            # Frames of nobody, so that the character relaxes and a recording shows the gap.
            times, nothing = np.array([self._later(last.now())]), 0 * last.take.confidence
            nobody = replace(last.take, times=times, confidence=nothing, sharpness=nothing)
            return replace(last, take=nobody, captured=now, lost=True)
        return None

    def _offer(self, sight: Sight) -> None:
        for follower in self.followers:
            if follower.part in self.orders.parts:
                follower.offer(sight)

    def _idle(self) -> None:
        # Where pictures come slowly, hands and face do not wait for the next.
        if self.solved and self._take_readings(self.orders):
            self._post_pose(self.orders, self.solved, self.solved.now())
        if self.feed.permission:
            self.report = replace(self.report, status="Waiting for permission to use the camera")
        if self.feed.finished and not any(follower.has_more for follower in self.followers):
            self.report = replace(self.report, status="Ended", finished=True, error=self.feed.error)
        mailbox.post(self.folder / "report", self.report)
        time.sleep(_PATIENCE if self.feed.finished else 0)

    def _later(self, seconds: float) -> float:
        self.time = max(seconds, self.time + 1e-3)
        return self.time

    def _solve(self, orders: Orders, seen: _Seen) -> None:
        if orders.calibrations != self.calibrations:
            self.calibrations = orders.calibrations
            self.solver.recalibrate()
        self.solver.hurried = self.pace.is_short_of_time
        self._see(orders, seen.take)
        self._take_readings(orders)  # as late as can be
        self._post_pose(orders, seen, float(seen.take.times[0]))
        if before := self.solved:
            delay, interval = time.monotonic() - seen.captured, seen.captured - before.captured
            self.pace.note_pose(delay, interval, seen.skipped > before.skipped)
        self.solved = seen
        if orders.preview and seen.captured - self.previewed >= _PREVIEW_STEP:
            self.previewed = seen.captured
            takes = [seen.take, *(reading.take for reading in self.readings.values())]
            mailbox.post(self.folder / "preview", preview_of(seen.picture, takes))

    def _see(self, orders: Orders, take: Take) -> None:
        self.solver.see(take)
        if orders.recording:
            mailbox.append(self.folder / f"recording{orders.recording}", take)

    def _take_readings(self, orders: Orders) -> bool:
        """Whether there were any."""
        new = [reading for follower in self.followers for reading in follower.collect()]
        for reading in new:
            self._see(orders, reading.take)
            self.readings[reading.part] = reading
        self.readings = {
            part: reading
            for part, reading in self.readings.items()
            if part in orders.parts and reading.take.tracked[0]
        }
        return bool(new)

    def _post_pose(self, orders: Orders, seen: _Seen, seconds: float) -> None:
        motion, tracked = self.solver.pose(seconds, orders.parts)
        if seen.lost:
            status = "The camera is lost. Trying again"
        elif not (seen.take.tracked[0] or self.readings):
            status = "Nobody in view"
        else:
            status = "Calibrating" if self.solver.calibrating and "body" in tracked else "Tracking"
        read = {part: reading.captured for part, reading in self.readings.items() if part in tracked}
        pose = LivePose(motion, seen.captured, tracked, seconds - self.offset, read)
        self.report = Report(orders.openings, status, pose)
        mailbox.post(self.folder / "report", self.report)
