"""A Motion on the Second Life avatar, whose joints all rest with +X forward, +Y left and +Z up."""

from collections.abc import Iterable, Mapping

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.arrays import Floats, Quaternions, Vectors, length
from ..core.motion import Motion
from .skeleton import SKELETON

JOINTS = tuple(SKELETON)
INDEX = {name: index for index, name in enumerate(JOINTS)}
PARENT = {name: parent for name, (parent, _, _) in SKELETON.items() if parent}
PARENTS = tuple(INDEX.get(parent, -1) for parent, _, _ in SKELETON.values())
OFFSETS = np.array([offset for _, offset, _ in SKELETON.values()], float)
ENDS = np.array([end for _, _, end in SKELETON.values()], float)
LEG_LENGTH = float(length(OFFSETS[[INDEX["mKneeLeft"], INDEX["mAnkleLeft"]]]).sum())
HALF_ARM_SPAN = 0.677  # from the chest to the end of the wrist bone


def _sources() -> dict[str, str]:
    found = {"mPelvis": "hips", "mTorso": "spine", "mChest": "upperChest", "mNeck": "neck", "mHead": "head"}
    found["mFaceJaw"] = "jaw"
    paired = {"Eye": "Eye", "FaceEyeAlt": "Eye", "Collar": "Shoulder", "Shoulder": "UpperArm"}
    paired |= {"Elbow": "LowerArm", "Wrist": "Hand", "Hip": "UpperLeg", "Knee": "LowerLeg"}
    paired |= {"Ankle": "Foot", "Foot": "Toes"}
    for side in humanoid.SIDES:
        found |= {f"m{theirs}{side.title()}": side + ours for theirs, ours in paired.items()}
        for finger in humanoid.FINGERS:
            for number, joint in enumerate(humanoid.finger_joints(side, finger), 1):
                found[f"mHand{finger.replace('Little', 'Pinky')}{number}{side.title()}"] = joint
    return {name: found[name] for name in JOINTS if name in found}


SOURCE = _sources()  # Second Life joint to the humanoid joint that it follows


def to_axes(vectors: Vectors) -> Vectors:
    """Blender's axes to Second Life's."""
    return vectors[..., [1, 0, 2]] * np.array([-1.0, 1, 1])


def from_axes(vectors: Vectors) -> Vectors:
    return vectors[..., [1, 0, 2]] * np.array([1.0, -1, 1])


def turns_to_axes(q: Quaternions) -> Quaternions:
    return q[..., [0, 2, 1, 3]] * np.array([1.0, -1, 1, 1])


def packed(q: Quaternions) -> Vectors:
    """The x, y and z of the quaternion whose w is not negative."""
    return np.where(q[..., :1] < 0, -q[..., 1:], q[..., 1:])


def _to_t_pose() -> Quaternions:
    """The avatar rests with its legs slanted and its fingers spread. These turns straighten them."""
    directions = {joint: limb.direction for limb in humanoid.LIMBS for joint in (limb.upper, limb.lower)}
    for side in humanoid.SIDES:
        for finger in humanoid.FINGERS:
            along = humanoid.finger_direction(side, finger)
            directions |= dict.fromkeys(humanoid.finger_joints(side, finger), along)
    turns = rotations.identity(len(JOINTS))
    for name, joint in SOURCE.items():
        if joint in directions:
            turns[INDEX[name]] = rotations.rotation_between(ENDS[INDEX[name]], to_axes(directions[joint]))
    return turns


TO_T_POSE = _to_t_pose()


def _followed(name: str) -> int:
    return humanoid.INDEX[SOURCE[name]] if name in SOURCE else _followed(PARENT[name])


_FOLLOWED = [_followed(name) for name in JOINTS]


def world_rotations(local: Quaternions) -> Quaternions:
    """The humanoid's (T, J, 4) parent-relative rotations to those of `JOINTS` in the avatar's frame."""
    ours = kinematics.world_rotations(local, humanoid.PARENTS)
    world = ours[:, _FOLLOWED]
    # One bone spans our two lower spine joints, so it leans halfway between them.
    world[:, INDEX["mTorso"]] = rotations.slerp(
        ours[:, humanoid.INDEX["spine"]], ours[:, humanoid.INDEX["chest"]], 0.5
    )
    return rotations.multiply(turns_to_axes(world), TO_T_POSE)


def local_rotations(local: Quaternions) -> Quaternions:
    """The same, with each of `JOINTS` relative to its parent."""
    return kinematics.local_rotations(world_rotations(local), PARENTS)


def driven(joints: Iterable[str]) -> tuple[str, ...]:
    """The Second Life joints that follow these humanoid joints."""
    given = set(joints)
    if "chest" in given:
        given |= {"spine", "upperChest"}
    return tuple(name for name, joint in SOURCE.items() if joint in given)


def _expressions() -> dict[str, dict[str, Vectors]]:
    """Joint to channel to the rotation vector, in degrees, at full strength. +Y lowers a bone's tip."""
    turns: dict[str, dict[str, tuple[float, float, float]]] = {
        "mFaceJaw": {"jawOpen": (0, 22, 0), "jawLeft": (0, 0, 7), "jawRight": (0, 0, -7)},
        "mFaceLipUpperCenter": {"mouthShrugUpper": (0, -5, 0), "mouthFunnel": (0, -5, 0)},
        "mFaceLipLowerCenter": {"mouthShrugLower": (0, -5, 0), "mouthFunnel": (0, 5, 0)},
    }
    for side, out in (("Left", 1), ("Right", -1)):
        up, down = f"browOuterUp{side}", f"browDown{side}"
        turns |= {
            f"mFaceEyeLidUpper{side}": {f"eyeBlink{side}": (0, 32, 0), f"eyeWide{side}": (0, -9, 0)},
            f"mFaceEyeLidLower{side}": {f"eyeBlink{side}": (0, -6, 0), f"eyeSquint{side}": (0, -10, 0)},
            f"mFaceEyebrowInner{side}": {"browInnerUp": (0, -18, 0), down: (0, 14, 0)},
            f"mFaceEyebrowCenter{side}": {"browInnerUp": (0, -8, 0), up: (0, -9, 0), down: (0, 11, 0)},
            f"mFaceEyebrowOuter{side}": {up: (0, -18, 0), down: (0, 6, 0)},
            f"mFaceCheekUpper{side}": {f"cheekSquint{side}": (0, -10, 0), f"mouthSmile{side}": (0, -6, 0)},
            f"mFaceLipUpper{side}": {f"mouthUpperUp{side}": (0, -7, 0)},
            f"mFaceLipLower{side}": {f"mouthLowerDown{side}": (0, 8, 0)},
            f"mFaceLipCorner{side}": {
                f"mouthSmile{side}": (5 * out, -5, 6 * out),
                f"mouthFrown{side}": (-4 * out, 4, 0),
                f"mouthStretch{side}": (0, 0, 6 * out),
                "mouthPucker": (0, 0, -9 * out),
            },
        }
    return {name: {channel: np.radians(turn) for channel, turn in mix.items()} for name, mix in turns.items()}


_EXPRESSIONS = _expressions()


def face_rotations(face: Mapping[str, Floats | float]) -> dict[str, Quaternions]:
    """Parent-relative rotations of the Bento face joints, from ARKit channels: numbers or (T,) series."""
    found = {}
    for name, mix in _EXPRESSIONS.items():
        turns = [np.multiply.outer(np.clip(face[c], 0, 1), turn) for c, turn in mix.items() if c in face]
        if turns:
            found[name] = rotations.from_rotation_vector(np.sum(turns, 0))
    return found


def joint_rotations(motion: Motion) -> dict[str, Quaternions]:
    """Each joint that `motion` drives, with its (T, 4) rotations relative to its parent."""
    local = local_rotations(motion.rotations)
    return face_rotations(motion.face) | {name: local[:, INDEX[name]] for name in driven(motion.joints)}
