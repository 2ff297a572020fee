"""Measures a slow body in fewer frames.

Frames are passed over and held. If the body is then found near where it was, they are filled in; if not,
they are measured after all. So a sudden move loses no frame.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..core.arrays import Floats, length
from .body import MAIN_POINTS, Pose
from .crops import Crop
from .video import Frame

MIRROR_ABOVE_RATE = 45  # frames a second, above which every other frame is measured in a mirror
_LONGEST_STEP = 0.07  # seconds between measured frames: a straight line then misses a brisk turn by 1 cm
_NEAR = 0.032  # crop sides, of which one is about 2.3 m
_MIRROR_DIFFERS = 0.008  # crop sides, between the network's two opinions of one picture
_CLEAR = 0.7  # a pose's quality. Under it the network's guesses vary, and the fit needs them all
SETTLING_SECONDS = 0.15  # that a body must have been calm for, before frames are passed over

Seen = tuple[float, Pose]  # with its time


def most_passed(rate: float) -> int:
    """How many frames in a row may be passed over. Mirrored and plain ones must still take turns."""
    frames = max(int(_LONGEST_STEP * rate) - 1, 0)
    return frames - frames % 2 if rate > MIRROR_ABOVE_RATE else frames


def is_calm(before: Pose, after: Pose) -> bool:
    return after.quality >= _CLEAR and _are_near(before, after)


def _are_near(a: Pose, b: Pose) -> bool:
    moved = (length(a.image - b.image) * (a.confidence + b.confidence) / 2)[MAIN_POINTS].max()
    return bool(moved < (_NEAR + _MIRROR_DIFFERS * (a.crop.mirrored != b.crop.mirrored)) * a.crop.side)


def poses_between(
    frames: Sequence[Frame], before: Seen, after: Seen, measure: Callable[[Frame, Crop], Pose | None]
) -> list[tuple[Frame, Pose]]:
    """The poses in the `frames` that were passed over, but for those in which `measure` finds none."""
    if not frames or _are_near(before[1], after[1]):
        return [(frame, _blend(before, after, frame.time)) for frame in frames]
    middle = len(frames) // 2
    frame = frames[middle]
    if (pose := measure(frame, _blend(before, after, frame.time).crop)) is None:
        return poses_between([*frames[:middle], *frames[middle + 1 :]], before, after, measure)
    return [
        *poses_between(frames[:middle], before, (frame.time, pose), measure),
        (frame, pose),
        *poses_between(frames[middle + 1 :], (frame.time, pose), after, measure),
    ]


def _blend(before: Seen, after: Seen, time: float) -> Pose:
    (start, a), (end, b) = before, after

    def mixed(first: Floats, second: Floats) -> Floats:
        return first + (time - start) / (end - start) * (second - first)

    fields = {n: mixed(getattr(a, n), getattr(b, n)) for n in ("image", "world", "confidence", "sharpness")}
    crop = replace(a.crop, centre=mixed(a.crop.centre, b.crop.centre), up=mixed(a.crop.up, b.crop.up))
    return replace(a, **fields, crop=crop)
