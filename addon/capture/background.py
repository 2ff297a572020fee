"""What the background tells of the camera: how it turns, and which way is up."""

from collections.abc import Sequence

import cv2
import numpy as np

from ..core.arrays import Floats, length
from .crops import Picture

_SIDE, _EDGE_SIDE, _MOST_EDGES = 320, 960, 120
_STILL_PIXELS = 0.04  # of the small picture: less than this is compression noise


def upright_edges(picture: Picture, people: Sequence[Floats]) -> Floats:
    """(S, 4) the ends, in pixels, of the longest straight edges that might be vertical in the room."""
    scale = min(_EDGE_SIDE / max(picture.shape), 1)
    small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    found = cv2.createLineSegmentDetector().detect(cv2.cvtColor(small, cv2.COLOR_BGR2GRAY))[0]
    edges = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2) / scale
    steps, middles = edges[:, 1] - edges[:, 0], edges.mean(1)
    kept = (np.abs(steps[:, 0]) < np.abs(steps[:, 1])) & (length(steps) > 0.025 * max(picture.shape))
    # Black bars and frames are upright in the picture, not in the room: their edges run its whole height.
    kept &= length(steps) < 0.8 * picture.shape[0]
    for points in people:
        margin = 0.08 * np.ptp(points, axis=0).max()
        kept &= ((middles < points.min(0) - margin) | (middles > points.max(0) + margin)).any(1)
    return edges[kept][np.argsort(-length(steps[kept]))[:_MOST_EDGES]].reshape(-1, 4)


class PanMeter:
    def __init__(self) -> None:
        self._before: Picture | None = None
        self._corners: Picture | None = None

    def step(self, picture: Picture, people: Sequence[Floats]) -> Floats:
        """Pixels that the background has moved since the last call. `people` are their keypoints."""
        scale = _SIDE / max(picture.shape)
        twice = cv2.resize(picture, None, fx=2 * scale, fy=2 * scale)
        small = cv2.cvtColor(cv2.pyrDown(twice), cv2.COLOR_BGR2GRAY)
        shift = np.zeros(2)
        if self._before is not None and self._corners is not None:
            moved, found, _ = cv2.calcOpticalFlowPyrLK(self._before, small, self._corners, np.empty(0))
            flow = (moved - self._corners)[found.ravel() > 0, 0]
            if len(flow) >= 12:
                shift = np.median(flow, 0)
                # A camera's turn moves all corners alike; leaves, water and people do not.
                if length(shift) < max(_STILL_PIXELS, float(np.median(length(flow - shift)))):
                    shift = np.zeros(2)
        mask = np.full(small.shape, 255, np.uint8)
        for points in people:
            low, high = points.min(0) * scale, points.max(0) * scale
            margin = 0.25 * (high - low).max()
            (left, top), (right, bottom) = np.maximum([low - margin, high + margin], 0).astype(int)
            mask[top:bottom, left:right] = 0
        self._before, self._corners = small, cv2.goodFeaturesToTrack(small, 60, 0.02, 12, mask=mask)
        return shift / scale
