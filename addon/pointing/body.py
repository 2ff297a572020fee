"""One arm of a rig, reduced to what aiming needs. Places are in its Stance's axes and units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Quaternions, Vectors, dot, length, unit
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..retarget.chains import TRUNK, trunk_places
from ..retarget.stance import Stance
from .poses import ARM

# The trunk's six joints, then the collar bone, upper arm, forearm, hand and index finger.
_PARENTS = (-1, 0, 1, 2, 3, 4, 3, 6, 7, 8, 9)
CHEST, HEAD, COLLAR, UPPER, LOWER, HAND, FINGER = 3, 5, 6, 7, 8, 9, 10
_PRODUCT_TERMS = np.array([[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]])
_PRODUCT_SIGNS = np.array([[1, -1, -1, -1], [1, 1, -1, 1], [1, 1, 1, -1], [1, -1, 1, 1]])


class Placed(NamedTuple):
    world: Quaternions  # (N, 11, 4)
    shoulder: Vectors  # (N, 3), as are the rest
    elbow: Vectors
    wrist: Vectors
    knuckle: Vectors
    tip: Vectors
    head: Vectors

    @property
    def ray(self) -> Vectors:
        return unit(self.tip - self.knuckle)


@dataclass(frozen=True)
class Body:
    """Each of the six places is `base` plus one lever for each joint, turned as that joint is."""

    side: str
    joints: list[int]
    base: Vectors
    levers: Vectors  # (6, 11, 3)
    arm_length: float

    def place(self, poses: Quaternions) -> Placed:
        """Forward kinematics of (N, J, 4) poses."""
        # As 4 by 4 matrices, a product is one numpy call. A solve spends most of its time on such calls.
        products = poses[:, self.joints][..., _PRODUCT_TERMS] * _PRODUCT_SIGNS
        for joint, parent in enumerate(_PARENTS[1:], 1):
            products[:, joint] = products[:, parent] @ products[:, joint]
        world = products[..., 0]
        return Placed(world, *(self.base + rotations.rotate(world, self.levers[:, None]).sum(2)))


def finger_of(stance: Stance, side: str) -> tuple[str, str, Vectors]:
    """The joint that the ray starts from, the last joint on it, and the fingertip at rest.

    On a rig with no index finger, the hand points; with no hand, the forearm.
    """
    arm = ARM[side]
    if not stance.has(arm.upper, arm.lower):
        raise PosebakeError(f"{stance.rig.name} has no {side} arm to point with.", "Check the bone map.")
    upper = float(length(stance.at(arm.lower) - stance.at(arm.upper)))
    joints = [j for j in humanoid.finger_joints(side, "Index") if stance.has(j)]
    usual = upper * 0.075 * (4 - len(joints))
    if len(joints) > 1:
        usual = float(length(stance.at(joints[-1]) - stance.at(joints[-2]))) * 0.9
    if not joints:
        joints, usual = ([arm.end], 0.6 * upper) if stance.has(arm.end) else ([arm.lower], 1.4 * upper)
    last, bone = joints[-1], stance.rig.mapped[joints[-1]]
    along = rotations.rotate(rotations.inverse(stance.to_t_pose[last]), arm.direction)
    tail = rotations.rotate(rotations.inverse(stance.frame), stance.rig.tails[bone])
    # Importers invent the tails of last bones, so an end counts only if it lies where a tip could.
    for end in (*stance.heads[stance.rig.children[bone]], tail):
        reach = end - stance.at(last)
        if dot(unit(reach), along) > 0.95 and 0.4 * usual < length(reach) < 2.2 * usual:
            usual = float(dot(reach, along))
            break
    return joints[0], last, stance.at(last) + along * usual


def body_of(stance: Stance, side: str) -> Body:
    rig, arm = stance.rig, ARM[side]
    first, last, tip = finger_of(stance, side)
    index = humanoid.finger_joints(side, "Index")
    names = [*TRUNK, f"{side}Shoulder", arm.upper, arm.lower, arm.end, index[0]]
    slots = {name: slot for slot, name in enumerate(names)} | dict.fromkeys(index, FINGER)
    drivers = {rig.mapped[j]: (float(slots[j]), stance.to_t_pose[j]) for j in slots if stance.has(j)}
    drivers |= {bone: (place, rotations.IDENTITY) for bone, place in trunk_places(rig).items()}

    def levers_to(joint: str, point: Vectors | None = None) -> Vectors:
        bone = rig.mapped[joint]
        chain = [b for b in [*rig.ancestors(bone)[::-1], bone] if b in drivers]
        levers, ends = np.zeros((len(names), 3)), stance.heads[[*chain[1:], bone]]
        ends[-1] = ends[-1] if point is None else point
        levers[0] = stance.heads[chain[0]] - stance.pelvis if stance.has("hips") else stance.heads[chain[0]]
        for link, end in zip(chain, ends, strict=True):
            place, to_t_pose = drivers[link]
            lever = rotations.rotate(to_t_pose, end - stance.heads[link])
            levers[int(place)] += lever * (1 - place % 1)
            levers[int(np.ceil(place))] += lever * (place % 1)
        return levers

    wrist = levers_to(arm.end) if stance.has(arm.end) else levers_to(last, tip)
    head = levers_to("head" if stance.has("head") else arm.upper)
    levers = np.array(
        [levers_to(arm.upper), levers_to(arm.lower), wrist, levers_to(first), levers_to(last, tip), head]
    )
    base = stance.pelvis if stance.has("hips") else np.zeros(3)
    return Body(side, [INDEX[n] for n in names], base, levers, float(length(wrist[UPPER:HAND]).sum()))
