"""Corners of the background: where to look for them, which are worth following, and where they went."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..core.arrays import Bools, Floats, length
from .crops import Picture

Box = tuple[int, int, int, int]  # left, top, right, bottom

WINDOW = 17  # pixels: the side of the patch that optical flow matches
_BLACK = 24  # of 255: bars are no lighter, even after compression
_LIT_SHARE = 0.02  # of a row or column that is no bar
_BODY_MARGIN = 0.09  # of a person's extent: hair, clothes and flesh reach this far beyond the keypoints
_SHADING = 1 / 16  # of the picture's longer side: what is smoother than this counts as lighting
_LEAST_SLOPE = 0.9  # grey levels a pixel, in a patch's flattest direction: less is noise
_LEAST_ROUNDNESS = 0.04  # of a patch's two eigenvalues: with less it is an edge, along which flow slides
_ROUND_TRIP = 0.4  # pixels by which a corner may miss its start when it is followed back


def grey_picture(picture: Picture, scale: float) -> Picture:
    """Scaled and grey, quickly."""
    return cv2.cvtColor(
        cv2.pyrDown(cv2.resize(picture, None, fx=2 * scale, fy=2 * scale)), cv2.COLOR_BGR2GRAY
    )


def lit_box(grey: Picture) -> Box:
    """The picture within its black bars."""
    rims = (grey[0], grey[-1], grey[:, 0], grey[:, -1])
    if all(np.count_nonzero(rim > _BLACK) > 2 * _LIT_SHARE * len(rim) for rim in rims):  # the usual case
        return 0, 0, grey.shape[1], grey.shape[0]
    lit = cv2.threshold(grey, _BLACK, 255, cv2.THRESH_BINARY)[1]
    columns, rows = (
        np.flatnonzero(cv2.reduce(lit, axis, cv2.REDUCE_AVG) > _LIT_SHARE * 255) for axis in (0, 1)
    )
    if not len(columns) or not len(rows):
        return 0, 0, grey.shape[1], grey.shape[0]
    return int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1


def without_shading(grey: Picture) -> Picture:
    """Only the detail, about mid-grey: optical flow would take a change of exposure for motion."""
    left, top, right, bottom = lit_box(grey)
    side, lit = round(_SHADING * max(grey.shape)) | 1, grey[top:bottom, left:right]
    detail = np.full_like(grey, 128)
    detail[top:bottom, left:right] = cv2.addWeighted(lit, 1, cv2.blur(lit, (side, side)), -1, 128)
    return detail


def free_area(grey: Picture, people: Sequence[Floats] = ()) -> Picture:
    """A mask of where a patch holds only background: off bars, borders and `people`, who are keypoints."""
    (left, top, right, bottom), reach = lit_box(grey), WINDOW // 2
    mask = np.zeros_like(grey)
    mask[top + reach : max(bottom - reach, 0), left + reach : max(right - reach, 0)] = 255
    for points in people:
        inside = np.clip(points, 0, grey.shape[::-1])
        outline = cv2.convexHull(np.clip(points, -4 * max(grey.shape), 4 * max(grey.shape)).astype(np.int32))
        margin = _BODY_MARGIN * np.ptp(inside, axis=0).max() + reach
        cv2.fillConvexPoly(mask, outline, (0,))
        cv2.polylines(mask, [outline], True, (0,), round(2 * margin))
    return mask


def spread_corners(picture: Picture, free: Picture, count: int, known: Floats | None = None) -> Floats:
    """(N, 2) new corners that bring the `known` ones up to `count`, first in the widest empty spaces.

    The strongest alone would all be on one poster, and none on the floor.
    """
    known = np.zeros((0, 2), np.float32) if known is None else known
    found = cv2.goodFeaturesToTrack(picture, 0, 0.001, WINDOW / 2, mask=free, blockSize=5)
    if found is None:
        return known[:0]
    corners = np.asarray(found[:, 0], np.float32)  # the strongest first
    corners = corners[_are_trackable(picture, corners)]
    room = length(corners[:, None] - known).min(1, initial=np.inf)
    chosen: list[int] = []
    spacing = np.sqrt(np.count_nonzero(free) / count)
    while spacing > WINDOW / 2 and len(known) + len(chosen) < count:
        if (room > spacing).any():
            chosen.append(int(np.argmax(room > spacing)))
            room = np.minimum(room, length(corners - corners[chosen[-1]]))
        else:
            spacing *= 0.75
    return np.asarray(corners[chosen])


def _are_trackable(picture: Picture, corners: Floats) -> Bools:
    """By each patch's structure tensor."""
    columns, rows = corners.astype(int).T
    dx, dy = (cv2.Sobel(picture, cv2.CV_32F, *order, scale=1 / 8) for order in ((1, 0), (0, 1)))
    xx, xy, yy = (
        cv2.blur(a * b, (WINDOW - 4,) * 2)[rows, columns] for a, b in ((dx, dx), (dx, dy), (dy, dy))
    )
    mean, apart = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return np.asarray(mean - apart > np.maximum(_LEAST_SLOPE**2, _LEAST_ROUNDNESS * (mean + apart)))


def followed(before: Picture, after: Picture, corners: Floats, guess: Floats) -> tuple[Floats, Bools]:
    """Where (N, 2) corners went, and which came back when followed the other way. `guess` is their shift."""
    if not len(corners):
        return corners, np.zeros(0, bool)
    moved, found = _flow(before, after, corners, corners + guess)
    back, found_back = _flow(after, before, moved, moved - guess)
    return moved, found & found_back & (length(back - corners) < _ROUND_TRIP)


def _flow(before: Picture, after: Picture, corners: Floats, guess: Floats) -> tuple[Floats, Bools]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before,
        after,
        corners.astype(np.float32),
        guess.astype(np.float32),
        winSize=(WINDOW, WINDOW),
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    return np.asarray(moved), found.ravel() > 0


def overall_shift(before: Picture, after: Picture) -> Floats:
    """(2,) pixels, by phase correlation, which reaches further than optical flow."""
    first, second = (picture.astype(np.float32) - 128 for picture in (before, after))
    return np.array(cv2.phaseCorrelate(cv2.blur(first, (3, 3)), cv2.blur(second, (3, 3)))[0])
