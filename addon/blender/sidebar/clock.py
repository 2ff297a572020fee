"""Settings are in seconds of the clip, and the sidebar shows frames of the timeline."""

from dataclasses import dataclass
from typing import Any

from .length import length_of


@dataclass(frozen=True)
class Clock:
    origin: int  # the frame of second 0
    rate: float  # scene frames for each second

    def frame(self, seconds: float) -> int:
        return self.origin + round(seconds * self.rate)

    def seconds(self, frame: float) -> float:
        return max((frame - self.origin) / self.rate, 0.0)


def played_clock(stored: Any) -> Clock:
    """For seconds as the take is played, after Input Rate has changed its speed."""
    render = stored.id_data.render
    return Clock(stored.start_frame, render.fps / render.fps_base)


def clip_clock(stored: Any) -> Clock:
    """For the clip's own seconds, with the clip laid on the timeline at Start Frame."""
    played, length = played_clock(stored), length_of(stored) if stored.fps else None
    return Clock(played.origin, played.rate * length.rate / stored.fps) if length else played
