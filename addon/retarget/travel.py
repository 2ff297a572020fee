"""The path of the hips on a rig."""

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import Vectors, length
from ..core.motion import Motion
from .stance import Stance


def hips_path(motion: Motion, stance: Stance) -> Vectors:
    """(T, 3) the performer's path, scaled by leg length so that the steps fit."""
    scale = stance.leg_length / motion.leg_length
    origin = np.array([*stance.pelvis[:2], stance.ankle_level - motion.ankle_height * scale])
    return origin + motion.root * scale


def kept_in_place(path: Vectors, motion: Motion, stance: Stance) -> Vectors:
    """`path` without its travel. Sway over standing feet stays, or a squat would slide them instead."""
    ankles = motion.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], :2]
    sway = (motion.root[:, :2] - ankles.mean(1)) * stance.leg_length / motion.leg_length
    if len(path) > 1:
        speed = length(np.gradient(filters.blur(ankles, 0.1 * motion.rate), axis=0)).max(1) * motion.rate
        standing = filters.without_short(speed < 0.3 * motion.leg_length, 0.6 * motion.rate)
        sway *= filters.blur(standing.astype(float), 0.25 * motion.rate)[:, None]
    return np.column_stack([stance.pelvis[:2] + sway, path[:, 2]])
