"""Reads the hands and the face beside the body, each on a thread of its own. Runs in a worker.

The networks leave Python free, so the threads use whatever cores there are. Where those do not suffice, the
body comes first: the others are read less often, down to a rate at which they still show what matters.
"""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..capture.crops import Picture
from ..core.arrays import Floats
from ..core.take import Take

Observe: TypeAlias = Callable[[float, Picture, Floats | None], Take]

MOST_RATE = 30.0  # readings a second: a Motion holds no more
# A blink keeps the eyes nearly shut for about 0.1 s, and a fluent signer holds a shape for 0.15 s.
LEAST_RATES = {"face": 12.0, "fingers": 8.0}
_MOST_BUSY = 0.6  # the share of its time that a thread may work while the body is late, whatever its rate
_LATE = 0.065  # seconds from a picture to its pose, past which the body is late
_SLOW = 1 / 27  # seconds between poses, likewise, if pictures were skipped
_THRIFT_RISE, _THRIFT_FALL = 0.04, 0.01  # for each pose, so that at most one in five stays late
_SHORT_OF_TIME = 0.25  # of thrift


@dataclass(frozen=True)
class Sight:
    time: float  # on the takes' clock
    captured: float  # `time.monotonic()` when the picture came
    picture: Picture
    body: Floats | None  # (33, 3) x, y and confidence; None with nobody in view


@dataclass(frozen=True)
class Reading:
    part: str
    take: Take
    captured: float


class Pace:
    """`thrift` runs from 0, while there is time to read everything in every picture, to 1."""

    def __init__(self) -> None:
        self.thrift = 0.5

    @property
    def is_short_of_time(self) -> bool:
        return self.thrift > _SHORT_OF_TIME

    def note_pose(self, delay: float, interval: float, skipped: bool) -> None:
        """`delay` is the seconds since its picture came, and `interval` those since the last pose's did."""
        late = delay > _LATE or (skipped and interval > _SLOW)
        self.thrift = min(max(self.thrift + (_THRIFT_RISE if late else -_THRIFT_FALL), 0), 1)

    def interval(self, part: str, spent: float) -> float:
        """Seconds from the start of a reading that took `spent` seconds to the start of the next."""
        rate = MOST_RATE * (LEAST_RATES[part] / MOST_RATE) ** self.thrift
        return float(max(1 / rate, self.thrift * spent / _MOST_BUSY))


class Follower:
    """Reads one part in the newest picture that it was offered, whenever a reading is due."""

    def __init__(self, part: str, observe: Observe, pace: Pace) -> None:
        self.part, self._observe, self._pace = part, observe, pace
        self._changed = threading.Condition()
        self._sight: Sight | None = None
        self._readings: list[Reading] = []
        self._failure: Exception | None = None
        self._taken, self._due = -math.inf, -math.inf
        self._busy = self._closed = False
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    @property
    def has_more(self) -> bool:
        """A reading is on its way, or waits to be collected."""
        with self._changed:
            return bool(self._sight or self._busy or self._readings)

    def offer(self, sight: Sight) -> None:
        """A picture that is too early is passed over: waiting for the next gives a fresher reading."""
        with self._changed:
            if (
                sight.time > self._taken
                and not self._busy
                and time.monotonic() >= self._due - 0.5 / MOST_RATE
            ):
                self._sight = sight
                self._changed.notify()

    def collect(self) -> list[Reading]:
        """What was read since the last call. A failure of the thread is raised here."""
        with self._changed:
            readings, self._readings = self._readings, []
        if self._failure:
            raise self._failure
        return readings

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _follow(self) -> None:
        while sight := self._next():
            started = time.monotonic()
            try:
                take = self._observe(sight.time, sight.picture, sight.body)
            except Exception as error:  # noqa: BLE001 (`collect` raises it)
                self._failure = error
                return
            interval = self._pace.interval(self.part, time.monotonic() - started)
            with self._changed:
                self._readings.append(Reading(self.part, take, sight.captured))
                # From when it was due, so that waiting for a picture does not lower the rate.
                self._busy, self._due = False, max(self._due, started - 0.5 / MOST_RATE) + interval

    def _next(self) -> Sight | None:
        with self._changed:
            self._changed.wait_for(lambda: self._sight or self._closed)
            sight, self._sight = self._sight, None
            if self._closed or sight is None:
                return None
            self._busy, self._taken = True, sight.time
            return sight
