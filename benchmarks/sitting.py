"""Sitting down and standing up, keyed by hand, with the feet planted."""

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP
from posebake.core.humanoid import INDEX
from posebake.core.motion import Motion

# Seconds, then degrees: the shins' and the trunk's lean forward, the thighs' lean back, shoulders, elbows.
_KEYS = np.array(
    [
        (0.0, 2, 2, 2, 0, 12),
        (0.5, 3, 3, 3, 2, 14),
        (1.2, 20, 38, 52, 42, 30),
        (1.8, 12, 28, 86, 32, 45),
        (2.3, 10, 2, 86, 10, 62),
        (2.8, 10, 4, 86, 12, 60),
        (3.3, 17, 42, 84, 45, 50),
        (3.8, 19, 34, 46, 32, 28),
        (4.5, 3, 3, 3, 0, 14),
        (5.0, 2, 2, 2, 0, 12),
    ]
)


def sitting(rate: float) -> Motion:
    times, reach = np.arange(round(_KEYS[-1, 0] * rate) + 1) / rate, round(0.25 * rate)
    window = np.hanning(2 * reach + 1)
    shin, trunk, thigh, shoulder, elbow = (
        np.convolve(
            np.pad(np.interp(times, _KEYS[:, 0], keys), reach, "edge"), window / window.sum(), "valid"
        )
        for keys in np.radians(_KEYS[:, 1:].T)
    )
    local = rotations.identity(len(times), len(humanoid.JOINTS))
    pelvis = 0.7 * trunk - 0.15 * thigh
    bends = {"hips": pelvis, "neck": -0.4 * trunk} | dict.fromkeys(humanoid.SPINE, (trunk - pelvis) / 3)
    for leg in humanoid.LEGS:
        bends |= {leg.upper: -thigh - pelvis, leg.lower: thigh + shin, leg.end: -shin}
    for joint, angle in bends.items():
        local[:, INDEX[joint]] = rotations.about(LEFT, angle)
    for arm in humanoid.ARMS:
        lowered = rotations.about(-FORWARD, np.radians(76) * humanoid.side_sign(arm.upper))
        local[:, INDEX[arm.upper]] = rotations.multiply(rotations.about(LEFT, -shoulder), lowered)
        local[:, INDEX[arm.lower]] = rotations.about(arm.hinge, elbow)
    above_ankles = np.outer(np.sin(shin) - np.sin(thigh), FORWARD) + np.outer(
        np.cos(shin) + np.cos(thigh), UP
    )
    root = above_ankles * humanoid.LEG_LENGTH / 2 + UP * humanoid.ANKLE_HEIGHT
    return Motion(rate, root, local, frozenset(humanoid.BODY_JOINTS))
