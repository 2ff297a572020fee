"""What a part of the body does while it cannot be seen: it eases to a relaxed stance."""

from functools import cache

import numpy as np

from ...core import filters, humanoid, kinematics, rotations
from ...core.arrays import FORWARD, LEFT, UP, Bools, Floats, Quaternions
from ...core.humanoid import INDEX
from . import points as p

# The relaxed pose, in degrees from the T pose. No limb is quite straight, which would look stiff.
_SHOULDER_DROP, _ARM_DROP, _ELBOW_BEND = 5, 72, 14
_LEG_PITCHES = (-2, 5, -3)  # hip, knee and ankle: they add up to 0, so the foot stays flat
# Seconds. A shorter glimpse is more often the tracker's wrong guess than a limb.
_MIN_LEGS_SEEN, _MIN_PART_SEEN = 0.25, 0.15
_UNSEEN_BEND_SHARE = 0.5  # of the spine's bend that is kept when it is estimated without the hips


def relaxed_pose() -> Quaternions:
    """(J, 4) local rotations: standing, with the arms hanging."""
    return _relaxed_pose().copy()


@cache
def _relaxed_pose() -> Quaternions:
    pose = rotations.identity(len(humanoid.JOINTS))
    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        sign = humanoid.side_sign(side)
        pose[INDEX[f"{side}Shoulder"]] = rotations.about(FORWARD, np.radians(-_SHOULDER_DROP * sign))
        pose[INDEX[arm.upper]] = rotations.about(FORWARD, np.radians(-_ARM_DROP * sign))
        pose[INDEX[arm.lower]] = rotations.about(arm.hinge, np.radians(_ELBOW_BEND))
        for joint, pitch in zip((leg.upper, leg.lower, leg.end), _LEG_PITCHES, strict=True):
            pose[INDEX[joint]] = rotations.about(LEFT, np.radians(pitch))
    return pose


def legs_shown(seen: Bools, rate: float) -> Floats:
    """(T,) 1 while the legs are in the picture, easing to 0 in an upper-body shot."""
    knees = filters.without_short(seen[:, p.KNEES].any(1), min(_MIN_LEGS_SEEN * rate, len(seen)))
    return filters.presence(knees, rate)


def eased_where_unseen(local: Quaternions, seen: Bools, rate: float) -> Quaternions:
    """(T, J, 4) local rotations, blended to the relaxed pose where a part is out of view.

    `seen` is (T, N) for `points.NAMES`. Short gaps keep the motion that bridges them.
    """

    def shown(*points: int) -> Floats:
        flags = filters.without_short(seen[:, list(points)].any(1), min(_MIN_PART_SEEN * rate, len(seen)))
        return filters.presence(flags, rate)

    body, legs = shown(*range(len(p.NAMES))), legs_shown(seen, rate)
    weights = dict.fromkeys(("spine", "chest", "upperChest", "neck", "head"), body)
    for i, (side, arm, leg) in enumerate(zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True)):
        weights[f"{side}Shoulder"] = weights[arm.upper] = shown(p.ELBOWS[i], p.WRISTS[i])
        weights[arm.lower] = weights[arm.end] = shown(p.WRISTS[i])
        weights[leg.upper] = legs
        weights[leg.lower] = np.minimum(legs, shown(*p.ANKLES))
        weights[leg.end] = np.minimum(legs, shown(*p.TOES, *p.HEELS))

    # Without legs to show what the pelvis does, it stays level and the spine takes the lean.
    local, relaxed = local.copy(), relaxed_pose()
    hips = local[:, INDEX["hips"]]
    heading = rotations.about(UP, rotations.twist_angle(hips, UP))
    local[:, INDEX["hips"]] = rotations.slerp(heading, hips, legs)
    lean = rotations.scaled(rotations.multiply(rotations.inverse(local[:, INDEX["hips"]]), hips), 1 / 2)
    for joint in ("spine", "chest"):
        local[:, INDEX[joint]] = rotations.multiply(lean, local[:, INDEX[joint]])

    _damp_spine(local, 1 - shown(*p.HIPS, *p.KNEES))
    rows = [INDEX[joint] for joint in weights]
    local[:, rows] = rotations.slerp(relaxed[rows], local[:, rows], np.stack(list(weights.values()), 1))
    return local


def _damp_spine(local: Quaternions, unknown: Floats) -> None:
    """Reduces the spine's bend in `local`, in place, where `unknown` (T,) says that the hips are unseen.

    Head and shoulders alone say little of the spine, so its median forward lean is removed as bias.
    """
    chest = INDEX["upperChest"]
    seen = kinematics.world_rotations(local, humanoid.PARENTS)[:, chest]
    rows = [INDEX[joint] for joint in humanoid.SPINE]
    bends = rotations.to_rotation_vector(local[:, rows])
    bias = np.median(bends[unknown > 0.5], 0) * LEFT if (unknown > 0.5).any() else 0
    local[:, rows] = rotations.from_rotation_vector(
        bends + unknown[:, None, None] * ((bends - bias) * _UNSEEN_BEND_SHARE - bends)
    )

    # The head and the arms were seen, so they keep their directions.
    damped = kinematics.world_rotations(local, humanoid.PARENTS)[:, chest]
    back = rotations.multiply(rotations.inverse(damped), seen)
    local[:, INDEX["neck"]] = rotations.multiply(back, local[:, INDEX["neck"]])
    for arm in humanoid.ARMS:
        collar, upper = local[:, INDEX[humanoid.PARENT[arm.upper]]], local[:, INDEX[arm.upper]]
        local[:, INDEX[arm.upper]] = rotations.multiply(rotations.inverse(collar), back, collar, upper)
