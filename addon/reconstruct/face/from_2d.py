"""The head's turn and the main expressions, from a face's 68 points in the picture."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core import rotations
from ...core.arrays import Floats, cross, length
from ...core.keypoints import FACE
from ...core.take import Take


class _Eye(NamedTuple):
    outer_corner: int
    inner_corner: int
    upper_lid: list[int]
    lower_lid: list[int]
    brow: int


FACE_68 = FACE[:68]  # the common 68-point layout, which the numbers below index
# Points that no expression moves, on a usual face that looks into the camera: mm to its left, back and up.
_RIGID = {
    0: (-72, 75, 0), 16: (72, 75, 0), 2: (-67, 70, -40), 14: (67, 70, -40),
    36: (-45, 12, 0), 45: (45, 12, 0), 39: (-17, 4, -1), 42: (17, 4, -1),
    27: (0, -10, 4), 30: (0, -31, -33), 33: (0, -17, -47), 31: (-14, -8, -43), 35: (14, -8, -43),
}  # fmt: skip
_EYES = {"Right": _Eye(36, 39, [37, 38], [41, 40], 19), "Left": _Eye(45, 42, [43, 44], [47, 46], 24)}
_JAW_LINE, _EYES_AND_MOUTH = range(17), range(36, 68)
_MOUTH_RIGHT, _MOUTH_LEFT = 48, 54
_INNER_UPPER_LIP, _INNER_LOWER_LIP = slice(61, 64), slice(65, 68)
SHUT = 0.68  # what MediaPipe reads for a shut eye, and so what a Take holds

_MIN_CONFIDENCE = 0.4  # the mean over the points that are used
_MIN_SCALE = 0.1  # pixels a millimetre: below this, the eyes are under 9 pixels apart
_MIN_FACING = 0.3  # cosine of the turn from the camera: past 73 degrees, half of the face is guessed at
_MOUTH_WIDTHS = (44, 56)  # mm at rest. A median outside this is a held smile or pucker
_OPEN_PERCENTILE = 75  # of an eye's openings in the clip: this one counts as fully open
_MIN_OPEN_EYE = 0.2  # height over width, for a clip in which the eyes stay shut
# Each channel starts past a dead zone, which hides noise, and reaches 1 after a further range.
_JAW_DEAD_ZONE, _JAW_RANGE = 1, 32  # mm between the lips
_BROW_DEAD_ZONE, _BROW_UP_RANGE, _BROW_DOWN_RANGE = 1, 8, 6  # mm
_SMILE_DEAD_ZONE, _PUCKER_DEAD_ZONE, _MOUTH_RANGE = 0.03, 0.06, 0.25  # shares of the mouth's resting width
_BLINK_START, _BLINK_RANGE = 0.9, 0.55  # shares of fully open: trackers leave a shut eye a third open


def with_face_channels(take: Take) -> Take:
    """The take with expressions, if it has a face's points and none of its own."""
    if take.face_names or not set(FACE_68) <= set(take.names):
        return take
    face = take.select(FACE_68)
    flat, rigid = face.image * [1, -1], list(_RIGID)
    used = face.confidence[:, [*(i for i in rigid if i not in _JAW_LINE), *_EYES_AND_MOUTH]]
    model = np.array(list(_RIGID.values()), float)
    weights = (face.confidence[:, rigid, None] > 0) + 1e-9
    # An affine camera for each frame, by least squares. Its SVD separates the rotation from the scale.
    fit = np.linalg.pinv(np.insert(model, 3, 1, axis=1) * weights) @ (flat[:, rigid] * weights)
    u, scales, vt = np.linalg.svd(np.swapaxes(fit[:, :3], 1, 2), full_matrices=False)
    seen = (used > 0).all(1) & (used.mean(1) > _MIN_CONFIDENCE) & (scales[:, 1] > _MIN_SCALE)
    if not seen.any():
        return take
    right, up = np.swapaxes(u @ vt, 0, 1)
    turn = np.stack([right, cross(up, right), up], 1)
    seen &= turn[:, 1, 1] > _MIN_FACING
    if not seen.any():
        return take
    # Millimetres on the face's own front, with its turn undone.
    front = np.linalg.pinv(turn[:, ::2, ::2] * np.maximum(scales.mean(1), 1e-6)[:, None, None])
    channels = _channels((flat @ np.swapaxes(front, 1, 2))[seen])
    values = np.zeros((len(flat), len(channels)))
    values[seen] = np.clip(np.column_stack(list(channels.values())), 0, 1)
    head = np.where(seen[:, None], rotations.from_matrix(turn), rotations.IDENTITY)
    return replace(
        take, face_names=tuple(channels), face=values, head=head, face_confidence=used.mean(1) * seen
    )


def _channels(points: Floats) -> dict[str, Floats]:
    """(T, 68, 2) millimetres on the face's front, y up -> (T,) for each channel, not yet held to 0 to 1."""
    height = points[..., 1]
    width = length(points[:, _MOUTH_LEFT] - points[:, _MOUTH_RIGHT])
    wider = width / np.clip(np.median(width), *_MOUTH_WIDTHS) - 1
    lip_gap = height[:, _INNER_UPPER_LIP].mean(1) - height[:, _INNER_LOWER_LIP].mean(1)
    channels = {
        "jawOpen": (lip_gap - _JAW_DEAD_ZONE) / _JAW_RANGE,
        "mouthPucker": (-wider - _PUCKER_DEAD_ZONE) / _MOUTH_RANGE,
    }
    lifts = []
    for side, (outer, inner, upper, lower, brow) in _EYES.items():
        span = np.maximum(length(points[:, outer] - points[:, inner]), 1e-6)
        opening = (height[:, upper] - height[:, lower]).mean(1) / span
        share = opening / max(np.percentile(opening, _OPEN_PERCENTILE), _MIN_OPEN_EYE)
        lift = height[:, brow] - height[:, [outer, inner]].mean(1)
        lifts.append(lift - np.median(lift))
        channels[f"eyeBlink{side}"] = SHUT * np.minimum((_BLINK_START - share) / _BLINK_RANGE, 1)
        channels[f"mouthSmile{side}"] = (wider - _SMILE_DEAD_ZONE) / _MOUTH_RANGE
        channels[f"browOuterUp{side}"] = (lifts[-1] - _BROW_DEAD_ZONE) / _BROW_UP_RANGE
        channels[f"browDown{side}"] = (-lifts[-1] - _BROW_DEAD_ZONE) / _BROW_DOWN_RANGE
    return channels | {"browInnerUp": (np.mean(lifts, 0) - _BROW_DEAD_ZONE) / _BROW_UP_RANGE}
