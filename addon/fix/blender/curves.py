"""Reads and rewrites a stretch of an F-curve, at a cost that does not depend on the curve's length.

`FCurve.update` is never called: it would work through every key, and move handles far away.
"""

from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints

_SAME_FRAME, _SAME_VALUE = 1e-3, 1e-6
_STEP = 0.05  # frames, over which a curve's slope is measured


def _frame_of(point: Any) -> float:
    return float(point.co[0])


def _keys_within(curve: Any, first: float, last: float) -> range:
    points = curve.keyframe_points
    return range(
        bisect_left(points, first - _SAME_FRAME, key=_frame_of),
        bisect_right(points, last + _SAME_FRAME, key=_frame_of),
    )


def values_at(curve: Any, frames: Ints) -> Floats:
    """As keyed, without modifiers."""
    live = [modifier for modifier in curve.modifiers if not modifier.mute]
    for modifier in live:
        modifier.mute = True
    values = np.array(list(map(curve.evaluate, frames.tolist())))
    for modifier in live:
        modifier.mute = False
    return values


def move_keys(curve: Any, frames: Ints, change: Floats) -> bool:
    """Add `change` to the key on each of the consecutive `frames`, if the curve has just those there."""
    indices = _keys_within(curve, frames[0], frames[-1])
    if len(indices) != len(frames):
        return False
    points = curve.keyframe_points[indices.start : indices.stop]
    if np.abs([point.co[0] for point in points] - frames).max() > _SAME_FRAME:
        return False
    slopes = np.gradient(change) / 3 if len(change) > 1 else np.zeros(1)
    for point, rise, slope in zip(points, change.tolist(), slopes.tolist(), strict=True):
        if abs(rise) > _SAME_VALUE:
            point.co[1] += rise
            point.handle_left[1] += rise - slope
            point.handle_right[1] += rise + slope
    return True


def replace_keys(curve: Any, frames: Floats, values: Floats, slopes: Floats) -> None:
    """Put these keys in place of those in their span. Outside it, the curve keeps its shape."""
    points, first, last = curve.keyframe_points, float(frames[0]), float(frames[-1])
    old, slopes = _keys_within(curve, first, last), slopes.copy()
    reaches = np.diff(frames, prepend=first - 1, append=last + 1) / 3
    for end, index, inner, side in (
        (0, old.start - 1, old.start, "right"),
        (-1, old.stop, old.stop - 1, "left"),
    ):
        if not (0 <= index < len(points) and 0 <= inner < len(points)):
            continue
        outside, frame = points[index], float(frames[end])
        step = _STEP if end else -_STEP
        near, far = (curve.evaluate(frame + step * n) - curve.evaluate(frame) for n in (1, 2))
        slopes[end], reaches[end] = (4 * near - far) / (2 * step), abs(outside.co[0] - frame) / 3
        # A cubic that is cut short keeps its shape if its handle is cut in proportion.
        share = (frame - outside.co[0]) / (points[inner].co[0] - outside.co[0])
        if share < 1 - _SAME_FRAME:
            handle = getattr(outside, f"handle_{side}")
            setattr(outside, f"handle_{side}", outside.co + (handle - outside.co) * share)
    for index in reversed(old):
        points.remove(points[index], fast=True)
    rows = zip(frames.tolist(), values.tolist(), slopes.tolist(), reaches[:-1], reaches[1:], strict=True)
    for frame, value, slope, before, after in rows:
        point = points.insert(frame, value, options={"FAST"})
        point.interpolation, point.handle_left_type, point.handle_right_type = "BEZIER", "ALIGNED", "ALIGNED"
        point.handle_left = frame - before, value - slope * before
        point.handle_right = frame + after, value + slope * after
