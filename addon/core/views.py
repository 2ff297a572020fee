"""View: one more recording of the same performance."""

from dataclasses import dataclass
from typing import TypeAlias

from .arrays import Quaternions, Vectors
from .take import Take

Calibrated: TypeAlias = tuple[Quaternions, Vectors]


@dataclass(frozen=True)
class View:
    """An offset is the time in this clip at which the main clip is at 0 s.

    name          for the report
    takes         everyone in the clip who may be the performer
    offset        as the user gave it
    heard_offset  as the sound suggests
    calibrated    the camera's rotation and place in the main camera's own axes, in any unit
    """

    name: str
    takes: tuple[Take, ...]
    offset: float | None = None
    heard_offset: float | None = None
    calibrated: Calibrated | None = None
