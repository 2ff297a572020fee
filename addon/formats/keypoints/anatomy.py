"""What a body's proportions tell of keypoints: their order, and whether their axes are mirrored."""

from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Vectors, cross, dot, length, unit
from ...core.errors import PosebakeError
from ...core.settings import OPTIONS
from .layouts import LAYOUTS

# Usual distances in metres, on each side of the body. A part with no side is written with a star.
_SPANS = (
    ("shoulder", "elbow", 0.29), ("elbow", "wrist", 0.25), ("shoulder", "hip", 0.5),
    ("hip", "knee", 0.42), ("knee", "ankle", 0.42), ("ankle", "heel", 0.08), ("ankle", "foot_index", 0.17),
    ("eye", "*nose", 0.05), ("ear", "*nose", 0.13), ("shoulder", "*nose", 0.27), ("hip", "*mid_hip", 0.11),
    ("shoulder", "*neck", 0.2), ("shoulder", "*thorax", 0.18), ("shoulder", "*head", 0.37),
)  # fmt: skip


def layout_label(layout: str) -> str:
    return OPTIONS["layout"].one_of[layout]


def choose_layout(points: Floats, chosen: str, path: Path) -> str:
    """The layout of (T, K, 2 or 3) points, which are NaN where missing."""
    count = points.shape[1]
    fitting = [name for name, order in LAYOUTS.items() if len(order) == count]
    if not fitting:
        counts = ", ".join(map(str, sorted({len(order) for order in LAYOUTS.values()})))
        cause = f"{path} has {count} keypoints for each person, which is no layout that Posebake knows."
        raise PosebakeError(cause, f"Export one with {counts} points; --layout lists them.")
    if chosen == "auto":
        return min(fitting, key=lambda name: _misfit(points, LAYOUTS[name]))
    if chosen not in fitting:
        cause = f"{path} has {count} keypoints, and {layout_label(chosen)} has {len(LAYOUTS[chosen])}."
        raise PosebakeError(cause, f"Set Layout (--layout) to auto or {' or '.join(fitting)}.")
    return chosen


def _misfit(points: Floats, names: tuple[str, ...]) -> float:
    ratios = []
    for side in ("left", "right"):
        for *parts, usual in _SPANS:
            ends = [part[1:] if part[0] == "*" else f"{side}_{part}" for part in map(str, parts)]
            if set(ends) <= set(names):
                spans = length(points[:, names.index(ends[0])] - points[:, names.index(ends[1])])
                if (spans > 0).any():
                    ratios.append(np.log(np.percentile(spans[spans > 0], 75) / usual))
    if len(ratios) < 3:
        return np.inf
    off = np.array(ratios) - np.median(ratios)
    # A bone that points at the camera looks short, but nothing makes one look long.
    return float(np.mean(np.where(off > 0, off, -0.5 * off)))


def is_mirrored(points: Vectors, names: tuple[str, ...]) -> bool:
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
