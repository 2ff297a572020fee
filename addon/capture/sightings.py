"""What the workers hand back: short stretches in which one body was followed."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..core.keypoints import BODY
from ..core.take import IMAGE

_TRUNK = [BODY.index(name) for name in ("left_shoulder", "right_shoulder", "left_hip", "right_hip")]
# Where colour is sampled. A front and a back may look nothing alike, so the last four keep them apart.
PATCHES = (
    "trunk", "thighs", "shins", "shoes", "upper_arms", "forearms", "crown", "chest", "face", "back", "nape",
)  # fmt: skip
_PLAIN_DIFFERENCE = 14  # in Lab colour


@dataclass(frozen=True)
class Sighting:
    """About half a second of one body, so that a track that strays can be given to the right person."""

    times: Floats  # (N,)
    points: Floats  # (N, 33, 7): image x, y; world x, y, z; confidence; sharpness
    sizes: Floats  # (N,) the side of the crop, in pixels
    quality: float
    clothing: Floats  # (P, 3) the Lab colour of each of PATCHES, or NaN
    portrait: bytes

    @property
    def centres(self) -> Floats:
        return self.points[:, _TRUNK, IMAGE].mean(1)


@dataclass(frozen=True)
class Stretch:
    """One worker's share of a clip."""

    times: Floats  # of every frame
    pan_steps: Floats  # (M, 3): a time, and the background's shift since the row before
    edges: Floats  # as in a Take
    sightings: list[Sighting]
    cuts: Floats  # as in a Take
    moves: Floats  # (N, 3): the time when a move of the camera was seen, and of its start and its end


def patch_differences(a: Floats, b: Floats) -> Floats:
    """(..., 3) colours -> (...), about 1 where plainly unlike. Lightness counts less: shadows change it."""
    return np.linalg.norm((a - b) * [0.5, 1, 1], axis=-1) / _PLAIN_DIFFERENCE


def clothing_difference(a: Floats, b: Floats) -> float:
    """Of the trunk and the thighs, which are large enough to be judged from a glance."""
    apart = patch_differences(a[:2], b[:2])
    known = apart[np.isfinite(apart)]
    return float(known.mean()) if len(known) else 0.5
