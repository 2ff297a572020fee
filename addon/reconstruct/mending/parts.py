"""Which keypoints and frames a correction is about."""

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.corrections import Correction
from ..body import points as p


def _sided(*pairs: list[int]) -> tuple[list[int], list[int]]:
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


_HANDS = _sided(p.INDEXES, p.PINKIES)
_ARMS, _LEGS = _sided(p.ELBOWS, p.WRISTS, p.INDEXES, p.PINKIES), _sided(p.KNEES, p.ANKLES, p.HEELS, p.TOES)
POINTS_OF = {
    "left_arm": _ARMS[0],
    "right_arm": _ARMS[1],
    "arms": _ARMS[0] + _ARMS[1],
    "left_leg": _LEGS[0],
    "right_leg": _LEGS[1],
    "legs": _LEGS[0] + _LEGS[1],
    "left_hand": _HANDS[0],
    "right_hand": _HANDS[1],
    "head": [*p.EARS, p.NOSE],
    "body": list(range(len(p.NAMES))),
}


def during(correction: Correction, times: Floats, rate: float) -> Bools:
    """(T,) the frames that a correction covers: at least the nearest, if it lies among them."""
    return np.abs(times - times.clip(correction.start, correction.end)) < 0.5001 / rate
