"""What the background tells of the camera in the first pass: its turns, when it moves, and straight edges."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..core.arrays import Bools, Floats, length
from .corners import Box, free_area, grey_picture, lit_box, spread_corners, without_shading
from .crops import Picture

_SIDE, _EDGE_SIDE = 320, 960  # pixels along the longer side of the pictures that are looked at
_MOST_EDGES = 120  # of the upright ones, and of the others
_BAR_MARGIN = 3  # pixels: an edge this near the border of the lit picture is that border
# Seconds between looks. Each is a little under a round number, so that rounded frame times do not miss it.
_PAN_STEP, _ANCHOR_STEP = 0.09, 0.19
_FEWEST_CORNERS, _WATCHED_CORNERS = 12, 60

# In pixels of the small picture.
_STILL_PIXELS = 0.04  # less than this is compression noise
_QUIET_PIXELS, _MOVED_PIXELS, _LOST_PIXELS = 0.08, 0.3, 3.0
# The camera stands still while this share of the corners does: the rest may be leaves, water or a screen.
_STILL_SHARE = 0.2
_LEAST_SPREAD = 0.1  # of the picture's area: corners within less may all be on one moving thing
_ANCHOR_SECONDS = 4.0  # a drift that takes longer to show is not worth following
_HIDDEN_SECONDS = 1.0  # how long a flash or a passer-by may hide the background
_MARGIN_SECONDS = 0.3  # at both ends of a move, which starts and stops too gently to be seen


def straight_edges(picture: Picture, people: Sequence[Floats]) -> Floats:
    """(S, 4) the ends, in pixels, of the background's longest straight edges."""
    scale = min(_EDGE_SIDE / max(picture.shape), 1)
    small = cv2.resize(picture, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    grey = cv2.cvtColor(small, cv2.COLOR_BGR2GRAY)
    found = cv2.createLineSegmentDetector().detect(grey)[0]
    edges = np.zeros((0, 2, 2)) if found is None else found.astype(float).reshape(-1, 2, 2)
    edges = edges[~_along_border(edges, lit_box(grey))] / scale
    steps, middles = np.abs(edges[:, 1] - edges[:, 0]), edges.mean(1)
    upright, kept = steps[:, 0] < steps[:, 1], length(steps) > 0.025 * max(picture.shape)
    # Bars of other colours, and frames, are straight in the picture and run from one side to the other.
    kept &= length(steps) < 0.8 * np.where(upright, picture.shape[0], picture.shape[1])
    for points in people:
        margin = 0.08 * np.ptp(points, axis=0).max()
        kept &= ((middles < points.min(0) - margin) | (middles > points.max(0) + margin)).any(1)
    longest = np.argsort(-length(steps))
    rows = [longest[kind[longest]][:_MOST_EDGES] for kind in (kept & upright, kept & ~upright)]
    return edges[np.concatenate(rows)].reshape(-1, 4)


def _along_border(edges: Floats, box: Box) -> Bools:
    near = np.abs(edges[:, :, None] - np.reshape(box, (2, 2))) <= _BAR_MARGIN  # edge, end, corner, axis
    return np.asarray(near.all(1).any((1, 2)))


class BackgroundWatch:
    """Looks at a stretch of frames ten times a second, which costs little.

    pan_steps  rows of a time, and the background's shift in pixels since the row before
    edges      as in a Take, from the first frame of each shot
    moves      rows of the time when a move of the camera was seen, and of its start and end; they may overlap
    """

    def __init__(self, start: float) -> None:
        """Frames before `start` only lead in."""
        self.pan_steps = [np.zeros((0, 3))]
        self.edges = [np.zeros((0, 5))]
        self.moves: list[tuple[float, float, float]] = []
        self._start = start
        self._begin_shot()

    def _begin_shot(self) -> None:
        self._pan, self._anchor = PanMeter(), _Anchor(self.moves)
        self._looked, self._has_edges = -math.inf, False

    def step(self, time: float, picture: Picture, people: Sequence[Floats]) -> None:
        """`people` are their keypoints."""
        if time - self._looked >= _PAN_STEP:
            scale = _SIDE / max(picture.shape)
            small, people_in_small = grey_picture(picture, scale), [points * scale for points in people]
            shift = self._pan.step(small, people_in_small) / scale
            self._anchor.step(time, small, people_in_small)
            self._looked = time
            if time >= self._start:
                self.pan_steps.append(np.array([[time, *shift]]))
        if time >= self._start and not self._has_edges:
            self.edges.append(np.insert(straight_edges(picture, people), 0, time, axis=1))
            self._has_edges = True

    def end_shot(self) -> None:
        self._anchor.finish(self._looked)
        self._begin_shot()


class PanMeter:
    def __init__(self) -> None:
        self._before: Picture | None = None
        self._corners: Picture | None = None

    def step(self, small: Picture, people: Sequence[Floats]) -> Floats:
        """Pixels that the background of a small grey picture has moved since the last call."""
        shift = np.zeros(2)
        if self._before is not None and self._corners is not None:
            moved, found, _ = cv2.calcOpticalFlowPyrLK(self._before, small, self._corners, np.empty(0))
            flow = (moved - self._corners)[found.ravel() > 0, 0]
            if len(flow) >= _FEWEST_CORNERS:
                shift = np.median(flow, 0)
                # A camera's turn moves all corners alike; leaves, water and people do not.
                if length(shift) < max(_STILL_PIXELS, float(np.median(length(flow - shift)))):
                    shift = np.zeros(2)
        mask = np.full(small.shape, 255, np.uint8)
        for points in people:
            low, high = points.min(0), points.max(0)
            margin = 0.25 * (high - low).max()
            (left, top), (right, bottom) = np.maximum([low - margin, high + margin], 0).astype(int)
            mask[top:bottom, left:right] = 0
        self._before = small
        self._corners = cv2.goodFeaturesToTrack(small, _WATCHED_CORNERS, 0.02, 12, mask=mask)
        return shift


class _Anchor:
    """Finds the camera's moves by comparing with a picture that is kept, so that slow ones add up."""

    def __init__(self, moves: list[tuple[float, float, float]]) -> None:
        self._moves = moves
        self._picture: Picture | None = None
        self._corners = np.zeros((0, 2), np.float32)
        # When the picture was kept; and when the background was last exactly, and nearly, as in it.
        self._kept = self._quiet = self._near = -math.inf
        self._looked, self._distance = -math.inf, 0.0

    def step(self, time: float, small: Picture, people: Sequence[Floats]) -> None:
        if time - self._looked < _ANCHOR_STEP:
            return
        self._looked = time
        picture, free = without_shading(small), free_area(small, people)
        corners, flow = self._flow_to(picture, free)
        if len(corners) >= _FEWEST_CORNERS and _spread(corners) > _LEAST_SPREAD * small.size:
            self._distance = float(np.quantile(length(flow), _STILL_SHARE))
            if self._distance < _MOVED_PIXELS:
                self._near, self._quiet = time, time if self._distance < _QUIET_PIXELS else self._quiet
                if time - self._kept < _ANCHOR_SECONDS:
                    return
            elif _is_smooth(corners, flow):
                self._moved(time)
            elif time - self._near < _HIDDEN_SECONDS:
                return
        elif time - self._near < _HIDDEN_SECONDS:
            return
        self.finish(time)
        self._picture, self._corners = picture, spread_corners(picture, free, _WATCHED_CORNERS)
        self._kept = self._quiet = self._near = time

    def finish(self, time: float) -> None:
        """If the kept picture never came back, the camera has swung too fast to follow from here."""
        if self._distance > _LOST_PIXELS:
            self._moved(time)
        self._distance = 0.0

    def _moved(self, time: float) -> None:
        # The longer a move took to show, the longer it goes on unseen.
        margin = _MARGIN_SECONDS + 0.5 * (self._near - self._quiet)
        self._moves.append((time, self._quiet - margin, time + margin))
        self._distance = 0.0

    def _flow_to(self, picture: Picture, free: Picture) -> tuple[Floats, Floats]:
        """The kept corners that nobody now stands before, and how far each has moved."""
        columns, rows = self._corners.astype(int).T
        corners = self._corners[free[rows, columns] > 0]
        if self._picture is None or not len(corners):
            return corners, corners
        moved = cv2.calcOpticalFlowPyrLK(self._picture, picture, corners, np.empty(0), winSize=(15, 15))[0]
        return corners, moved - corners


def _spread(corners: Floats) -> float:
    return float(cv2.contourArea(cv2.convexHull(corners)))


def _is_smooth(corners: Floats, flow: Floats) -> bool:
    """Whether most corners move as their neighbours do, as for any move of a camera and not for leaves."""
    neighbours = np.argsort(length(corners[:, None] - corners), axis=1)[:, 1:5]
    unlike = length(flow - np.median(flow[neighbours], 1))
    return bool(np.mean(unlike < 0.4 * length(flow)) > 0.5)
