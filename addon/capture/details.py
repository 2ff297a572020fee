"""The second pass over a clip: one person's hands and face. Runs in a worker."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import filters, rotations
from ..core.arrays import Floats, unit
from ..core.keypoints import FACE, FACE_CHANNELS, HAND
from ..core.take import CONFIDENCE, IMAGE, SHARPNESS, TABLE_COLUMNS, Take
from .clip import Clip
from .face import Face, FaceTracker
from .hands import HandTracker
from .video import Frame, frames_at

_RATE = 24  # the least frames a second to measure
_BOTH_FOUND = 0.999  # a confidence between two frames is this high only if both found the point
_LEAST_FACE_FRAMES = 3  # a face of a frame or two is a knuckle or a pattern


def with_details(clip: Clip, take: Take, hands: bool, face_model: Path | None, close_up: bool) -> Take:
    """`take` holds the body, and may be smaller than the clip: fingers need every pixel that there is.

    A Motion has 30 frames a second, so faster footage is measured at about that rate and filled in between.
    """
    frames = len(take.times)
    rows = np.unique([*range(0, frames, max(int(take.rate / _RATE), 1)), frames - 1])
    measured = _measured(clip, take.frames(rows), hands, face_model, close_up)
    if len(rows) == frames:
        return measured

    def filled(values: Floats) -> Floats:
        return filters.resample(values, measured.times, take.times, cubic=False)

    added = measured.select(measured.names[len(take.names) :])
    both_found = filled(added.confidence) > _BOTH_FOUND
    take = take.with_points(added.names, filled(added.table) * both_found[..., None])
    if not measured.face_names:
        return take
    return replace(
        take,
        face_names=measured.face_names,
        face=filled(measured.face),
        head=unit(filled(rotations.continuous(measured.head))),
        face_confidence=1.0 * (filled(measured.face_confidence) > _BOTH_FOUND),
    )


class _Faces:
    """Passes over frames, and measures them after all where the face has changed, as in a blink."""

    def __init__(self, tracker: FaceTracker) -> None:
        self.found: dict[int, Face] = {}
        self._tracker, self._measured = tracker, -np.inf
        self._last: Face | None = None
        self._passed: list[tuple[int, Frame]] = []

    def step(self, row: int, frame: Frame, body: Floats | None, next_time: float) -> None:
        is_sure = all(row - back in self.found for back in range(1, _LEAST_FACE_FRAMES + 1))
        if self._last and (is_sure or self._passed) and next_time - self._measured < self._last.longest_step:
            self._passed.append((row, frame))
            return
        if face := self._tracker.step(frame.time, frame.picture, body):
            self.found[row] = face
        for passed_row, passed in self._passed:
            share = (passed.time - self._measured) / (frame.time - self._measured)
            if self._last and (between := self._tracker.between(self._last, face, share, passed.picture)):
                self.found[passed_row] = between
        self._last, self._measured, self._passed = face, frame.time, []


def _measured(clip: Clip, take: Take, hands: bool, face_model: Path | None, close_up: bool) -> Take:
    frames, scale = len(take.times), clip.size[0] / take.size[0]
    hand_tracker, face_tracker = (
        HandTracker() if hands else None,
        FaceTracker(face_model) if face_model else None,
    )
    face_points, channels = (
        np.zeros((frames, len(FACE), TABLE_COLUMNS)),
        np.zeros((frames, len(FACE_CHANNELS))),
    )
    head, faces = rotations.identity(frames), _Faces(face_tracker) if face_tracker else None
    present = take.tracked | close_up
    # A tracker may pass over a frame only if it will be shown the next.
    next_times = np.append(np.where(present[1:], take.times[1:], np.inf), np.inf)
    for row, frame in frames_at(clip, take.times):
        if not present[row]:
            continue
        body = None if close_up else np.column_stack([take.image[row] * scale, take.confidence[row]])
        if hand_tracker:
            hand_tracker.step(row, frame.time, frame.picture, body, next_times[row])
        if faces:
            faces.step(row, frame, body, next_times[row])
    for row, face in faces.found.items() if faces else ():
        face_points[row, :, IMAGE] = face.image
        face_points[row, :, CONFIDENCE] = face_points[row, :, SHARPNESS] = 1
        channels[row], head[row] = face.channels, face.rotation

    unscaled = np.ones(TABLE_COLUMNS)
    unscaled[IMAGE] = 1 / scale
    if hand_tracker:
        take = take.with_points(
            HAND["left"] + HAND["right"],
            hand_tracker.tables(frames).reshape(frames, -1, TABLE_COLUMNS) * unscaled,
        )
    if face_tracker:
        found = face_points[:, 0, CONFIDENCE] > 0
        face_points *= filters.without_short(found, min(_LEAST_FACE_FRAMES, frames))[:, None, None]
        take = take.with_points(FACE, face_points * unscaled)
        take = replace(
            take,
            face_names=FACE_CHANNELS,
            face=channels,
            head=head,
            face_confidence=face_points[:, 0, CONFIDENCE],
        )
    return take
