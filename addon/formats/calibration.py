"""Camera calibrations in TOML, as Pose2Sim, Anipose, FreeMoCap and Caliscope write them.

All hold OpenCV's model, one table for each camera. Caliscope's are under `cameras`, or in its older
`config.toml` beside other settings.
"""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Vectors
from ..core.errors import PosebakeError
from .text import check_decoded, read_text

MOST_BYTES, MOST_CAMERAS = 16 << 20, 256  # an old config.toml of Caliscope also holds the board's points
_MOST_SIDE = 65536  # pixels
_FOCAL_SHARES = (0.05, 50)  # of the picture's long side
_ROUNDING = 0.02  # by which a rotation matrix may be off
_TERMS = 8  # OpenCV's k1, k2, p1, p2, k3, k4, k5, k6
_REMEDY = "Give the .toml file that Pose2Sim, Anipose, FreeMoCap or Caliscope wrote."


@dataclass(frozen=True)
class CalibratedCamera:
    """Its axes are OpenCV's: x right, y down and z ahead.

    focal, principal  (2,) pixels
    distortions       (8,) in OpenCV's order; of a fisheye, its k1 to k4 and zeros
    pose              the (3, 3) rotation and the translation from the world to the camera, if it was placed
    turn              degrees clockwise that set its picture upright, where the file says so
    """

    name: str
    size: tuple[int, int]
    focal: Floats
    principal: Floats
    distortions: Floats
    fisheye: bool = False
    pose: tuple[Floats, Vectors] | None = None
    turn: int = 0


def read_calibration(path: Path) -> list[CalibratedCamera]:
    """The cameras that have a lens, in the file's order."""
    try:
        data = tomllib.loads(read_text(path, "calibration", MOST_BYTES))
    except (ValueError, RecursionError) as error:
        raise PosebakeError(f"The calibration {path} is not TOML ({error!s:.100}).", _REMEDY) from None
    nested = data.get("cameras")
    tables = {
        key: {name.lower(): value for name, value in table.items() if value != "null"}
        for key, table in (nested if isinstance(nested, dict) else data).items()
        if isinstance(table, dict)
    }
    tables = {key: table for key, table in tables.items() if "matrix" in table}
    if not 0 < len(tables) <= MOST_CAMERAS:
        count = f"over {MOST_CAMERAS} cameras" if tables else "no camera with a matrix"
        raise PosebakeError(f"The calibration {path} holds {count}.", _REMEDY)
    cameras = []
    for key, table in tables.items():
        try:
            cameras.append(_camera(key, table))
            check_decoded(cameras[-1].name, f"A camera's name in {path}")
        except ValueError as error:
            cause = f"In the calibration {path}, camera {key!r:.40} {error}."
            raise PosebakeError(cause, "Calibrate it again, or leave the calibration out.") from None
        check_decoded(cameras[-1].name, f"In the calibration {path}, the name of camera {key!r:.40}")
    return cameras


def _camera(key: str, table: dict[str, Any]) -> CalibratedCamera:
    size, matrix = _numbers(table, "size", 2), _numbers(table, "matrix", 9).reshape(3, 3)
    if not 1 <= size.min() <= size.max() <= _MOST_SIDE:
        raise ValueError("has a size that is no picture's")
    focal, principal = matrix.diagonal()[:2], matrix[:2, 2]
    in_range = (_FOCAL_SHARES[0] < focal / size.max()) & (focal / size.max() < _FOCAL_SHARES[1])
    if not in_range.all() or matrix[2, :2].any() or (np.abs(principal / size - 0.5) > 1).any():
        raise ValueError("has a matrix that is no lens's")
    terms = (
        _numbers(table, "distortions", 0, 1, 2, 4, 5, 8, 12, 14) if "distortions" in table else np.zeros(0)
    )
    if terms[_TERMS:].any():
        raise ValueError("has distortions of a thin prism or a tilted sensor, which are not supported")
    fisheye, quarters = table.get("fisheye", False), table.get("rotation_count", 0)
    if not isinstance(fisheye, bool):
        raise ValueError("has a fisheye that is neither true nor false")
    port = table.get("cam_id", table.get("port", key if key.isdecimal() else None))
    return CalibratedCamera(
        str(table.get("name") or (key if port is None else f"cam_{port}"))[:100],
        (round(size[0]), round(size[1])),
        focal,
        principal,
        np.append(terms, np.zeros(_TERMS))[:_TERMS],
        fisheye,
        _pose(table),
        quarters % 4 * 90 if isinstance(quarters, int) else 0,
    )


def _pose(table: dict[str, Any]) -> tuple[Floats, Vectors] | None:
    # Caliscope leaves a camera that it ignores where it was, while the others move on.
    if "rotation" not in table or "translation" not in table or table.get("ignore") is True:
        return None
    rotation = _numbers(table, "rotation", 3, 9)
    if len(rotation) == 3:
        matrix = rotations.to_matrix(rotations.from_rotation_vector(rotation))
    else:
        matrix = rotations.nearest_rotation(rotation.reshape(3, 3))
        if np.abs(matrix.ravel() - rotation).max() > _ROUNDING:
            raise ValueError("has a rotation that is none")
    return matrix, _numbers(table, "translation", 3)


def _numbers(table: dict[str, Any], name: str, *counts: int) -> Floats:
    """Flat, however they are nested."""
    if name not in table:
        raise ValueError(f"has no {name}")
    try:
        values = np.array(table[name], float).ravel()
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"has a {name} of other things than numbers") from None
    if len(values) not in counts:
        raise ValueError(f"has a {name} of {len(values)} numbers")
    if not (np.abs(values) < 1e12).all():
        raise ValueError(f"has a {name} that is not finite")
    return values
