"""How long the chosen input is, so that a range can be set before the first bake."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import PosebakeError
from ...core.jobs import Job, finish
from ...core.settings import Settings
from ...formats.readers import PHOTO, Kind, kind_of
from .job_operator import redraw

_POLL = 0.1  # seconds
_Key = tuple[Path, int, float]  # the file, when it was changed, and Input Rate


@dataclass(frozen=True)
class Length:
    seconds: float  # from the first frame to the last
    rate: float
    size: tuple[int, int] | None = None  # of footage that Blender can show


_known: dict[_Key, Length | None] = {}
_measuring: dict[_Key, Job[None]] = {}


def _key_of(stored: Any) -> _Key | None:
    if path := stored.input_path():
        with suppress(OSError, ValueError):
            return path, os.stat(path.parent if "#" in path.stem else path).st_mtime_ns, stored.fps  # noqa: PTH116
    return None


def length_of(stored: Any, wait: bool = False) -> Length | None:
    """None if it cannot be told. A panel must not `wait`: it is drawn again once the length is known."""
    if stored.source == "ACTION":
        action, render = stored.input_action(), stored.id_data.render
        rate = render.fps / render.fps_base
        return Length((action.frame_range[1] - action.frame_range[0]) / rate, rate) if action else None
    if (key := _key_of(stored)) is None:
        return None
    wait = wait or bpy.app.background  # where no timer runs
    if key not in _known and (wait or key not in _measuring):
        _stop()  # whatever was chosen before no longer matters
        if wait:
            finish(_measure(key))
        else:
            _measuring[key] = _measure(key)
            bpy.app.timers.register(_step, persistent=True)
    return _known.get(key)


def _step() -> float | None:
    for job in list(_measuring.values()):
        if next(job, None):
            return _POLL
    _measuring.clear()
    redraw()
    return None


def _stop() -> None:
    while _measuring:
        _measuring.popitem()[1].close()
    if bpy.app.timers.is_registered(_step):
        bpy.app.timers.unregister(_step)


def _measure(key: _Key) -> Job[None]:
    from ...core.workers import Workers
    from ...pipeline.length import seconds_and_rate

    (path, _, fps), length = key, None
    with suppress(PosebakeError):  # a bake will tell what is wrong
        if (kind := kind_of(path)) is Kind.FOOTAGE:
            length = _of_footage(path, fps)
        elif kind in (Kind.TAKE, Kind.KEYPOINTS, Kind.ANIMATION, Kind.SENSORS):
            with Workers() as workers:  # a long table would freeze the window
                length = Length(
                    *(yield from workers.call("Reading", seconds_and_rate, path, Settings(fps=fps)))
                )
    _known[key] = length


def _of_footage(path: Path, fps: float) -> Length | None:
    from ...capture import sequence
    from ..background_image import turn_left_to_do

    if sequence.is_sequence(path):
        rate = fps or sequence.ASSUMED_RATE
        return Length(sequence.frame_numbers(sequence.pictures_of(path))[-1] / rate, rate)
    try:
        clip = bpy.data.movieclips.load(str(path.absolute()))
    except (RuntimeError, UnicodeError):
        return None
    # Blender takes a numbered photo for the start of a sequence.
    last, rate, size = 0 if PHOTO.recognises(path) else clip.frame_duration - 1, clip.fps or 1, clip.size[:]
    bpy.data.movieclips.remove(clip)
    upright = size[::-1] if turn_left_to_do(last > 0, path) % 180 else size
    return Length(last / rate, rate, upright) if min(size) and last >= 0 else None


def unregister() -> None:
    _stop()
    _known.clear()
