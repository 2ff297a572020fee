"""People who touch or overlap. Given both, the network draws the plainer one, or half of each."""

from collections.abc import Iterable
from dataclasses import replace

import cv2
import numpy as np

from ..core.arrays import Floats, length
from ..core.keypoints import BODY
from .appearance import clothing
from .body import MAIN_POINTS, TORSO, BodyModel, Pose
from .crops import Picture
from .sightings import PATCHES, clothing_difference, patch_differences

GREY = (127, 127, 127)
# In crop sides, of which one is about 2.3 m.
_SAME_BODY = 0.045  # between the points of two poses
_SAME_TRUNK, _TOUCHING, _OVERLAPPING, _CLOSE = 0.035, 0.1, 0.16, 0.25  # between two trunks
_HEAD_WIDTH, _LIMB_WIDTH = 0.1, 0.06
_LIKE_SIZES = 2  # times: someone smaller or larger still is far behind or in front
_CLEAR = 0.5  # a pose's quality
_TRUNK_AND_LEGS = [PATCHES.index(name) for name in ("trunk", "thighs", "shins")]
_EARS = [BODY.index("left_ear"), BODY.index("right_ear")]
_LIMBS = [
    [BODY.index(f"{side}_{part}") for part in parts]
    for side in ("left", "right")
    for parts in (("hip", "knee", "ankle", "foot_index"), ("shoulder", "elbow", "wrist", "index"))
]


def _of_a_size(a: Pose, b: Pose) -> bool:
    return 1 / _LIKE_SIZES < a.crop.side / b.crop.side < _LIKE_SIZES


def same_body(a: Pose, b: Pose) -> bool:
    # Each point to the other's nearest, so that a pose with left and right swapped still matches.
    apart = length(a.image[MAIN_POINTS][:, None] - b.image[MAIN_POINTS]).min(1)
    return _of_a_size(a, b) and bool(np.median(apart) < _SAME_BODY * max(a.crop.side, b.crop.side))


def _trunks_apart(a: Pose, b: Pose) -> float:
    return float(length(a.image[TORSO].mean(0) - b.image[TORSO].mean(0)) / max(a.crop.side, b.crop.side))


def same_trunk(a: Pose, b: Pose) -> bool:
    """For those known to be two people, whose limbs may well be as near as `same_body` allows."""
    return same_body(a, b) and _trunks_apart(a, b) < _SAME_TRUNK


def are_close(a: Pose, b: Pose) -> bool:
    return _of_a_size(a, b) and _trunks_apart(a, b) < _CLOSE


def are_two(picture: Picture, a: Pose, b: Pose) -> bool:
    """Whether these are plainly two people, and not two readings of one."""
    if min(a.quality, b.quality) < _CLEAR or _trunks_apart(a, b) < _SAME_TRUNK:
        return False
    if _trunks_apart(a, b) > _OVERLAPPING and not same_body(a, b):
        return True
    return clothing_difference(clothing(picture, a), clothing(picture, b)) > 1


def two_within(model: BodyModel, picture: Picture, pose: Pose) -> tuple[Pose, Pose] | None:
    """A second opinion on `pose`: each side of it measured alone. Two poses, if they are of two people."""
    middle, halves = max(int(pose.image[TORSO, 0].mean()), 0), []
    for way, hidden in ((-1, slice(middle, None)), (1, slice(middle))):
        half, crop = picture.copy(), pose.crop
        half[:, hidden] = GREY
        aside = np.array([way * _TOUCHING * crop.side, 0])
        found = model.settle(half, replace(crop, centre=crop.centre + aside), 2)
        if found is None or found.quality < _CLEAR or not _of_a_size(found, pose):
            return None
        halves.append(found)
    left, right = halves
    # The halves of one person may differ on the trunk, as with an open jacket, but not on the legs as well.
    unlike = patch_differences(clothing(picture, left), clothing(picture, right))[_TRUNK_AND_LEGS] > 1
    return (left, right) if unlike.sum() >= 2 and _trunks_apart(left, right) > _TOUCHING else None


def without(picture: Picture, others: Iterable[Pose], own: Pose) -> Picture:
    """The picture painted over on the side of those `others` that overlap `own`, but for where `own` is.

    Painting only their outline would leave a grey figure, which the network takes for a person.
    """
    if not (others := [other for other in others if _trunks_apart(own, other) < _OVERLAPPING]):
        return picture
    mask, centre = np.zeros(picture.shape[:2], np.uint8), own.image[TORSO].mean(0)
    for other in others:
        step = other.image[TORSO].mean(0) - centre
        middle = int(np.clip(centre[0] + step[0] / 2, 0, picture.shape[1]))
        mask[:, slice(middle, None) if step[0] > 0 else slice(middle)] = 1
    _clear_body(mask, own)
    return np.asarray(cv2.copyTo(np.full_like(picture, GREY[0]), mask, picture.copy()))


def _clear_body(mask: Picture, pose: Pose) -> None:
    def stroke(points: Floats, width: float) -> None:
        thickness = int(np.clip(pose.crop.side * width, 1, 2000))
        cv2.polylines(mask, [points.astype(np.int32)], False, (0,), thickness)

    trunk = cv2.convexHull(pose.image[TORSO].astype(np.int32))[:, 0]
    cv2.fillConvexPoly(mask, trunk, (0,))
    stroke(np.vstack([trunk, trunk[:1]]), _LIMB_WIDTH)
    stroke(np.array([pose.image[_EARS].mean(0), pose.image[0]]), _HEAD_WIDTH)
    for limb in _LIMBS:
        stroke(pose.image[limb], _LIMB_WIDTH)
