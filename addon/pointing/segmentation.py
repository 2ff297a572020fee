"""Cuts a long recording into gestures, where the hand's filtered velocity crosses zero."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import filters, rotations
from ..core.arrays import UP, Floats, Vectors, length
from ..core.humanoid import INDEX
from ..core.motion import Motion
from .poses import ARM

_BLUR = 0.08  # seconds
_LEAST_RISE = 0.35  # arm lengths; a smaller turn of the hand is jitter or a fidget
_QUICKEST = 0.2  # seconds; a quicker approach is a tracking glitch


@dataclass(frozen=True)
class Segment:
    """Frames: the hand leaves at `start`, arrives at `stroke`, stays until `release`, is back at `end`."""

    arm: str  # left, right or both
    kind: str
    start: int
    stroke: int
    release: int
    end: int


def find_gestures(motion: Motion) -> list[Segment]:
    """In order of time. Strokes of the two arms that coincide and are alike make one two-handed gesture."""
    places, back = motion.positions(), rotations.inverse(motion.world_rotations()[:, 0])
    found: dict[str, list[tuple[Segment, float]]] = {"left": [], "right": []}
    for side, arm in ARM.items():
        if arm.upper in motion.joints:
            size = length(motion.offsets[[INDEX[arm.lower], INDEX[arm.end]]]).sum()
            wrist = rotations.rotate(back, places[:, INDEX[arm.end]] - places[:, INDEX[arm.upper]]) / size
            steady = np.median(filters.windows(wrist, max(round(0.05 * motion.rate), 1)), -1)
            found[side] = _of_one_arm(filters.blur(steady, _BLUR * motion.rate), side, motion.rate)
    segments = []
    for left, height in found["left"]:
        for right, other in found["right"]:
            lags = abs(left.stroke - right.stroke), abs(left.start - right.start) / 2
            together = max(lags) < 0.25 * motion.rate
            if together and left.kind == right.kind and min(height, other) > 0.75 * max(height, other):
                stroke = max(left.stroke, right.stroke)
                release = max(stroke, min(left.release, right.release))
                span = min(left.start, right.start), stroke, release, max(left.end, right.end)
                segments.append(Segment("both", left.kind, *span))
                found["right"].remove((right, other))
                break
        else:
            segments.append(left)
    return sorted(segments + [right for right, _ in found["right"]], key=lambda segment: segment.stroke)


def _turning_points(lift: Floats) -> list[int]:
    """Lows and highs in turn, a low first: the zero crossings of velocity that a real move separates."""
    crossings = np.flatnonzero(np.diff(np.diff(lift) > 0)) + 1
    kept = [0]
    for frame in (*crossings.tolist(), len(lift) - 1):
        onward = (lift[frame] - lift[kept[-1]]) * (-1 if len(kept) % 2 else 1)
        if onward > 0:
            kept[-1] = frame
        elif onward < -_LEAST_RISE:
            kept.append(frame)
    return kept


def _of_one_arm(wrist: Vectors, side: str, rate: float) -> list[tuple[Segment, float]]:
    """Each gesture, with how far it lifts the hand from where it would hang."""
    lift, found = length(wrist + UP), []
    turns = _turning_points(lift)
    speed = length(np.diff(wrist, axis=0, append=wrist[-1:])) * rate
    for low, high, after in zip(turns[::2], turns[1::2], [*turns[2::2], len(lift) - 1], strict=False):
        rise, fall = lift[high] - lift[low], lift[high] - lift[after]
        start = low + int(np.flatnonzero(lift[low:high] <= lift[low] + 0.02 * rise)[-1])
        end = high + int(np.argmax(lift[high : after + 1] <= lift[after] + 0.02 * fall))
        top = start + np.flatnonzero(lift[start : end + 1] >= lift[high] - 0.2 * rise)
        # A bent arm can pass higher than it ends, so the stroke is where the hand rests at full stretch.
        out = top[length(wrist[top]) >= length(wrist[top]).max() - 0.06]
        still = out[speed[out] <= speed[out].min() + 0.12]
        stroke = int(still[0])
        release = int(still[length(wrist[still] - wrist[stroke]) < 0.15][-1])
        # Slow drift before the approach is no part of it.
        paused = (speed[start:stroke] < 0.25) & (lift[start:stroke] < lift[low] + 0.4 * rise)
        if paused.any() and (pause := start + int(np.flatnonzero(paused)[-1])) - start > 0.3 * rate:
            start = pause
        if stroke - start < _QUICKEST * rate:
            continue
        segment = Segment(side, "point", start, stroke, release, end if fall > _LEAST_RISE else release)
        travel = speed[top[0] : top[-1]].sum() / rate
        if length(wrist[stroke]) < 0.65 or lift[stroke] < 0.5:
            segment = replace(segment, kind="beat")
        elif travel > 2.0 and np.median(speed[top]) > 0.8:
            segment = replace(segment, kind="wave")
        found.append((segment, float(lift[high])))
    return found
