"""The live source's worker: the newest picture in, a pose out, until it is ended."""

import os
import threading
import time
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


def _exit_at_end_of_input() -> None:
    os.read(0, 1)
    os._exit(1)


def serve(folder: Path) -> None:
    while (orders := mailbox.read(folder / "orders")) is None:
        time.sleep(_PATIENCE)
    observer = Observer(face_model(orders.cache or cache.default_folder()))
    observer.observe(-1, np.zeros((64, 64, 3), np.uint8), PARTS)  # a network's first run is slow
    if os.name != "posix":  # there, nothing else tells of the parent's death, and the camera would stay on
        threading.Thread(target=_exit_at_end_of_input, daemon=True).start()
    epoch = time.monotonic()
    while True:
        orders = _Run(folder, orders, observer, time.monotonic() - epoch).until_replaced()


class _Run:
    """One camera or clip. `offset` keeps the times rising from one to the next."""

    def __init__(self, folder: Path, orders: Orders, observer: Observer, offset: float) -> None:
        self.folder, self.orders, self.observer, self.offset = folder, orders, observer, offset
        self.solver, self.feed = LiveSolver(orders.focal_length), Feed(orders.source, orders.loop)
        self.report = Report(orders.openings, "Opening")
        self.last: tuple[Take, float] | None = None  # and when its picture came
        self.time = -1.0
        observer.forget()

    def until_replaced(self) -> Orders:
        posted = None
        while True:
            if posted is not self.report and mailbox.post(self.folder / "report", self.report):
                posted = self.report
            if self.report.finished:
                time.sleep(_PATIENCE)
            else:
                self._step()
            orders: Orders = mailbox.read(self.folder / "orders") or self.orders
            if orders.openings != self.orders.openings:
                self.feed.close()
                return orders
            if orders.calibrations != self.orders.calibrations:
                self.solver.recalibrate()
            self.orders = orders

    def _step(self) -> None:
        if latest := self.feed.newest(_PATIENCE):
            frame, captured = latest
            take = self.observer.observe(self._later(self.offset + frame.time), frame.picture, self.orders.parts)
            self.last = take, captured
            self._solve(take, captured)
        elif self.feed.finished:
            self.report = replace(self.report, status="Ended", finished=True, error=self.feed.error)
        elif self.last and isinstance(self.orders.source, int) and time.monotonic() - self.last[1] > _SILENCE:
            # Frames of nobody, so that the character relaxes and a recording shows the gap.
            (take, captured), now = self.last, time.monotonic()
            nobody = {n: 0 * getattr(take, n) for n in ("confidence", "sharpness", "face_confidence")}
            times = np.array([self._later(take.times[0] + now - captured)])
            self._solve(replace(take, times=times, **nobody), now)
            self.report = replace(self.report, status="The camera is lost. Trying again")

    def _later(self, seconds: float) -> float:
        self.time = max(seconds, self.time + 1e-3)
        return self.time

    def _solve(self, take: Take, captured: float) -> None:
        if self.orders.recording:
            mailbox.append(self.folder / f"recording{self.orders.recording}", take)
        motion, tracked = self.solver.step(take, self.orders.parts)
        status = "Calibrating" if self.solver.calibrating and "body" in tracked else "Tracking"
        pose = LivePose(motion, captured, tracked, self.time - self.offset)
        self.report = Report(self.orders.openings, status if take.tracked[0] else "Nobody in view", pose)
