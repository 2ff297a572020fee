"""The live source's worker: the newest picture in, a pose out, until it is ended."""

import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..capture import cache
from ..capture.models import face_model
from ..core.take import Take
from . import mailbox
from .feed import Feed
from .mailbox import Orders, Report
from .observer import Observer
from .pose import PARTS, LivePose
from .solver import LiveSolver

_PATIENCE = 0.1  # seconds between looks at the orders while no picture comes
_SILENCE = 0.5  # seconds without a picture, after which a camera counts as lost


def serve(folder: Path) -> None:
    while (orders := mailbox.read(folder / "orders")) is None:
        time.sleep(_PATIENCE)
    observer = Observer(face_model(orders.cache or cache.default_folder()))
    observer.observe(-1, np.zeros((64, 64, 3), np.uint8), PARTS)  # a network's first run is slow
    sys.setswitchinterval(0.0005)  # so that solving does not hold up the next picture
    clock = 0.0
    while True:
        run = _Run(folder, orders, observer, clock)
        orders, clock = run.until_replaced(), max(run.time, clock) + 1


class _Run:
    """One camera or clip. `offset` keeps the times rising from one to the next.

    The networks leave Python free, so a second thread solves each picture while the next is measured.
    """

    def __init__(self, folder: Path, orders: Orders, observer: Observer, offset: float) -> None:
        self.folder, self.orders, self.observer, self.offset = folder, orders, observer, offset
        self.solver, self.feed = LiveSolver(orders.focal_length), Feed(orders.source, orders.loop)
        self.report = Report(orders.openings, "Opening")
        self.calibrations = orders.calibrations
        self.last: tuple[Take, float] | None = None  # and when its picture came
        self.time = -1.0
        self.solving: Future[None] | None = None
        observer.forget()

    def until_replaced(self) -> Orders:
        with ThreadPoolExecutor(1) as second_thread:
            while True:
                latest = self._next()
                if self.solving:
                    self.solving.result()
                if latest:
                    self.solving = second_thread.submit(self._solve, self.orders, *latest)
                else:
                    self._idle()
                orders: Orders = mailbox.read(self.folder / "orders") or self.orders
                if orders.openings != self.orders.openings:
                    self.feed.close()
                    return orders
                self.orders = orders

    def _next(self) -> tuple[Take, float, str] | None:
        """What was seen, when, and any trouble."""
        if latest := self.feed.newest(_PATIENCE):
            frame, captured = latest
            seconds = self._later(self.offset + frame.time)
            take = self.observer.observe(seconds, frame.picture, self.orders.parts)
            self.last = take, captured
            return take, captured, "" if take.tracked[0] else "Nobody in view"
        now = time.monotonic()
        if self.last and isinstance(self.orders.source, int) and now - self.last[1] > _SILENCE:
            # Frames of nobody, so that the character relaxes and a recording shows the gap.
            take, captured = self.last
            nobody = {n: 0 * getattr(take, n) for n in ("confidence", "sharpness", "face_confidence")}
            times = np.array([self._later(take.times[0] + now - captured)])
            if not self.feed.finished:
                return replace(take, times=times, **nobody), now, "The camera is lost. Trying again"
        return None

    def _idle(self) -> None:
        if self.feed.permission:
            self.report = replace(self.report, status="Waiting for permission to use the camera")
        if self.feed.finished:
            self.report = replace(self.report, status="Ended", finished=True, error=self.feed.error)
        mailbox.post(self.folder / "report", self.report)
        time.sleep(_PATIENCE if self.report.finished else 0)

    def _later(self, seconds: float) -> float:
        self.time = max(seconds, self.time + 1e-3)
        return self.time

    def _solve(self, orders: Orders, take: Take, captured: float, trouble: str) -> None:
        if orders.calibrations != self.calibrations:
            self.calibrations = orders.calibrations
            self.solver.recalibrate()
        motion, tracked = self.solver.step(take, orders.parts)
        status = trouble or ("Calibrating" if self.solver.calibrating and "body" in tracked else "Tracking")
        pose = LivePose(motion, captured, tracked, float(take.times[0]) - self.offset)
        if orders.recording:
            mailbox.append(self.folder / f"recording{orders.recording}", take)
        self.report = Report(orders.openings, status, pose)
        mailbox.post(self.folder / "report", self.report)
