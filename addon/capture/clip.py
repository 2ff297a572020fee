"""What is known of a clip without OpenCV."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Clip:
    path: Path
    size: tuple[int, int]  # as shown: turned upright, with square pixels
    rate: float  # on average
    duration: float  # from the first frame to the last
    origin: float = 0.0  # the file's timestamp of the first frame
    seekable: bool = True  # whether a frame has the same time however it is reached
    pictures: tuple[tuple[float, Path], ...] = ()  # of an image sequence, each with its time
    stride: int = 1  # only every so many frames are analysed

    def share(self, time: float, start: float, end: float) -> float:
        """How far `time` is through the part of the clip from `start` to `end`."""
        return min((time - start) / max(min(end, self.duration) - start, 1e-9), 1.0)
