"""Points that are places in a picture, even where they come with a third number."""

from collections.abc import Mapping

import numpy as np

from ...core.arrays import Floats, length
from ...formats.keypoints.detections import Detections, cleaned
from ...formats.keypoints.landmarks import keypoints_among, subjects_of
from ...formats.keypoints.trajectories import Trajectories, even_frames

_FLAT = 0.05  # of the body's size: a depth that stays below it is zero by definition
_LEAST_FROM_CORNER = 0.3  # of the body's size: hips that stay nearer are the origin of metres
_SHARES, _NEAREST_DEPTH = (0.0, 1.0), 1.5
# Nearly all footage has one of the first two shapes.
_SIZES = ((1920, 1080), (1080, 1920), (1440, 1080), (1080, 1440), (1080, 1080))
_USUAL_FAVOUR = 0.2  # of the logarithm of a body's breadth
# In trunk lengths, as trackers place the points: across the shoulders, and from the ears to the nose.
_SHOULDERS, _NOSE = 0.64, 0.16

Points = Mapping[str, Floats]  # each is (T, 2 or 3), NaN in its gaps


def _middle(at: Points, part: str) -> Floats | None:
    left, right = at.get(f"left_{part}"), at.get(f"right_{part}")
    return None if left is None or right is None else (left + right) / 2


def _known(*series: Floats | None) -> list[Floats]:
    """The frames in which all are known; nothing if there are none."""
    present = [values for values in series if values is not None]
    if len(present) < len(series) or not (rows := np.isfinite(present).all((0, 2))).any():
        return []
    return [values[rows] for values in present]


def is_in_picture(at: Points) -> bool:
    """Whether these are MediaPipe's picture landmarks: y down from a corner, z from the hips or wrist."""
    hands = ((at.get(f"{s}_hand_wrist"), at.get(f"{s}_hand_middle_1")) for s in ("left", "right"))
    if trunk := _known(_middle(at, "hip"), _middle(at, "shoulder")):
        base, reach = trunk[0], trunk[1] - trunk[0]
        if np.median(reach[:, 1]) > 0.5 * np.median(length(reach[:, :2])):  # y is up
            return False
    elif top := _known(_middle(at, "shoulder"), at.get("nose")):
        place, rise = np.median(top[0], 0), np.median(top[1] - top[0], 0)
        in_shares = bool(((place[:2] > _SHARES[0]) & (place[:2] < _SHARES[1])).all())
        return in_shares and abs(place[2]) < _NEAREST_DEPTH and rise[1] < -abs(rise[0])
    elif hand := next(filter(None, (_known(*pair) for pair in hands)), None):
        base, reach = hand[0], hand[1] - hand[0]
    else:
        return False
    size = np.median(length(reach[:, :2]))
    is_flat = np.percentile(np.abs(base[:, 2]), 90) < _FLAT * size
    place = np.median(base[:, :2], 0)
    return bool(is_flat and (place > 0).all() and length(place) > _LEAST_FROM_CORNER * size)


def picture_detections(found: Trajectories, may_be_pictured: bool) -> Detections | None:
    """The people in 2D, unless the points are measured in space."""
    people = [keypoints_among(subject) for subject in subjects_of(found.names)]
    if found.points.shape[2] == 3:
        first = {name: found.points[:, column] for name, column in people[0].items()} if people else {}
        present = {name: np.where(v.any(1, keepdims=True), v, np.nan) for name, v in first.items()}
        if not may_be_pictured or not is_in_picture(present):
            return None
    people = people or [{}]
    names = list(dict.fromkeys(name for person in people for name in person))
    scores = np.ones(found.points.shape[:2]) if found.scores is None else found.scores
    padded = np.pad(np.dstack([found.points[..., :2], scores]), [(0, 0), (0, 1), (0, 0)])
    table = padded[:, np.array([[person.get(name, -1) for name in names] for person in people], int)]
    frames, rate = even_frames(found.frames, found.times)
    return Detections(
        "named points in a picture",
        np.repeat(frames, len(people)),
        *cleaned(table.reshape(len(frames) * len(people), len(names), 3)),
        np.tile(np.arange(len(people)), len(frames)),
        tuple(names),
        frames,
        rate or found.rate,
        found.size,
        found.notes,
        tuple(found.names),
    )


def likely_size(at: Points, width: int, height: int) -> tuple[int, int]:
    """For (T, 2) shares of a picture: the usual shape of picture that gives the body a person's breadth.

    Shoulders show it from the front, and the nose from the side. A side that is given is kept.
    """
    ends = _known(_middle(at, "hip"), at.get("left_shoulder"), at.get("right_shoulder"))
    if ends:  # a body that lies or bends shows no height to compare with
        across, down = np.abs((ends[1] + ends[2]) / 2 - ends[0]).T
        ends = [points[down > across] for points in ends] if (down > across).any() else []
    head = _known(at.get("nose"), _middle(at, "ear"))

    def misfit(size: tuple[int, int]) -> float:
        hips, left, right = (points * size for points in ends)
        trunk = np.maximum(length((left + right) / 2 - hips), 1e-6)
        across = length(left - right) / trunk / _SHOULDERS
        if head:
            ahead = np.median(np.abs(head[0] - head[1])[:, 0]) * size[0] / np.median(trunk) / _NOSE
            breadth = np.hypot(np.median(across), ahead)
        else:
            breadth = np.percentile(across, 90)
        return float(abs(np.log(breadth + 1e-6))) - _USUAL_FAVOUR * (size in _SIZES[:2])

    best = min(_SIZES, key=misfit) if ends else _SIZES[0]
    scale = width / best[0] if width else height / best[1] if height else 1
    return width or max(round(best[0] * scale), 1), height or max(round(best[1] * scale), 1)
