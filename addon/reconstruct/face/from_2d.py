"""The head's turn and the main expressions, from a face's 68 points in the picture."""

from dataclasses import replace

import numpy as np

from ...core import rotations
from ...core.arrays import Floats, cross, length
from ...core.keypoints import FACE
from ...core.take import Take

# Points that no expression moves, on a usual face that looks into the camera: mm to its left, back and up.
_RIGID = {
    0: (-72, 75, 0), 16: (72, 75, 0), 2: (-67, 70, -40), 14: (67, 70, -40),
    36: (-45, 12, 0), 45: (45, 12, 0), 39: (-17, 4, -1), 42: (17, 4, -1),
    27: (0, -10, 4), 30: (0, -31, -33), 33: (0, -17, -47), 31: (-14, -8, -43), 35: (14, -8, -43),
}  # fmt: skip
_EYES = {"Right": (36, 39, [37, 38], [41, 40], 19), "Left": (45, 42, [43, 44], [47, 46], 24)}
SHUT = 0.68  # what MediaPipe reads for a shut eye, and so what a Take holds


def with_face_channels(take: Take) -> Take:
    """The take with expressions, if it has a face's points and none of its own."""
    if take.face_names or not set(FACE[:68]) <= set(take.names):
        return take
    face = take.select(FACE[:68])
    flat, rigid = face.image * [1, -1], list(_RIGID)
    used = face.confidence[:, [*rigid[4:], *range(36, 68)]]
    model = np.array(list(_RIGID.values()), float)
    weights = (face.confidence[:, rigid, None] > 0) + 1e-9
    fit = np.linalg.pinv(np.insert(model, 3, 1, axis=1) * weights) @ (flat[:, rigid] * weights)
    before, stretch, after = np.linalg.svd(np.swapaxes(fit[:, :3], 1, 2), full_matrices=False)
    seen = (used > 0).all(1) & (used.mean(1) > 0.4) & (stretch[:, 1] > 0.1)  # eyes under 9 pixels apart
    if not seen.any():
        return take
    right, up = np.swapaxes(before @ after, 0, 1)
    turn = np.stack([right, cross(up, right), up], 1)
    seen &= turn[:, 1, 1] > 0.3  # beyond that, half of the face is guessed at
    if not seen.any():
        return take
    # Millimetres on the face's own front, with its turn undone.
    front = np.linalg.pinv(turn[:, ::2, ::2] * np.maximum(stretch.mean(1), 1e-6)[:, None, None])
    channels = _channels((flat @ np.swapaxes(front, 1, 2))[seen])
    values = np.zeros((len(flat), len(channels)))
    values[seen] = np.clip(np.column_stack(list(channels.values())), 0, 1)
    head = np.where(seen[:, None], rotations.from_matrix(turn), rotations.IDENTITY)
    return replace(
        take, face_names=tuple(channels), face=values, head=head, face_confidence=used.mean(1) * seen
    )


def _channels(points: Floats) -> dict[str, Floats]:
    height = points[..., 1]
    width = length(points[:, 54] - points[:, 48])
    wider = width / np.clip(np.median(width), 44, 56) - 1
    channels = {
        "jawOpen": (height[:, 61:64].mean(1) - height[:, 65:68].mean(1) - 1) / 32,
        "mouthPucker": (-wider - 0.06) / 0.25,
    }
    lifts = []
    for side, (outer, inner, upper, lower, brow) in _EYES.items():
        span = np.maximum(length(points[:, outer] - points[:, inner]), 1e-6)
        opening = (height[:, upper] - height[:, lower]).mean(1) / span
        # Trackers leave a shut eye about a third open.
        share = opening / max(np.percentile(opening, 75), 0.2)
        lift = height[:, brow] - height[:, [outer, inner]].mean(1)
        lifts.append(lift - np.median(lift))
        channels[f"eyeBlink{side}"] = SHUT * np.minimum((0.9 - share) / 0.55, 1)
        channels[f"mouthSmile{side}"] = (wider - 0.03) / 0.25
        channels[f"browOuterUp{side}"] = (lifts[-1] - 1) / 8
        channels[f"browDown{side}"] = (-lifts[-1] - 1) / 6
    return channels | {"browInnerUp": (np.mean(lifts, 0) - 1) / 8}
