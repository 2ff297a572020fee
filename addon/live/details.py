"""A picture to a Take of its hands, or of its face, knowing only the pictures before it. Runs in a worker."""

import math
from pathlib import Path

import numpy as np

from ..capture.crops import Picture
from ..capture.face import FaceTracker
from ..capture.hands import HandTracker
from ..core import rotations
from ..core.arrays import Floats
from ..core.keypoints import BODY, FACE, FACE_CHANNELS, HAND
from ..core.take import CONFIDENCE, IMAGE, SHARPNESS, TABLE_COLUMNS, Take
from .frames import frame_of

_VOTING_STEPS = 15  # a hand's side is settled by so many of its last readings
_WRISTS = [BODY.index("left_wrist"), BODY.index("right_wrist")]
_SURE_WRIST = 0.6  # the confidence from which a wrist's move tells where its hand has gone
# Searching for a second hand costs several readings' time, and the tracker searches by its clock. While a
# hand is followed, that clock gains at most so many seconds a reading, or little else would get done.
_LONGEST_TICK = 1 / 25


class _Hands(HandTracker):
    def carry(self, before: Floats, body: Floats) -> None:
        """Expect each hand where its wrist has gone. Some pictures have passed since the last reading."""
        for track in self._live:
            wrist = _WRISTS[track.near_left < 0]
            if abs(track.near_left) > 1 and min(before[wrist, 2], body[wrist, 2]) > _SURE_WRIST:
                track.shift = body[wrist, :2] - before[wrist, :2]

    def now(self) -> Floats:
        """(2, 21, 7) by each track's votes so far. The past is then forgotten, or it would grow for ever."""
        self._tracks = list(self._live)
        for track in self._live:
            kept = list(track.rows.values())[-_VOTING_STEPS:]
            track.rows = dict(enumerate(kept, 1 - len(kept)))
            track.near_left = float(np.clip(track.near_left, -_VOTING_STEPS, _VOTING_STEPS))
        # The rows are now numbered up to 0, and those before it wrap round to the end.
        return self.tables(_VOTING_STEPS)[0]


class HandObserver:
    def __init__(self) -> None:
        self._tracker = _Hands()
        self._time, self._clock, self._following = -1.0, 0.0, False
        self._body: Floats | None = None

    def __call__(self, time: float, picture: Picture, body: Floats | None) -> Take:
        """`body` is (33, 3): x, y and confidence. None means a close-up. `time` must rise."""
        self._clock += min(time - self._time, _LONGEST_TICK if self._following else math.inf)
        if body is not None and self._body is not None:
            self._tracker.carry(self._body, body)
        self._tracker.step(1, self._clock, picture, body)
        table = self._tracker.now().reshape(-1, TABLE_COLUMNS)
        self._time, self._body, self._following = time, body, bool(table.any())
        return frame_of(time, picture, HAND["left"] + HAND["right"], table)


class FaceObserver:
    def __init__(self, model: Path) -> None:
        self._tracker = FaceTracker(model)

    def __call__(self, time: float, picture: Picture, body: Floats | None) -> Take:
        """As for the hands."""
        table = np.zeros((len(FACE), TABLE_COLUMNS), np.float32)
        channels, head = np.zeros(len(FACE_CHANNELS)), rotations.IDENTITY
        if face := self._tracker.step(time, picture, body):
            table[:, IMAGE], table[:, [CONFIDENCE, SHARPNESS]] = face.image, 1
            channels, head = face.channels, face.rotation
        return frame_of(
            time,
            picture,
            FACE,
            table,
            face_names=FACE_CHANNELS,
            face=channels[None],
            head=head[None],
            face_confidence=table[:1, CONFIDENCE],
        )
