"""A Take from 2D keypoints."""

import numpy as np

from ...core import filters
from ...core.arrays import Floats, length, smoothstep
from ...core.keypoints import BODY, FACE, HAND
from ...core.take import Take

_KEPT = (*BODY, *HAND["left"], *HAND["right"], *FACE)
_TRUNK = ("left_shoulder", "right_shoulder", "left_hip", "right_hip")
_ACROSS, _ALONG = (1, 0, 3, 2), (2, 3, 0, 1)  # each corner's neighbour on the other side, and on its own
_WIDE = ((320, 240), (640, 360), (640, 480), (1280, 720), (1920, 1080), (2560, 1440), (3840, 2160))
_SIZES = [size for wide in _WIDE for size in (wide, wide[::-1])]
_TRUNK_IN_SHOULDERS = 1.45
_OVERSHOOT = 1.04  # trackers place points a little outside the picture
_MARGIN = 1.1  # of an unusual picture over its points
_WEAK_SCORE, _GOOD_SCORE, _LEAST_CONFIDENCE = 0.2, 0.65, 0.1
_GUESS_SHARPNESS = 0.01


def picture_size(points: Floats, width: int, height: int) -> tuple[int, int]:
    """The smallest common size that holds the (N, 2) points. A side that is given is kept."""
    reach = np.maximum(np.percentile(points, 99.5, axis=0), 16)
    for size in _SIZES:
        if (_OVERSHOOT * np.array(size) >= reach).all() and width in (0, size[0]) and height in (0, size[1]):
            return size
    return width or int(reach[0] * _MARGIN), height or int(reach[1] * _MARGIN)


def take_from_2d(
    times: Floats, names: tuple[str, ...], points: Floats, scores: Floats, size: tuple[int, int]
) -> Take:
    """`scores` are 0 to 1, and zero where a point is missing."""
    kept = [name for name in _KEPT if name in names or name in _TRUNK]
    world = np.zeros((*scores.shape, 3))
    strength = smoothstep(scores, _WEAK_SCORE, _GOOD_SCORE)
    confidence = np.where(scores > 0, _LEAST_CONFIDENCE + (1 - _LEAST_CONFIDENCE) * strength, 0)
    take = Take(times, names, np.nan_to_num(points), world, confidence, scores, size).select(kept)
    _place_trunk(take)
    return take


def _place_trunk(take: Take) -> None:
    """The lifter looks at the trunk, so its corners need a place even when unseen. They stay untrusted."""
    corners = [take.names.index(name) for name in _TRUNK]
    image, found = take.image[:, corners], take.confidence[:, corners] > 0
    rows = found.any(1)
    if not rows.any():
        return

    spans = length(image[:, 0] - image[:, 1])[found[:, :2].all(1)]
    trunk = _TRUNK_IN_SHOULDERS * float(np.percentile(spans, 80)) if len(spans) else max(take.size) / 4
    # Each corner's offset from the one that is seen most: as when last seen, or else as in an upright body.
    best = int(found.sum(0).argmax())
    anchor = filters.fill_gaps(image[:, best], found[:, best], take.times)
    offsets = np.zeros(image.shape)
    paired = (found & found[:, [best]]).any(0)
    for corner in np.flatnonzero(paired):
        both = found[:, corner] & found[:, best]
        offsets[:, corner] = filters.fill_gaps(image[:, corner] - anchor, both, take.times)
    for corner in np.flatnonzero(~paired):
        above, down = _ALONG[corner], np.array([0, trunk if corner > 1 else -trunk])
        if paired[_ACROSS[corner]]:
            offsets[:, corner] = offsets[:, _ACROSS[corner]]
        else:
            offsets[:, corner] = 0.8 * offsets[:, above] + 0.2 * offsets[:, _ACROSS[above]] + down
    guessed = ~found & rows[:, None]
    take.image[:, corners] = np.where(guessed[..., None], anchor[:, None] + offsets, image)
    take.sharpness[:, corners] = np.where(guessed, _GUESS_SHARPNESS, take.sharpness[:, corners])
