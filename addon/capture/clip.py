"""What is known of a clip without OpenCV."""

from dataclasses import dataclass, replace
from pathlib import Path

from ..core.take import NO_BARS, Bars, within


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
    bars: Bars = NO_BARS  # in pixels of `size`, if they were looked for
    crop: tuple[float, float, float, float] = (
        0,
        0,
        1,
        1,
    )  # shares of the file's frame: left, top, right, bottom
    copied_from: float = 0.0  # if `path` is a copy of a part of the clip: the time at which it starts

    def without_bars(self) -> "Clip":
        """The clip as if it had been cropped to its picture."""
        if self.bars == NO_BARS:
            return self
        (width, height), (left, top, right, bottom) = self.size, self.bars
        crop = left / width, top / height, 1 - right / width, 1 - bottom / height
        return replace(self, size=within(self.size, self.bars), bars=NO_BARS, crop=crop)

    def scaled(self, scale: float) -> "Clip":
        width, height = (max(round(side * scale), 1) for side in self.size)
        left, top, right, bottom = (int(bar * scale) for bar in self.bars)
        return replace(self, size=(width, height), bars=(left, top, right, bottom))

    def share(self, time: float, start: float, end: float) -> float:
        """How far `time` is through the part of the clip from `start` to `end`."""
        return min((time - start) / max(min(end, self.duration) - start, 1e-9), 1.0)
