"""A Take from either source of 3D points: a marker file's trajectories, or a tracker's keypoints."""

from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Vectors, cross, dot, unit
from ...core.settings import KeypointSettings
from ...core.take import USUAL_RATE, Take
from ...formats.keypoints.trajectories import Trajectories
from ...formats.table import key_of
from .take_3d import take_from_3d

_UNIT_WORDS = {"mm": "mm", "milli": "mm", "cm": "cm", "centi": "cm", "in": "inch", "m": "m"}


def marker_take(found: Trajectories, settings: KeypointSettings, path: Path) -> tuple[Take, list[str]]:
    """The whole take of `settings.person`, at `settings.fps` if given, and notes of what was assumed."""
    times, notes = found.times, list(found.notes)
    if settings.fps or times is None:
        times = found.frames / (settings.fps or found.rate or USUAL_RATE)
        if not settings.fps and not found.rate:
            notes.append(f"The file gives no frame rate, so {USUAL_RATE:g} a second was assumed (--fps).")
    if settings.layout != "auto":
        notes.append("Layout (--layout) does not apply to points that have names, and was ignored.")
    stated = next((name for word, name in _UNIT_WORDS.items() if key_of(found.units).startswith(word)), "")
    take, assumed = take_from_3d(
        times,
        found.names,
        found.points,
        units=settings.units,
        up=settings.up_axis,
        stated_units=stated,
        person=settings.person,
        what=f"The {'folder' if path.is_dir() else 'file'} {path}",
    )
    return take, [*notes, *assumed]


def tracker_take(
    times: Floats, names: tuple[str, ...], points: Vectors, settings: KeypointSettings, path: Path
) -> tuple[Take, list[str]]:
    """The take of one person's (T, K, 3) keypoints, and notes of what was assumed."""
    notes = []
    if _is_left_handed(points, names):
        # A level axis is turned over, so that Up Axis still means the file's own.
        trunk = [names.index(name) for name in names if name.endswith(("_shoulder", "_hip"))]
        rise = np.nansum(points[:, trunk] * [[1 if "shoulder" in names[n] else -1] for n in trunk], (0, 1))
        points = np.where(np.arange(3) == np.abs(rise).argmin(), -points, points)
        notes.append("The file's axes are left-handed, and were mirrored.")
    take, assumed = take_from_3d(
        times, names, points, units=settings.units, up=settings.up_axis, what=f"The keypoint file {path}"
    )
    return take, [*notes, *assumed]


def _is_left_handed(points: Vectors, names: tuple[str, ...]) -> bool:
    """Whether 3D axes are left-handed, which puts knees, toes and nose behind the body."""

    def at(name: str) -> Vectors:
        return points[:, names.index(name)] if name in names else np.full((len(points), 3), np.nan)

    def middle(part: str) -> Vectors:
        return (at(f"left_{part}") + at(f"right_{part}")) / 2

    left = at("left_hip") - at("right_hip") + at("left_shoulder") - at("right_shoulder")
    forward = unit(cross(left, middle("shoulder") - middle("hip")))
    ahead = (
        middle("knee") - (middle("hip") + middle("ankle")) / 2,
        middle("foot_index") - middle("ankle"),
        at("nose") - middle("shoulder"),
    )
    return bool(np.nansum([dot(offset, forward) for offset in ahead]) < 0)
