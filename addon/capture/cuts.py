"""Finds hard cuts: one frame that does not follow from the last, between frames that do.

A whip pan or someone passing close breaks several frames in a row, and after a flash the picture returns.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from ..core.arrays import Floats, length
from .corners import WINDOW, followed, free_area, lit_box, overall_shift, spread_corners, without_shading
from .crops import Picture
from .video import Frame

_SIDE, _THUMBNAIL = 256, 48  # pixels along the longer side
_STRONG_DETAIL = 5  # grey levels
_BLANK = 0.1  # of strong detail: a black or white frame has less on average
_LEAST_CHANGE = 0.3  # 0 is the same picture, and 1 an unrelated one
_CHANGE_A_SECOND, _SURE_CHANGE = 1.2, 0.7  # a performer alone changes more between frames that are far apart
_STANDS_OUT = 1.4  # how many times a cut's change is that of the frames about it
_NEAR_SECONDS, _NEAR_FRAMES = 0.1, 2  # how far those reach, at least
_RETURN_SECONDS, _RETURN_FRAMES = 0.4, 3  # within which a picture that was only hidden comes back
_MOST_FRAMES = 16  # that are held to look ahead
_CORNERS, _FEWEST_CORNERS = 60, 8
_LEAST_FOLLOWED = 0.25  # of the corners, within one shot; titles and logos, which outlast a cut, have fewer
_LEAST_LIKENESS = 0.7  # the correlation of a followed corner's two patches
# From one frame to the next, a camera does not start and stop a faster move.
_FASTEST_SHIFT, _FASTEST_ZOOM = 2.5, 1.5  # picture sides a second; the logarithm of the scale, a second


@dataclass(eq=False)
class _Look:
    time: float
    grey: Picture

    @classmethod
    def at(cls, frame: Frame) -> "_Look":
        scale = _SIDE / max(frame.picture.shape)
        size = [max(round(extent * scale), WINDOW) for extent in frame.picture.shape[1::-1]]
        return cls(frame.time, cv2.cvtColor(cv2.resize(frame.picture, size), cv2.COLOR_BGR2GRAY))

    @cached_property
    def thumbnail(self) -> Floats:
        """Coarse detail alone, without the bars and the broad shading that unrelated pictures share."""
        left, top, right, bottom = lit_box(self.grey)
        scale = _THUMBNAIL / _SIDE
        lit = cv2.copyMakeBorder(
            self.grey[top:bottom, left:right],
            *(top, self.grey.shape[0] - bottom, left, self.grey.shape[1] - right),
            cv2.BORDER_REFLECT,
        )
        small = cv2.resize(cv2.blur(lit, (7, 7)), None, fx=scale, fy=scale).astype(np.float32)
        # Limited, or a dark figure would outweigh the whole of a pale room.
        return np.asarray(np.tanh((small - cv2.blur(small, (5, 5))) / _STRONG_DETAIL))

    @cached_property
    def contrast(self) -> float:
        return float(self.thumbnail.std())

    @cached_property
    def detail(self) -> Picture:
        """At one contrast, whatever the lighting."""
        detail = without_shading(cv2.GaussianBlur(self.grey, (3, 3), 0))
        gain = min(20 / max(float(detail.std()), 1), 4)
        return cv2.addWeighted(detail, gain, detail, 0, 128 * (1 - gain))


def with_cuts(frames: Iterable[Frame]) -> Iterator[tuple[Frame, bool]]:
    """Each frame, and whether it begins a new shot. Reads ahead only where the picture changes abruptly."""
    source = ((frame, _Look.at(frame)) for frame in frames)
    past: deque[_Look] = deque(maxlen=_MOST_FRAMES)
    ahead: deque[tuple[Frame, _Look]] = deque()
    while item := ahead.popleft() if ahead else next(source, None):
        frame, look = item
        if look.contrast < _BLANK:  # passed over, so that a cut through black is found too
            yield frame, False
            continue
        is_cut = bool(past) and _stands_out(
            past[-1], look, _within([*past][::-1], _NEAR_SECONDS, _NEAR_FRAMES)
        )
        is_cut = is_cut and not _follows(past[-1], look)
        if is_cut:
            while len(ahead) < _MOST_FRAMES and (later := next(source, None)):
                ahead.append(later)
            coming = [look, *(later for _, later in ahead if later.contrast >= _BLANK)]
            is_cut = _lasts([*past][::-1], coming)
        if is_cut:
            past.clear()
        past.append(look)
        yield frame, is_cut


def _within(looks: list[_Look], seconds: float, frames: int) -> list[_Look]:
    """The first of `looks`, and those after it within so many seconds or frames."""
    return [
        look for row, look in enumerate(looks) if row <= frames or abs(look.time - looks[0].time) <= seconds
    ]


def _change(a: _Look, b: _Look) -> float:
    return 1 - float(np.mean(a.thumbnail * b.thumbnail)) / (a.contrast * b.contrast)


def _stands_out(a: _Look, b: _Look, near: list[_Look]) -> bool:
    change = _change(a, b)
    least = min(_LEAST_CHANGE + _CHANGE_A_SECOND * (b.time - a.time), _SURE_CHANGE)
    return change > least and all(change > _STANDS_OUT * _change(*pair) for pair in pairwise(near))


def _lasts(before: list[_Look], after: list[_Look]) -> bool:
    """Whether the new picture stays. Both lists begin at the break, and lead away from it."""
    if not _stands_out(before[0], after[0], _within(after, _NEAR_SECONDS, _NEAR_FRAMES)):
        return False
    earlier, later = (_within(looks, _RETURN_SECONDS, _RETURN_FRAMES) for looks in (before, after))
    return all(_change(a, b) > _LEAST_CHANGE for a in earlier for b in later)


def _follows(a: _Look, b: _Look) -> bool:
    """Whether a camera's move, in the time between them, can have made one picture of the other."""
    corners = spread_corners(a.detail, free_area(a.grey), _CORNERS)
    for guess in (np.zeros(2), overall_shift(a.detail, b.detail)):
        moved, kept = followed(a.detail, b.detail, corners, guess)
        for row in np.flatnonzero(kept):
            kept[row] = _likeness(a.detail, corners[row], b.detail, moved[row]) > _LEAST_LIKENESS
        if kept.sum() >= max(_LEAST_FOLLOWED * len(corners), _FEWEST_CORNERS):
            start, end, seconds = corners[kept], moved[kept], b.time - a.time
            shift = float(np.median(length(end - start))) / _SIDE
            apart_before, apart_after = (length(points - np.roll(points, 1, 0)) for points in (start, end))
            zoom = abs(math.log(np.median(apart_after / apart_before)))
            return shift < _FASTEST_SHIFT * seconds and zoom < _FASTEST_ZOOM * seconds
    return False


def _likeness(a: Picture, in_a: Floats, b: Picture, in_b: Floats) -> float:
    first, second = (cv2.getRectSubPix(p, (WINDOW, WINDOW), at.tolist()) for p, at in ((a, in_a), (b, in_b)))
    return float(cv2.matchTemplate(first, second, cv2.TM_CCOEFF_NORMED)[0, 0])
