"""Footage: the file that a Take was seen in."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Footage:
    """A clip, a photo or an image sequence.

    rate   the file's usual frames a second
    speed  how many of the file's seconds pass in one second of the Take
    """

    path: Path
    rate: float
    speed: float = 1.0
