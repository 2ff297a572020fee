"""Files of 3D points: TRC, C3D and FreeMoCap's."""

from pathlib import Path

import numpy as np

from ...core.errors import PosebakeError
from ...core.settings import Settings
from ...core.take import Take
from ..table import key_of
from .c3d import read_c3d
from .freemocap import body_file_in, is_point_table, read_freemocap
from .solid import exact_take
from .trc import read_trc

USUAL_RATE = 30.0
_READERS = {".trc": read_trc, ".c3d": read_c3d, ".npy": read_freemocap}
_UNIT_WORDS = {"mm": "mm", "milli": "mm", "cm": "cm", "centi": "cm", "in": "inch", "m": "m"}


def is_marker_file(path: Path) -> bool:
    """Also true of a FreeMoCap folder. Never raises."""
    if path.is_dir():
        return body_file_in(path) is not None
    suffix = path.suffix.lower()
    return suffix in _READERS or (suffix in (".csv", ".tsv", ".txt") and is_point_table(path))


def read_marker_file(path: Path, settings: Settings) -> tuple[Take, tuple[str, ...]]:
    """The whole take of `settings.person`, at `settings.fps` if given, and notes of what was assumed."""
    file = body_file_in(path) if path.is_dir() else path
    if file is None:
        raise PosebakeError(
            f"The folder {path} has no body of FreeMoCap's.", "Choose the recording's folder."
        )
    with np.errstate(all="ignore"):  # gaps are NaN, and damaged numbers overflow into gaps
        read = _READERS.get(file.suffix.lower(), read_freemocap)(file)
        times, notes = read.times, read.notes
        if settings.fps or times is None:
            times = read.frames / (settings.fps or read.rate or USUAL_RATE)
            if not settings.fps and not read.rate:
                notes += (f"The file gives no frame rate, so {USUAL_RATE:g} a second was assumed (--fps).",)
        stated = next((unit for word, unit in _UNIT_WORDS.items() if key_of(read.units).startswith(word)), "")
        take, assumed = exact_take(
            times,
            read.names,
            read.points,
            units=settings.units,
            up=settings.up_axis,
            stated_units=stated,
            person=settings.person,
            what=f"The file {file}",
        )
    return take, (*notes, *assumed)
