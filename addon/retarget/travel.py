"""The path of the hips on a rig."""

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import Vectors, length
from ..core.motion import Motion
from .stance import Stance

_STANDING_SPEED = 0.3  # leg lengths a second: well under the speed of a foot in a step
_MIN_STANDING = 0.6  # seconds: both feet are also still for a moment in each step of a walk
_ANKLE_SIGMA = 0.1  # seconds of blur, so that jitter does not count as speed
_SWAY_FADE_SIGMA = 0.25  # seconds


def hips_path(motion: Motion, stance: Stance) -> Vectors:
    """(T, 3) the performer's path, scaled by leg length so that the steps fit."""
    scale = stance.leg_length / motion.leg_length
    origin = np.array([*stance.pelvis[:2], stance.ankle_level - motion.ankle_height * scale])
    return origin + motion.root * scale


def kept_in_place(path: Vectors, motion: Motion, stance: Stance) -> Vectors:
    """(T, 3) `path` without its travel. Sway over standing feet stays, or a squat would slide them."""
    ankles = motion.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], :2]
    sway = (motion.root[:, :2] - ankles.mean(1)) * stance.leg_length / motion.leg_length
    if len(path) > 1:
        smoothed = filters.blur(ankles, _ANKLE_SIGMA * motion.rate)
        speed = length(np.gradient(smoothed, axis=0)).max(1) * motion.rate
        still = speed < _STANDING_SPEED * motion.leg_length
        standing = filters.without_short(still, _MIN_STANDING * motion.rate)
        sway *= filters.blur(standing.astype(float), _SWAY_FADE_SIGMA * motion.rate)[:, None]
    return np.column_stack([stance.pelvis[:2] + sway, path[:, 2]])
