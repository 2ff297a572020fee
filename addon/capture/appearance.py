"""What a person looks like: enough to tell them from a bystander, and a picture to choose them by."""

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.keypoints import BODY, LINES
from .body import Pose
from .crops import Picture, upright
from .sightings import PATCHES

_TO_XYZ = np.array([[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])  # white is 1
_ALONG, _ACROSS = (
    grid.reshape(-1, 1) for grid in np.meshgrid(np.linspace(0.15, 0.85, 6), np.linspace(0.15, 0.85, 4))
)
_SQUARE_ON = 0.35  # shoulder width over trunk length, from which a body shows its front or its back
_LEAST_SHOWN = 0.4  # of a patch's samples
_PORTRAIT_PIXELS, _MARK = 160, (90, 255, 60)  # its side; green, as BGR
_BELOW_THE_HEAD = set(BODY[BODY.index("left_shoulder") :])  # the face is left clear
_BODY_LINES = [[BODY.index(end) for end in line] for line in LINES if set(line) <= _BELOW_THE_HEAD]


def _both(part: str) -> list[int]:
    return [BODY.index(f"left_{part}"), BODY.index(f"right_{part}")]


_EARS, _SHOULDERS, _HIPS = _both("ear"), _both("shoulder"), _both("hip")
_LIMBS = {
    "thighs": (_HIPS, _both("knee")),
    "shins": (_both("knee"), _both("ankle")),
    "shoes": (_both("heel"), _both("foot_index")),
    "upper_arms": (_SHOULDERS, _both("elbow")),
    "forearms": (_both("elbow"), _both("wrist")),
}


def _between(top: Floats, bottom: Floats) -> Floats:
    """(24, 2) samples of the four-sided patch between two pairs of points."""
    left, right = top[:, None] + _ALONG * (bottom - top)[:, None]
    return np.asarray(left + _ACROSS * (right - left))


def _patches(pose: Pose) -> dict[str, Floats]:
    """Pixels to sample, for those of `PATCHES` that this view shows."""
    shoulders, hips, head = pose.image[_SHOULDERS], pose.image[_HIPS], pose.image[_EARS].mean(0)
    up = shoulders.mean(0) - hips.mean(0)  # one trunk long
    right = np.array([-up[1], up[0]])
    skull = head + np.outer([-0.1, 0.1], right)
    patches = {"trunk": _between(shoulders, hips), "crown": _between(skull + 0.2 * up, skull + 0.1 * up)}
    facing = (shoulders[0] - shoulders[1]) @ right / max(up @ up, 1)
    if abs(facing) > _SQUARE_ON:
        chest = _between(shoulders, shoulders + 0.35 * (hips - shoulders))
        lower_head = _between(skull + 0.05 * up, skull - 0.15 * up)
        patches |= {"chest": chest, "face": lower_head} if facing > 0 else {"back": chest, "nape": lower_head}
    for name, (starts, ends) in _LIMBS.items():
        if (seen := np.minimum(pose.confidence[starts], pose.confidence[ends]) > 0.5).any():
            start, end = pose.image[starts][seen, None], pose.image[ends][seen, None]
            steps = np.linspace(0.15, 0.85, len(_ALONG) // len(start))[:, None]
            patches[name] = (start + steps * (end - start)).reshape(-1, 2)
    return patches


def clothing(picture: Picture, pose: Pose) -> Floats:
    """(P, 3) the median Lab colour of each of `PATCHES`; NaN for what is out of view."""
    patches = _patches(pose)
    points, size = np.array(list(patches.values())).astype(int), np.array(picture.shape[1::-1])
    inside = ((points >= 0) & (points < size)).all(-1)
    x, y = np.clip(points, 0, size - 1).transpose(2, 0, 1)
    ordered = np.sort(np.where(inside[..., None], picture[y, x], np.nan), 1)  # NaN sorts last
    medians = ordered[np.arange(len(ordered)), inside.sum(1) // 2]
    colours = np.full((len(PATCHES), 3), np.nan)
    colours[[PATCHES.index(name) for name in patches]] = np.where(
        inside.mean(1, keepdims=True) > _LEAST_SHOWN, _lab(medians), np.nan
    )
    return colours


def _lab(bgr: Floats) -> Floats:
    """OpenCV would first spend a tenth of a second on its tables."""
    x, y, z = np.cbrt((bgr[:, ::-1] / 255) ** 2.2 @ _TO_XYZ.T + 0.0026).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def portrait(picture: Picture, pose: Pose) -> bytes:
    """A small JPEG of the person. Others may be in it, so a stick figure marks the one who is meant."""
    points = np.clip(pose.image, 0, picture.shape[1::-1])
    low, high = points.min(0), points.max(0)
    crop = upright((low + high) / 2, max(float((high - low).max()) * 1.3, 8))
    cut = crop.cut(picture, _PORTRAIT_PIXELS)
    places = (((points - crop.centre) / crop.side + 0.5) * _PORTRAIT_PIXELS).astype(np.int32)
    lines = [places[line] for line in _BODY_LINES if pose.confidence[line].min() > 0.5]
    around = np.zeros(cut.shape[:2], np.uint8)
    cv2.polylines(around, lines, False, (1,), _PORTRAIT_PIXELS // 6)
    head = max(int(np.ptp(places[[0, *_EARS]], axis=0).max()), _PORTRAIT_PIXELS // 10)
    cv2.circle(around, places[0].tolist(), head, (1,), cv2.FILLED)
    marked = np.where(around[..., None], cut, cut // 3)
    cv2.polylines(marked, lines, False, _MARK, 2, cv2.LINE_AA)
    return cv2.imencode(".jpg", marked)[1].tobytes()
