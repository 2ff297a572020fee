"""The canonical humanoid: VRM 1.0 joint names, standing in a T pose.

It faces -Y with Z up, arms straight out with the palms down, legs straight and feet flat. Every joint
shares the world's axes in that pose, so a joint's world rotation is simply its turn away from the T pose.
"""

from typing import NamedTuple

import numpy as np

from .arrays import FORWARD, LEFT, UP, Vectors, cross, unit

SIDES = ("left", "right")
SPINE = ("spine", "chest", "upperChest")
FINGERS = ("Thumb", "Index", "Middle", "Ring", "Little")


def finger_joints(side: str, finger: str) -> tuple[str, ...]:
    segments = ("Metacarpal", "Proximal") if finger == "Thumb" else ("Proximal", "Intermediate")
    return tuple(f"{side}{finger}{segment}" for segment in (*segments, "Distal"))


def side_sign(name: str) -> float:
    """The sign of X on a joint's or a side's half of the body."""
    return -1.0 if name.startswith("right") else 1.0


def other_side(name: str) -> str:
    for side, other in (SIDES, SIDES[::-1]):
        if name.startswith(side):
            return other + name.removeprefix(side)
    return name


# The left thumb lies forward and a little below the palm. Other fingers continue the arm.
_THUMB = unit(np.array([0.72, -0.62, -0.3]))
_Offset = tuple[float, float, float]
_KNUCKLES: dict[str, tuple[_Offset, float, float]] = {
    "Thumb": ((0.025, -0.022, -0.012), 0.04, 0.032),
    "Index": ((0.092, -0.026, 0), 0.042, 0.024),
    "Middle": ((0.094, -0.005, 0), 0.046, 0.028),
    "Ring": ((0.088, 0.014, 0), 0.043, 0.027),
    "Little": ((0.08, 0.031, 0), 0.034, 0.019),
}


def _skeleton() -> list[tuple[str, str, Vectors]]:
    """Name, parent and offset from the parent, in metres, for a person about 1.72 m tall."""
    middle: list[tuple[str, str, _Offset]] = [
        ("hips", "", (0, 0, 0)),  # midway between the hip joints
        ("spine", "hips", (0, 0, 0.1)),
        ("chest", "spine", (0, 0, 0.12)),
        ("upperChest", "chest", (0, 0, 0.13)),
        ("neck", "upperChest", (0, 0, 0.19)),
        ("head", "neck", (0, 0, 0.1)),
        ("jaw", "head", (0, -0.02, 0.01)),
    ]
    left: list[tuple[str, str, _Offset]] = [
        ("leftEye", "head", (0.032, -0.08, 0.07)),
        ("leftShoulder", "upperChest", (0.03, 0, 0.14)),
        ("leftUpperArm", "leftShoulder", (0.145, 0, 0)),
        ("leftLowerArm", "leftUpperArm", (0.29, 0, 0)),
        ("leftHand", "leftLowerArm", (0.25, 0, 0)),
        ("leftUpperLeg", "hips", (0.088, 0, 0)),
        ("leftLowerLeg", "leftUpperLeg", (0, 0, -0.42)),
        ("leftFoot", "leftLowerLeg", (0, 0, -0.42)),
        ("leftToes", "leftFoot", (0, -0.13, -0.06)),
    ]
    for finger, (knuckle, first, second) in _KNUCKLES.items():
        x, y, z = _THUMB if finger == "Thumb" else LEFT
        base, mid, end = finger_joints("left", finger)
        left += [(base, "leftHand", knuckle), (mid, base, (x * first, y * first, z * first))]
        left += [(end, mid, (x * second, y * second, z * second))]
    right = [(other_side(name), other_side(parent), (-x, y, z)) for name, parent, (x, y, z) in left]
    return [(name, parent, np.array(offset, float)) for name, parent, offset in middle + left + right]


_SKELETON = _skeleton()
JOINTS = tuple(name for name, _, _ in _SKELETON)
INDEX = {name: index for index, name in enumerate(JOINTS)}
PARENT = {name: parent for name, parent, _ in _SKELETON if parent}
PARENTS = tuple(INDEX.get(parent, -1) for _, parent, _ in _SKELETON)
OFFSETS = np.array([offset for _, _, offset in _SKELETON])
MIRRORED = [INDEX[other_side(name)] for name in JOINTS]
FINGER_JOINTS = {side: sum((finger_joints(side, f) for f in FINGERS), ()) for side in SIDES}
FACE_JOINTS = ("jaw", "leftEye", "rightEye")
BODY_JOINTS = tuple(
    name for name in JOINTS if name not in (*FINGER_JOINTS["left"], *FINGER_JOINTS["right"], *FACE_JOINTS)
)

LEG_LENGTH = 0.84
ANKLE_HEIGHT = 0.075
BALL_OF_FOOT = OFFSETS[INDEX["leftToes"]]  # from the ankle, on either side


class Limb(NamedTuple):
    """Two bones with a hinge between them, and the hand or foot at the end."""

    upper: str
    lower: str
    end: str
    direction: Vectors  # in the T pose
    bends_toward: Vectors  # where the end first moves when the hinge closes

    @property
    def hinge(self) -> Vectors:
        return cross(self.direction, self.bends_toward)


ARMS = tuple(Limb(f"{s}UpperArm", f"{s}LowerArm", f"{s}Hand", LEFT * side_sign(s), FORWARD) for s in SIDES)
LEGS = tuple(Limb(f"{s}UpperLeg", f"{s}LowerLeg", f"{s}Foot", -UP, -FORWARD) for s in SIDES)
LIMBS = ARMS + LEGS


def finger_direction(side: str, finger: str) -> Vectors:
    """Where a straight finger points in the T pose."""
    return (_THUMB if finger == "Thumb" else LEFT) * np.array([side_sign(side), 1, 1])


def descends_from(joint: str, ancestor: str) -> bool:
    """Whether `joint` is `ancestor` or hangs below it."""
    return joint == ancestor or (joint in PARENT and descends_from(PARENT[joint], ancestor))
