"""Measures a rig's Physique from its bones and its skin, and moves it as the rig moves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core import humanoid, kinematics, rotations
from ..core.arrays import TINY, UP, Quaternions, Vectors, dot, length
from ..core.flesh import Flesh, hand_balls
from ..core.humanoid import INDEX, OFFSETS, PARENT
from ..core.physique import PALM, Physique, physique_of
from .chains import TRUNK, trunk_places
from .posing import Posing
from .stance import Stance

_FLIP = np.array([-1.0, 1, 1])
_PERSON_LENGTH = 1.87  # m: a leg, the trunk and an arm, end to end
_HAND_PER_PALM = 1.9
_LARGEST_HAND = 0.4  # m: what reaches further from the wrist is a prop
_PALM_RANGE = (0.5, 2.5)  # times a person's
_HIGHEST_ANKLE = 0.45  # leg lengths: higher above Z = 0 than this, a bare skeleton does not stand there
_SOLE_PLAY = 0.03  # m: a character whose soles are so near Z = 0 was modelled to stand there
_ENDS = {"Hand": "MiddleProximal", "Foot": "Toes", "UpperArm": "LowerArm", "LowerArm": "Hand"}
_ENDS |= {"UpperLeg": "LowerLeg", "LowerLeg": "Foot"}


@dataclass(frozen=True)
class Build:
    """A rig's physique. A metre of it is `size` in the armature's units, where the floor is at `floor`."""

    stance: Stance
    physique: Physique
    size: float
    floor: float

    def in_metres(self, points: Vectors) -> Vectors:
        return (points - self.floor * UP) / self.size

    def flesh(self, world: Quaternions, path: Vectors) -> Flesh:
        """Under these world joint rotations and this path of the hips."""
        stance, offsets = self.stance, self.physique.offsets
        at = kinematics.joint_positions(self.in_metres(path), world, offsets, humanoid.PARENTS)
        # A rig's spine has its own number of bones, so what hangs from it is carried as it will be baked.
        posing, hips = Posing(stance, len(world)), stance.rig.mapped["hips"]
        for bone, place in trunk_places(stance.rig).items():
            below, above = (INDEX[TRUNK[int(rounded(place))]] for rounded in (np.floor, np.ceil))
            posing.turns[bone] = rotations.slerp(world[:, below], world[:, above], place % 1)
        posing.places[hips] = path + rotations.rotate(world[:, 0], stance.heads[hips] - stance.pelvis)
        bones = _joint_bones(stance)
        for joint in humanoid.BODY_JOINTS[1:]:
            index, parent = INDEX[joint], INDEX[PARENT[joint]]
            if joint in bones and joint in TRUNK:
                at[:, index] = self.in_metres(posing.head(bones[joint]))
            else:
                # Without a collarbone, the arm hangs from the chest.
                turn = world[:, parent if PARENT[joint] in bones else humanoid.PARENTS[parent]]
                at[:, index] = at[:, parent] + rotations.rotate(turn, offsets[index])
        fingers = world.copy()
        for joint in (*humanoid.FINGER_JOINTS["left"], *humanoid.FINGER_JOINTS["right"]):
            if joint not in bones:
                fingers[:, INDEX[joint]] = fingers[:, INDEX[PARENT[joint]]]
        return Flesh(self.physique, at, world, hand_balls(fingers, offsets))


def build_of(stance: Stance) -> Build | None:
    """Nothing for a rig that lacks hips, a spine or either arm."""
    arms = [joint for arm in humanoid.ARMS for joint in (arm.upper, arm.lower, arm.end)]
    if not stance.has("hips", *arms) or not any(map(stance.has, humanoid.SPINE)):
        return None
    trunk = length(np.mean([stance.at(arm.upper) for arm in humanoid.ARMS], 0) - stance.pelvis)
    size = float(stance.leg_length + trunk + sum(stance.lengths(humanoid.ARMS[0]))) / _PERSON_LENGTH
    if not size > TINY:
        return None
    skin = _skin(stance, size)
    ankle_height = _ankle_height(stance, skin, size)
    physique = physique_of(_offsets(stance, skin, size), skin, ankle_height)
    return Build(stance, physique, size, stance.ankle_level - ankle_height * size)


def _joint_bones(stance: Stance) -> dict[str, int]:
    """The mapped bones, with those of the spine as they turn: its top bone always takes the upper chest's."""
    spine = [bone for bone, place in trunk_places(stance.rig).items() if 0 < place <= len(humanoid.SPINE)]
    chosen = (spine[0], spine[(len(spine) - 1) // 2], spine[-1])
    return stance.rig.mapped | dict(zip(humanoid.SPINE, chosen, strict=True))


def _offsets(stance: Stance, skin: dict[str, Vectors], size: float) -> Vectors:
    """(J, 3) in the T pose. What the rig lacks is a person's, and missing fingers fill the hand's skin."""
    at = {joint: stance.heads[bone] for joint, bone in _joint_bones(stance).items()} | {"hips": stance.pelvis}
    for joint in ("neck", "leftShoulder", "rightShoulder"):
        at.setdefault(joint, at["upperChest"])
    offsets, hand = OFFSETS.copy(), 1.0
    if knuckle := next((j for j in ("leftMiddleProximal", "leftIndexProximal") if j in at), None):
        hand = float(length(at[knuckle] - at["leftHand"])) / size / PALM
    elif len(skin.get("leftHand", ())):
        hand = float(np.quantile(skin["leftHand"][:, 0], 0.98)) / _HAND_PER_PALM / PALM
    for joint, parent in PARENT.items():
        if joint in at and parent in at:
            turn = stance.to_t_pose.get(parent, rotations.IDENTITY)
            offsets[INDEX[joint]] = rotations.rotate(turn, at[joint] - at[parent]) / size
        elif joint not in (*humanoid.BODY_JOINTS, *humanoid.FACE_JOINTS):
            offsets[INDEX[joint]] *= np.clip(hand, *_PALM_RANGE)
    return offsets


def _ankle_height(stance: Stance, skin: dict[str, Vectors], size: float) -> float:
    if len(skin.get("leftFoot", ())):
        to_sole = max(-float(skin["leftFoot"][:, 2].min()), 0.0)
        return stance.ankle_level / size if abs(stance.ankle_level / size - to_sole) < _SOLE_PLAY else to_sole
    if 0 < stance.ankle_level < _HIGHEST_ANKLE * stance.leg_length:
        return stance.ankle_level / size
    return humanoid.ANKLE_HEIGHT * stance.leg_length / humanoid.LEG_LENGTH / size


def _skin(stance: Stance, size: float) -> dict[str, Vectors]:
    """Points about each joint, in the T pose. Each side has both's, as a mesh may be modelled as a half."""
    found: dict[str, list[Vectors]] = {}
    back = rotations.inverse(stance.frame)
    for bone, stored in (stance.rig.skin or {}).items():
        points = rotations.rotate(back, stored)
        if joint := _owner(stance, bone, points, size):
            origin = stance.pelvis if joint == "hips" else stance.at(joint)
            local = rotations.rotate(stance.to_t_pose[joint], points - origin) / size
            found.setdefault(joint, []).append(local)
            found.setdefault(humanoid.other_side(joint), []).append(local * _FLIP)
    return {joint: np.concatenate(points) for joint, points in found.items()}


def _owner(stance: Stance, name: str, points: Vectors, size: float) -> str:
    """The joint whose flesh a bone's skin is: "hips" for all of the trunk. Empty for fingers and props."""
    rig = stance.rig
    joints = {bone: joint for joint, bone in rig.mapped.items()}
    bone = rig.index.get(name)
    chain = [] if bone is None else [joints[b] for b in (bone, *rig.ancestors(bone)) if b in joints]
    if "head" in chain:
        return "head"
    if bone in joints:
        joint = chain[0]
    elif {"leftHand", "rightHand"} & set(chain):
        joint = chain[0] if length(points - stance.at(chain[0])).max() < _LARGEST_HAND * size else ""
    else:  # twist bones, and the deforming bones of a control rig, may hang from anything
        joint = _nearest_joint(stance, points.mean(0))
    if joint in ("hips", *humanoid.SPINE) or joint.endswith("Shoulder"):
        return "hips"
    return joint if joint in humanoid.BODY_JOINTS else ""


def _nearest_joint(stance: Stance, point: Vectors) -> str:
    """The joint whose bone passes nearest."""
    ends = {side + joint: side + end for side in humanoid.SIDES for joint, end in _ENDS.items()}
    trunk = [joint for joint in TRUNK if stance.has(joint)]
    ends |= dict(pairwise(trunk))
    names = list(stance.rig.mapped)
    starts = np.array([stance.at(joint) for joint in names])
    bones = np.array([stance.at(end if stance.has(end := ends.get(j, j)) else j) for j in names]) - starts
    along = np.clip(dot(point - starts, bones) / np.maximum(dot(bones, bones), TINY), 0, 1)
    # On a tie, the later joint: what lies beyond the end of a bone belongs to the next.
    distances = length(starts + along[:, None] * bones - point) * (1 + 1e-6 * along)
    joint = names[int(distances.argmin())]
    return "head" if joint in humanoid.FACE_JOINTS else joint
