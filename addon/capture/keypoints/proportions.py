"""What a body's proportions tell of unnamed keypoints: the order that they are in."""

from pathlib import Path

import numpy as np

from ...core.arrays import Floats, length
from ...core.errors import PosebakeError
from ...core.settings import OPTIONS
from ...formats.keypoints.layouts import LAYOUTS

# Usual distances in metres, on each side of the body. A part with no side is written with a star.
_SPANS = (
    ("shoulder", "elbow", 0.29), ("elbow", "wrist", 0.25), ("shoulder", "hip", 0.5),
    ("hip", "knee", 0.42), ("knee", "ankle", 0.42), ("ankle", "heel", 0.08), ("ankle", "foot_index", 0.17),
    ("eye", "*nose", 0.05), ("ear", "*nose", 0.13), ("shoulder", "*nose", 0.27), ("hip", "*mid_hip", 0.11),
    ("shoulder", "*neck", 0.2), ("shoulder", "*thorax", 0.18), ("shoulder", "*head", 0.37),
)  # fmt: skip
_WORST_MISFIT = 0.45  # the mean logarithm of how far those distances are off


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


def fits(points: Floats, layout: str) -> bool:
    """Whether the layout gives anything like a person. Only 3D can tell that it does not."""
    return points.shape[2] < 3 or not _WORST_MISFIT < _misfit(points, LAYOUTS[layout]) < np.inf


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
