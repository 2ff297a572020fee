"""The path of the hips on a rig, and that of its root along the ground."""

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import FORWARD, LEFT, Floats, Quaternions, Vectors, length
from ..core.motion import Motion
from .stance import Stance

_STANDING_SPEED = 0.3  # leg lengths a second: well under the speed of a foot in a step
_MIN_STANDING = 0.6  # seconds: both feet are also still for a moment in each step of a walk
_ANKLE_SIGMA = 0.1  # seconds of blur, so that jitter does not count as speed
_SWAY_FADE_SIGMA = 0.25  # seconds
_ROOT_CUTOFF = 0.5  # Hz: half the pace of a walk's sway, which stays on the hips
_ROOT_HEIGHT, _ROOT_RADIUS = 0.25, 0.5  # leg lengths from the floor, and from below the hips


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


def heading_of(hips: Quaternions) -> Floats:
    """(T,) radians to the left that (T, 4) hips face, without jumps. It holds in a bow or a cartwheel."""
    forward, left = rotations.rotate(hips, FORWARD), rotations.rotate(hips, LEFT)
    # Each axis counts by the square of how level it is. Bent far over, forward points backward.
    level = forward[:, 0] ** 2 + forward[:, 1] ** 2
    weight = level * left[:, 2] ** 2
    return np.unwrap(np.arctan2(left[:, 1] + weight * forward[:, 0], left[:, 0] - weight * forward[:, 1]))


def ground_track(path: Vectors, hips: Quaternions, rate: float, cyclic: bool) -> tuple[Vectors, Floats]:
    """(T, 3) a smooth path on the floor under the hips' `path`, and (T,) a smooth heading.

    Under a cycle, it is a straight line from the origin at a steady speed.
    """
    if cyclic:
        return np.outer(np.linspace(0, 1, len(path)), (path[-1] - path[0]) * [1, 1, 0]), np.zeros(len(path))
    track = np.column_stack([path[:, :2], heading_of(hips)])
    if len(track) > 2:
        track = filters.smooth(track, np.ones(len(track)), filters.stiffness_for(_ROOT_CUTOFF, rate))
    return track * np.array([1.0, 1, 0]), track[:, 2]


def root_bone(stance: Stance) -> int | None:
    """The bone that stands on the floor below the character and carries it, if the rig has one."""
    rig = stance.rig
    if not stance.has("hips"):
        return None
    offsets = (stance.heads - [*stance.pelvis[:2], stance.ankle_level]) / stance.leg_length
    grounded = (np.abs(offsets[:, 2]) < _ROOT_HEIGHT) & (length(offsets[:, :2]) < _ROOT_RADIUS)
    above = rig.ancestors(rig.mapped["hips"])[::-1]
    # A control rig may carry its hips by constraints alone.
    named = [n for n, bone in enumerate(rig.bones) if bone.parent < 0 and bone.name.lower() == "root"]
    candidates = [*(bone for bone in above if rig.bones[bone].deform), *above, *named]
    return next((bone for bone in candidates if grounded[bone] and bone not in rig.mapped.values()), None)
