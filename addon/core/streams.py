"""What an orientation sensor recorded."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Quaternions, length, unit

MOST_SENSORS = 64
CLOCK_WRAP = 2.0**32  # ticks: sensors count them in 32 bits
_UNIT_TOLERANCE = 0.1  # a quaternion further than this from length one is a broken packet
_LATEST = 1e15  # seconds: a later time is a damaged number


@dataclass(frozen=True)
class Stream:
    name: str
    times: Floats  # seconds, rising, on a clock that the recording's sensors share
    orientations: Quaternions  # (T, 4) from the sensor's axes to the world's
    tag: str = ""  # a second name, set on the device
    period: float = CLOCK_WRAP / 1e6  # seconds after which its clock starts again
    note: str = ""  # what was assumed about its rate
    is_guess: bool = False  # nothing in its own file shows that rate


def stream_of(name: str, times: Floats, q: Quaternions, tag: str = "") -> Stream:
    """Packets in order of time, without the repeated, empty or broken ones."""
    bounded = np.clip(q, -2, 2)  # a damaged number would overflow when squared
    valid = (np.abs(times) < _LATEST) & (np.abs(length(bounded) - 1) < _UNIT_TOLERANCE)
    times, kept = np.unique(times[valid], return_index=True)
    return Stream(name, times, unit(q[valid][kept]), tag)
