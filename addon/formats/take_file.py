"""Takes as `.npz` files: plain arrays, never pickled. See docs/formats.md."""

import math
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.files import check_readable, written_whole
from ..core.take import FRAME_FIELDS, LONGEST_SECONDS, NO_BARS, Take
from .npy import read_header

VERSION = 2
MOST_BYTES = 2 * 1024**3  # in memory
_REMEDY = "Make it again with `posebake extract`."


def write_take(take: Take, path: Path) -> None:
    arrays = {
        item.name: np.asarray(getattr(take, item.name)) for item in fields(Take) if item.name != "calibrated"
    }
    arrays |= {name: arrays[name].astype(np.float32) for name in FRAME_FIELDS if name != "times"}
    arrays |= {name: arrays[name].astype(str) for name in ("names", "face_names")}
    arrays["posebake_take"] = np.asarray(VERSION)
    # Not by np.savez: in numpy 1, a failed write leaves its archive open, to print a traceback later.
    with written_whole(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, allow_pickle=False)


def read_take(path: Path) -> Take:
    check_readable(path, "take")
    try:
        _check_size(path)
        with np.load(path, allow_pickle=False) as data:
            if "posebake_take" not in data:
                raise PosebakeError(f"{path} is not a Posebake take.", _REMEDY)
            if int(data["posebake_take"]) > VERSION:
                raise PosebakeError(f"{path} was written by a newer Posebake.", "Update Posebake.")
            width, height = data["size"]
            left, top, right, bottom = map(int, data["bars"]) if "bars" in data else NO_BARS
            take = Take(
                names=tuple(map(str, data["names"])),
                face_names=tuple(map(str, data["face_names"])),
                size=(int(width), int(height)),
                bars=(left, top, right, bottom),
                person=int(data["person"]),
                people=int(data["people"]),
                edges=data["edges"].astype(float) if "edges" in data else np.zeros((0, 5)),
                tracks=data["tracks"].astype(float) if "tracks" in data else np.zeros((0, 4)),
                cuts=data["cuts"].astype(float) if "cuts" in data else np.zeros(0),
                lens=float(data["lens"]) if "lens" in data else 0.0,
                stride=int(np.clip(data["stride"], 1, 1000)) if "stride" in data else 1,
                exact="exact" in data and bool(data["exact"]),
                **{name: data[name].astype(float) for name in FRAME_FIELDS},
            )
    except PosebakeError:
        raise
    except Exception as error:  # noqa: BLE001 - zipfile, its decompressors and numpy each raise their own kinds
        raise PosebakeError(f"The take {path} is damaged ({error!s:.120}).", _REMEDY) from None
    if not all(_is_share(values) for values in (take.confidence, take.face_confidence)):
        raise PosebakeError(f"The take {path} is damaged (confidences must be from 0 to 1).", _REMEDY)
    if take.times[-1] - take.times[0] > LONGEST_SECONDS:
        raise PosebakeError(
            f"The take {path} lasts over {LONGEST_SECONDS // 3600} hours.", "Extract a range."
        )
    return take


def _is_share(values: Floats) -> bool:
    return bool(((values >= 0) & (values <= 1)).all())


def _check_size(path: Path) -> None:
    """Go by the shapes that the arrays claim, since numpy allocates them before reading."""
    total = 0
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member:
                shape, _, dtype = read_header(member)
            # Narrow and empty items grow to eight bytes once read.
            total += abs(math.prod(shape)) * max(dtype.itemsize, 8)
    if total > MOST_BYTES:
        raise PosebakeError(f"The take {path} unpacks to over {MOST_BYTES >> 30} GB.", "Extract a range.")
