"""What `extraction` asks of workers. The imports are inside, so that Blender never loads OpenCV itself."""

import math
from pathlib import Path

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.take import Take
from .clip import Clip
from .moves import Piece
from .rtm_models import RtmModels
from .sightings import Stretch


def probe(path: Path, start: float = 0.0, end: float = math.inf) -> Clip:
    from . import video

    return video.with_bars(video.probe(path, start, end), start, end)


def probe_sequence(path: Path, pictures: list[Path], rate: float) -> Clip:
    from . import video

    return video.with_bars(video.probe_sequence(path, pictures, rate))


def check_rtm(models: RtmModels) -> None:
    try:
        from . import rtm
    except ImportError as error:
        cause = f"onnxruntime cannot be loaded ({' '.join(str(error).split())[:120]})."
        raise PosebakeError(cause, "Install it again.") from None
    rtm.check(models)


def draw_skeleton(folder: Path, take: Take, clip: Clip | None) -> tuple[list[Path], tuple[int, int]]:
    from . import drawing

    return drawing.draw_skeleton(folder, take, clip)


def load_models() -> None:
    from . import tracker

    tracker.load_models()


def track_stretch(clip: Clip, start: float, end: float, rtm: RtmModels | None = None) -> Stretch:
    from . import tracker

    return tracker.track_stretch(clip, start, end, rtm)


def track_background(clip: Clip, pieces: list[Piece]) -> list[tuple[Floats, Floats]]:
    from . import background_tracks

    return background_tracks.track_background(clip, pieces)


def measure_between(clip: Clip, times: Floats, guesses: Floats, rtm: RtmModels | None = None) -> Floats:
    from . import tracker

    return tracker.measure_between(clip, times, guesses, rtm)


def reviewed(clip: Clip, take: Take) -> Floats:
    from . import second_opinion

    return second_opinion.reviewed(clip, take)


def with_details(clip: Clip, take: Take, hands: bool, face_model: Path | None, close_up: bool) -> Take:
    from . import details

    return details.with_details(clip, take, hands, face_model, close_up)
