"""Joint positions, the rest pose of the arms, and the two ways of naming bones."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from geometry import MIRROR, Array, Y, Z, right_of, rotated, unit, vector

SPINE = {
    "Hips": vector(0, 0.005, 0.97),
    "Spine": vector(0, 0.005, 1.06),
    "Spine1": vector(0, 0.005, 1.17),
    "Spine2": vector(0, 0.008, 1.29),
    "Neck": vector(0, 0.015, 1.48),
    "Head": vector(0, 0.005, 1.585),
}
CROWN = vector(0, 0.005, 1.75)
JAW, CHIN = vector(0, -0.005, 1.6), vector(0, -0.085, 1.53)
EYE = vector(0.031, -0.0712, 1.636)
COLLARBONE = vector(0.025, 0, 1.44)
SHOULDER, ELBOW, WRIST = vector(0.175, 0.01, 1.41), vector(0.462, 0.01, 1.41), vector(0.715, 0.01, 1.41)
HIP, KNEE, ANKLE = vector(0.09, 0, 0.92), vector(0.098, -0.008, 0.505), vector(0.106, 0.015, 0.085)
BALL, TOE_TIP = vector(0.106, -0.11, 0.028), vector(0.106, -0.18, 0.028)


def _finger(base: Array, direction: Array, *lengths: float) -> Array:
    return np.asarray(WRIST + base + np.cumsum([0, *lengths])[:, None] * unit(direction))


# Three joints and the tip, in the T pose.
FINGERS = {
    "Thumb": _finger(vector(0.022, -0.02, -0.007), vector(0.72, -0.68, -0.2), 0.042, 0.032, 0.028),
    "Index": _finger(vector(0.094, -0.03, 0), vector(1, -0.12, 0), 0.04, 0.025, 0.022),
    "Middle": _finger(vector(0.097, -0.009, 0), vector(1, -0.01, 0), 0.044, 0.028, 0.023),
    "Ring": _finger(vector(0.093, 0.0115, 0), vector(1, 0.1, 0), 0.041, 0.026, 0.022),
    "Pinky": _finger(vector(0.085, 0.0305, 0), vector(1, 0.22, 0), 0.032, 0.02, 0.02),
}

_BLENDER_NAMES = {
    "Spine1": "chest",
    "Spine2": "upper_chest",
    "Arm": "upper_arm",
    "UpLeg": "thigh",
    "Leg": "shin",
    "ToeBase": "toe",
}


@dataclass(frozen=True)
class Bone:
    name: str
    parent: str | None
    head: Array
    tail: Array


@dataclass(frozen=True)
class ArmPose:
    """Degrees away from the T pose."""

    drop: float = 0
    bend: float = 0

    def upper(self, points: Array) -> Array:
        """Where T-pose points on the left upper arm end up."""
        return rotated(points, SHOULDER, Y, self.drop)

    def lower(self, points: Array) -> Array:
        """Where T-pose points on the left forearm or hand end up."""
        return self.upper(rotated(points, ELBOW, Z, -self.bend))


def finger_bones(finger: str) -> list[str]:
    return [f"LeftHand{finger}{number}" for number in (1, 2, 3)]


def bones(pose: ArmPose, *, root: bool) -> list[Bone]:
    """The whole skeleton under Mixamo names, parents first."""
    centre = _chain("Root" if root else None, list(SPINE), [*SPINE.values(), CROWN])
    centre.append(Bone("Jaw", "Head", JAW, CHIN))
    if root:
        centre.insert(0, Bone("Root", None, vector(0, 0, 0), vector(0, 0.3, 0)))
    arm = [COLLARBONE, SHOULDER, *pose.lower(np.array([ELBOW, WRIST, WRIST + vector(0.095, 0, 0)]))]
    leg = [HIP, KNEE, ANKLE, BALL, TOE_TIP]
    left = [
        Bone("LeftEye", "Head", EYE, EYE - 0.025 * Y),
        *_chain("Spine2", ["LeftShoulder", "LeftArm", "LeftForeArm", "LeftHand"], arm),
        *_chain("Hips", ["LeftUpLeg", "LeftLeg", "LeftFoot", "LeftToeBase"], leg),
    ]
    for finger, joints in FINGERS.items():
        left += _chain("LeftHand", finger_bones(finger), list(pose.lower(joints)))
    right = [
        Bone(
            right_of(bone.name), bone.parent and right_of(bone.parent), bone.head * MIRROR, bone.tail * MIRROR
        )
        for bone in left
    ]
    return centre + left + right


def blender_name(mixamo_name: str) -> str:
    side = {"L": ".L", "R": ".R"}[mixamo_name[0]] if mixamo_name.startswith(("Left", "Right")) else ""
    stem = mixamo_name.removeprefix("Left").removeprefix("Right")
    if finger := re.fullmatch(r"Hand(\D+)(\d)", stem):
        return f"{finger[1].lower()}.0{finger[2]}{side}"
    return _BLENDER_NAMES.get(stem, stem.lower()) + side


def _chain(parent: str | None, names: list[str], joints: list[Array]) -> list[Bone]:
    links = zip(names, [parent, *names[:-1]], pairwise(joints), strict=True)
    return [Bone(name, above, head, tail) for name, above, (head, tail) in links]
