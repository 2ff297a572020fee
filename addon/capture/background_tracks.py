"""Follows corners of the background through the frames in which the camera moves. Runs in a worker."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..core.arrays import Floats, length
from .background import straight_edges
from .clip import Clip
from .corners import followed, free_area, overall_shift, spread_corners, without_shading
from .crops import Picture
from .moves import POSE_STEP, Piece
from .video import frames_at

_SIDE = 640  # pixels along the longer side of the pictures in which corners are followed
_CORNERS, _FEWEST_CORNERS = 110, 90  # after looking for more, and before
_SEARCH_STEP = 0.19  # seconds between looks for more, unless half are gone: a bare room never has enough
_EDGE_STEP = 0.99  # seconds
_LEAST_LASTING = 0.3  # of the first corners: with fewer left at the end, the camera may have swung away
_STILL_WITHIN = 0.0005  # of the picture's longer side


class CornerTracker:
    def __init__(self) -> None:
        self._before: Picture | None = None
        self._corners, self._shifts = np.zeros((0, 2), np.float32), np.zeros((0, 2), np.float32)
        self._ids = np.zeros(0, int)
        self._next_id, self._searched, self._count_after_search = 0, -math.inf, 0

    def step(self, time: float, picture: Picture, people: Sequence[Floats], replenish: bool = True) -> Floats:
        """(N, 4) rows as in a Take's tracks. `people` are their keypoints."""
        size = np.array(picture.shape[1::-1])
        width, height = np.maximum(np.round(size * min(_SIDE / size.max(), 1)), 1).astype(int)
        scale = np.array([width, height]) / size
        grey = cv2.resize(
            cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), (width, height), None, 0, 0, cv2.INTER_AREA
        )
        detail, free = without_shading(grey), free_area(grey, [points * scale for points in people])
        self._follow(detail, free)
        due = time - self._searched >= _SEARCH_STEP or len(self._ids) < self._count_after_search / 2
        if replenish and due and len(self._ids) < _FEWEST_CORNERS:
            self._add(spread_corners(detail, free, _CORNERS, self._corners))
            self._searched, self._count_after_search = time, len(self._ids)
        self._before = detail
        # OpenCV counts from the middle of the first pixel, and a Take from its corner.
        return np.column_stack([np.full(len(self._ids), time), self._ids, (self._corners + 0.5) / scale])

    def _follow(self, detail: Picture, free: Picture) -> None:
        if self._before is None or not len(self._ids):
            return
        moved, kept = followed(self._before, detail, self._corners, self._shifts)
        if kept.mean() < 0.5:  # a jolt, or a low frame rate
            again = followed(self._before, detail, self._corners, overall_shift(self._before, detail))
            moved, kept = again if again[1].sum() > kept.sum() else (moved, kept)
        columns, rows = np.clip(np.nan_to_num(moved), 0, np.array(free.shape[::-1]) - 1).astype(int).T
        kept &= free[rows, columns] > 0
        self._corners, self._shifts, self._ids = moved[kept], (moved - self._corners)[kept], self._ids[kept]

    def _add(self, corners: Floats) -> None:
        shift = np.median(self._shifts, 0) if len(self._ids) else np.zeros(2)
        self._corners = np.concatenate([self._corners, corners])
        self._shifts = np.concatenate([self._shifts, np.broadcast_to(shift, corners.shape)])
        self._ids = np.concatenate([self._ids, self._next_id + np.arange(len(corners))])
        self._next_id += len(corners)


def track_background(clip: Clip, pieces: Sequence[Piece]) -> list[tuple[Floats, Floats]]:
    """The tracks and the edges of each piece, as in a Take."""
    return [_track_piece(clip, piece) for piece in pieces]


def _track_piece(clip: Clip, piece: Piece) -> tuple[Floats, Floats]:
    tracker, tracks, edges = CornerTracker(), [np.zeros((0, 4))], [np.zeros((0, 5))]
    edges_seen = piece.times[0] - _EDGE_STEP / 2
    for row, frame in frames_at(clip, piece.times):
        time, own = piece.times[row], row < piece.own
        people = list(piece.poses[np.abs(piece.pose_times - time) <= POSE_STEP])
        tracks.append(tracker.step(time, frame.picture, people, replenish=own))
        if own and time - edges_seen >= _EDGE_STEP:
            edges.append(np.insert(straight_edges(frame.picture, people), 0, time, axis=1))
            edges_seen = time
    if _stands_still(tracks[1:], max(clip.size)):
        return tracks[0], edges[0]
    return np.concatenate(tracks), np.concatenate(edges)


def _stands_still(frames: list[Floats], side: int) -> bool:
    """Whether the first pass was misled, as by someone whom it had not found before a bare wall."""
    if not frames:
        return True
    lasting = frames[0][np.isin(frames[0][:, 1], frames[-1][:, 1])]
    if len(lasting) <= _LEAST_LASTING * len(frames[0]):
        return False
    paths = np.array([rows[np.isin(rows[:, 1], lasting[:, 1]), 2:] for rows in frames])
    return bool(np.median(length(paths - paths[0]), axis=1).max() < _STILL_WITHIN * side)
