"""One picture to a Take of one frame, knowing only the pictures before it. Runs in a worker."""

import math
from pathlib import Path

import numpy as np

from ..capture.body import BodyModel, Pose
from ..capture.crops import Crop, Picture, upright
from ..capture.face import FaceTracker
from ..capture.hands import HandTracker
from ..core import rotations
from ..core.arrays import Floats
from ..core.keypoints import BODY, FACE, FACE_CHANNELS, HAND
from ..core.take import Take

NAMES = (*BODY, *HAND["left"], *HAND["right"], *FACE)
_KEEP_QUALITY, _START_QUALITY = 0.3, 0.5
_SEARCH_STEP = 0.15  # seconds: an empty room should not take a whole core
# Searching for a hand or a face costs several pictures' time. Their trackers are given a clock that counts
# pictures, or a slow computer would search in every one and grow slower still.
_DETAIL_TICK = 1 / 60


class _Hands(HandTracker):
    def now(self) -> Floats:
        """(2, 21, 7) by each track's votes so far. The past is then forgotten, or it would grow for ever."""
        self._tracks, self._lost = list(self._live), -math.inf
        for track in self._live:
            track.rows = dict(enumerate(list(track.rows.values())[-15:], 1 - min(len(track.rows), 15)))
            track.near_left = float(np.clip(track.near_left, -15, 15))
        # The rows are now numbered up to 0, and those before it wrap round to the end.
        return self.tables(15)[0]


class Observer:
    """Follows the largest person that it finds, and stays with them until they are lost."""

    def __init__(self, face_model: Path | None) -> None:
        self._body, self._hands = BodyModel(), _Hands()
        self._face = FaceTracker(face_model) if face_model else None
        self._pose: Pose | None = None
        self._searched, self._searches = -math.inf, 0
        self._close_up, self._detail_clock = False, 0.0

    def forget(self) -> None:
        self._pose = None

    def observe(self, time: float, picture: Picture, parts: frozenset[str]) -> Take:
        """`time` must rise from call to call."""
        table = np.zeros((len(NAMES), 7), np.float32)
        channels, head = np.zeros(len(FACE_CHANNELS)), rotations.IDENTITY
        body, searched = None, self._searched
        if pose := self._follow(time, picture):
            table[: len(BODY)] = pose.table
            body = np.column_stack([pose.image, pose.confidence])
        # With nobody found, it may be a close-up of a hand or a face.
        if pose or self._searched != searched or self._close_up:
            clock = self._detail_clock = self._detail_clock + (_DETAIL_TICK if pose else _SEARCH_STEP)
            if "fingers" in parts:
                self._hands.step(1, clock, picture, body)
                table[len(BODY) : -len(FACE)] = self._hands.now().reshape(-1, 7)
            if self._face and "face" in parts and (face := self._face.step(clock, picture, body)):
                table[-len(FACE) :, :2], table[-len(FACE) :, 5:] = face.image, 1
                channels, head = face.channels, face.rotation
        self._close_up = bool(table[len(BODY) :].any())
        rows = np.nan_to_num(table[None])
        return Take(
            np.array([time]),
            NAMES,
            rows[..., :2],
            rows[..., 2:5],
            rows[..., 5],
            rows[..., 6],
            (picture.shape[1], picture.shape[0]),
            FACE_CHANNELS,
            channels[None],
            head[None],
            rows[:, -1, 5],
        )

    def _follow(self, time: float, picture: Picture) -> Pose | None:
        last = self._pose
        pose = self._body.settle(picture, last.crop, 2) if last else None
        if pose is None or pose.quality < _KEEP_QUALITY:
            pose = None
            if last or time - self._searched >= _SEARCH_STEP:
                self._searched, pose = time, self._search(picture)
        self._pose = pose
        return pose

    def _search(self, picture: Picture) -> Pose | None:
        """The whole picture, then one part of it in turn, in which someone far away is large enough."""
        size = np.array(picture.shape[1::-1], float)
        self._searches += 1
        place = np.where(size == size.max(), (0.5, 0.25, 0.75)[self._searches % 3], 0.5)
        regions: list[Crop] = [upright(size / 2, size.max()), upright(size * place, 0.55 * size.max())]
        for region in regions:
            for crop in sorted(self._body.find(picture, region), key=lambda c: -c.side):
                pose = self._body.settle(picture, crop)
                if pose and pose.quality >= _START_QUALITY:
                    return pose
        return None
