"""Poses that stand in for what a demonstration did not record."""

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import FORWARD, Quaternions
from ..core.humanoid import INDEX

UPPER_BODY = tuple(
    j for j in humanoid.JOINTS if humanoid.descends_from(j, "spine") and j not in humanoid.FACE_JOINTS
)
ARM = dict(zip(humanoid.SIDES, humanoid.ARMS, strict=True))


def mirrored(pose: Quaternions) -> Quaternions:
    """(..., J, 4) with left and right exchanged. It holds because all joints share the world's axes."""
    return pose[..., humanoid.MIRRORED, :] * np.array([1.0, 1, -1, -1])


def _with_hands(curls: dict[str, tuple[int, int, int]], thumb: list[tuple[float, ...]]) -> Quaternions:
    """Hanging arms. `curls` are in degrees, and `thumb` gives the direction of each of its bones."""
    pose = rotations.identity(len(humanoid.JOINTS))
    pose[INDEX["leftUpperArm"]] = rotations.about(FORWARD, np.radians(-77))
    pose[INDEX["leftLowerArm"]] = rotations.about(ARM["left"].hinge, np.radians(14))
    for finger, angles in curls.items():
        joints = [INDEX[joint] for joint in humanoid.finger_joints("left", finger)]
        pose[joints] = rotations.about(-FORWARD, np.radians(angles))
    turns = rotations.rotation_between(humanoid.finger_direction("left", "Thumb"), np.array(thumb))
    turns[1:] = rotations.multiply(rotations.inverse(turns[:-1]), turns[1:])
    pose[[INDEX[joint] for joint in humanoid.finger_joints("left", "Thumb")]] = turns
    return rotations.multiply(pose, mirrored(pose))


RELAXED = _with_hands(
    {"Index": (12, 18, 10), "Middle": (16, 24, 12), "Ring": (20, 28, 14), "Little": (24, 30, 16)},
    [(0.75, -0.5, -0.4), (0.85, -0.3, -0.4), (0.9, -0.1, -0.4)],
)
POINTING = _with_hands(
    {"Middle": (72, 92, 50), "Ring": (78, 94, 50), "Little": (82, 92, 50)},
    [(0.7, -0.35, -0.62), (0.8, 0.1, -0.55), (0.6, 0.65, -0.4)],
)
