"""A video whose codec OpenCV's wheel lacks, such as AV1, as a temporary H.264 copy that Blender makes."""

import math
import time
from contextlib import suppress
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.file_ends import is_cut_short
from ..core.host import blender_program
from ..core.other_blender import last_error, other_blender
from ..core.scratch import new_temporary_folder, no_space_in
from ..core.workers import pool_folder, report_progress
from .clip import Clip

_MARGIN_SECONDS = 1.0  # to either side of a range: the tracker starts a little early
_NAME = "copy.mp4"


def converted(clip: Clip, turn: int, start: float, end: float) -> tuple[Path, float]:
    """A copy of the range, and the clip's time at its first frame. It lasts as long as the worker's pool.

    `turn` is the degrees clockwise that set a frame upright. Frames come at the clip's average rate.
    """
    last = round(clip.duration * clip.rate)
    first = min(max(math.floor((start - _MARGIN_SECONDS) * clip.rate), 0), last)
    if end + _MARGIN_SECONDS < clip.duration:
        last = math.ceil((end + _MARGIN_SECONDS) * clip.rate)
    request = {
        "path": str(clip.path.absolute()),
        "name": _NAME,
        "size": [side + side % 2 for side in clip.size],  # H.264 wants even sides
        "rate": clip.rate,
        "turn": turn,
        "first": first,
        "count": last - first + 1,
    }
    folder, remedy = new_temporary_folder(pool_folder()), "Copy it again, or convert it to an H.264 .mp4."
    try:
        with other_blender(blender_program(), "capture.blender.converter", folder, request) as process:
            while process.poll() is None:
                with suppress(OSError, ValueError):  # not written yet, or being written
                    report_progress(float((folder / "progress").read_text()))
                time.sleep(0.05)
    except OSError as error:
        raise PosebakeError(f"Blender cannot be started to decode {clip.path} ({error}).", remedy) from None
    if process.returncode:
        told = last_error(process, folder) or "Blender stopped"
        raise PosebakeError(f"{clip.path} is not a video that can be decoded ({told}).", remedy)
    if is_cut_short(folder / _NAME):
        raise no_space_in(folder)
    return folder / _NAME, round(first / clip.rate, 6)
