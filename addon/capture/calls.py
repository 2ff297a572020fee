"""What `extraction` asks of workers. The imports are inside, so that Blender never loads OpenCV itself."""

from pathlib import Path

from ..core.arrays import Floats
from ..core.take import Take
from .clip import Clip
from .sightings import Stretch


def probe(path: Path) -> Clip:
    from . import video

    return video.probe(path)


def track_stretch(clip: Clip, start: float, end: float) -> Stretch:
    from . import tracker

    return tracker.track_stretch(clip, start, end)


def measure_between(clip: Clip, times: Floats, guesses: Floats) -> Floats:
    from . import tracker

    return tracker.measure_between(clip, times, guesses)


def with_details(clip: Clip, take: Take, hands: bool, face_model: Path | None, close_up: bool) -> Take:
    from . import details

    return details.with_details(clip, take, hands, face_model, close_up)
