"""What a part of the body does while it cannot be seen: it eases to a relaxed stance."""

import numpy as np

from ...core import filters, humanoid, kinematics, rotations
from ...core.arrays import FORWARD, LEFT, UP, Bools, Floats, Quaternions
from ...core.humanoid import INDEX
from . import points as p


def relaxed_pose() -> Quaternions:
    """(J, 4) local rotations: standing, with the arms hanging."""
    pose = rotations.identity(len(humanoid.JOINTS))
    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        sign = humanoid.side_sign(side)
        pose[INDEX[f"{side}Shoulder"]] = rotations.about(FORWARD, np.radians(-5 * sign))
        pose[INDEX[arm.upper]] = rotations.about(FORWARD, np.radians(-72 * sign))
        pose[INDEX[arm.lower]] = rotations.about(arm.hinge, np.radians(14))
        for joint, pitch in zip(leg[:3], (-2, 5, -3), strict=True):
            pose[INDEX[joint]] = rotations.about(LEFT, np.radians(pitch))
    return pose


def legs_shown(seen: Bools, rate: float) -> Floats:
    """(T,) 1 while the legs are in the picture, easing to 0 in an upper-body shot."""
    return filters.presence(filters.without_short(seen[:, p.KNEES].any(1), min(0.25 * rate, len(seen))), rate)


def eased_where_unseen(local: Quaternions, seen: Bools, rate: float) -> Quaternions:
    """`seen` is (T, N) for `points.NAMES`. Short gaps keep the motion that bridges them."""

    def shown(*points: int) -> Floats:
        # A glimpse of a few frames is more often a wrong guess than a limb.
        flags = filters.without_short(seen[:, list(points)].any(1), min(0.15 * rate, len(seen)))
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
    hips = local[:, 0]
    heading = rotations.about(UP, rotations.twist_angle(hips, UP))
    local[:, 0] = rotations.slerp(heading, hips, legs)
    lean = rotations.scaled(rotations.multiply(rotations.inverse(local[:, 0]), hips), 1 / 2)
    for joint in ("spine", "chest"):
        local[:, INDEX[joint]] = rotations.multiply(lean, local[:, INDEX[joint]])

    _calm_trunk(local, 1 - shown(*p.HIPS, *p.KNEES))
    for joint, weight in weights.items():
        local[:, INDEX[joint]] = rotations.slerp(relaxed[INDEX[joint]], local[:, INDEX[joint]], weight)
    return local


def _calm_trunk(local: Quaternions, unknown: Floats) -> None:
    """Head and shoulders alone say little of the spine, and nothing of its usual lean toward the camera."""
    chest = INDEX["upperChest"]
    seen = kinematics.world_rotations(local, humanoid.PARENTS)[:, chest]
    rows = [INDEX[joint] for joint in humanoid.SPINE]
    bends = rotations.to_rotation_vector(local[:, rows])
    usual = np.median(bends[unknown > 0.5], 0) * LEFT if (unknown > 0.5).any() else 0
    local[:, rows] = rotations.from_rotation_vector(
        bends + unknown[:, None, None] * ((bends - usual) / 2 - bends)
    )

    # The head and the arms were seen, so they keep their directions.
    calmed = kinematics.world_rotations(local, humanoid.PARENTS)[:, chest]
    back = rotations.multiply(rotations.inverse(calmed), seen)
    local[:, INDEX["neck"]] = rotations.multiply(back, local[:, INDEX["neck"]])
    for arm in humanoid.ARMS:
        collar, upper = local[:, INDEX[humanoid.PARENT[arm.upper]]], local[:, INDEX[arm.upper]]
        local[:, INDEX[arm.upper]] = rotations.multiply(rotations.inverse(collar), back, collar, upper)
