"""What an orientation sensor recorded."""

from dataclasses import dataclass

from .arrays import Floats, Quaternions


@dataclass(frozen=True)
class Stream:
    name: str
    times: Floats  # seconds, rising, on a clock that the recording's sensors share
    orientations: Quaternions  # (T, 4) from the sensor's axes to the world's
    tag: str = ""  # a second name, set on the device
