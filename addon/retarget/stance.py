"""How a rig stands at rest, compared with the canonical T pose.

Everything is read from where the joints are, never from a bone's own axes: imported bones have any roll
and often do not point along the limb.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import (
    FORWARD,
    LEFT,
    UP,
    Quaternions,
    Vectors,
    across,
    angle_between,
    cross,
    dot,
    length,
    signed_angle,
    smoothstep,
    unit,
)
from ..core.humanoid import Limb
from ..core.rig import Rig

_SNAP = np.radians(20)  # a rest pose leans by less than this from the axis that it was modelled on
_LEANING_COSINE = 0.4  # a rest pose within 66 degrees of the scene's up is meant to stand along it
_LEG_PER_ARM = 1.55  # a person's hip-to-ankle length over their shoulder-to-wrist length
_ONWARD_COSINE = 0.5  # a child or tail within 60 degrees of a limb continues it
_CLEAR_BEND = np.radians([12, 25])  # over this range a bend at rest comes to define the hinge
_FORWARD_BEND = (-0.2, 0.2)  # cosines between that hinge and the usual one: below these it bends backward
_MIN_HINGED_BEND = 1e-3  # radians: a straighter limb has no plane, even on a rig that is known to be hinged
_FORWARD_FOOT_COSINE = 0.3  # a foot over 73 degrees from forward, such as a hoof, has no splay to undo


@dataclass(frozen=True)
class Stance:
    """Positions are in the character's axes (those of the canonical humanoid) and the armature's units.

    frame       turns the character's axes into the armature's
    heads       (B, 3) each bone's head
    to_t_pose   for each mapped joint, the turn that takes its bone from rest to the T pose
    """

    rig: Rig
    frame: Quaternions
    heads: Vectors
    to_t_pose: dict[str, Quaternions]

    def has(self, *joints: str) -> bool:
        return all(joint in self.rig.mapped for joint in joints)

    def at(self, joint: str) -> Vectors:
        return self.heads[self.rig.mapped[joint]]

    @cached_property
    def righting(self) -> Quaternions:
        """(4,) in the character's axes, the turn that stands up a rig whose whole rest pose leans."""
        back = rotations.inverse(self.frame)
        scene_axes, own_axes = (rotations.rotate(back, axes) for axes in (_scene_axes(self.rig), np.eye(3)))
        if len(self.legs) < 2 or np.abs([*scene_axes, *own_axes])[:, 2].max() > 1 - 1e-6:
            return rotations.IDENTITY
        axes = scene_axes if scene_axes[2, 2] > _LEANING_COSINE else own_axes
        up = _nearest(axes, UP)
        left = _nearest(axes, across(LEFT, up))
        return rotations.aim(UP, LEFT, up, left if angle_between(left, across(LEFT, up)) < _SNAP else LEFT)

    @property
    def leans(self) -> bool:
        return self.righting is not rotations.IDENTITY

    @property
    def legs(self) -> list[Limb]:
        return [leg for leg in humanoid.LEGS if self.has(leg.upper, leg.lower, leg.end)]

    @property
    def pelvis(self) -> Vectors:
        """Midway between the hip joints: the point that a Motion's root path describes."""
        thighs = [leg.upper for leg in humanoid.LEGS]
        return np.mean([self.at(joint) for joint in (thighs if self.has(*thighs) else ["hips"])], 0)

    def lengths(self, limb: Limb) -> tuple[float, float]:
        upper, lower, end = self.at(limb.upper), self.at(limb.lower), self.at(limb.end)
        return float(length(lower - upper)), float(length(end - lower))

    @cached_property
    def leg_length(self) -> float:
        """Hip to ankle. A rig without legs is given those of a person with its arms or its height."""
        if self.legs:
            return float(np.mean([sum(self.lengths(leg)) for leg in self.legs]))
        for arm in humanoid.ARMS:
            if self.has(arm.upper, arm.lower, arm.end):
                return _LEG_PER_ARM * sum(self.lengths(arm))
        return float(np.ptp(self.heads[:, 2])) or 1.0

    @property
    def ankle_level(self) -> float:
        """The height of the ankles when the feet are on the floor."""
        if self.legs:
            return float(np.mean([self.at(leg.end)[2] for leg in self.legs]))
        return float(self.pelvis[2]) - self.leg_length


def stance_of(rig: Rig) -> Stance:
    frame = character_frame(rig)
    back = rotations.inverse(frame)
    stance = Stance(rig, frame, rotations.rotate(back, rig.heads), {})
    tails = rotations.rotate(back, rig.tails)
    turns = dict.fromkeys(humanoid.JOINTS, rotations.IDENTITY)
    for limb in humanoid.LIMBS:
        turns |= _straightened_limb(stance, tails, limb)
    for side, arm, leg in zip(humanoid.SIDES, humanoid.ARMS, humanoid.LEGS, strict=True):
        turns[arm.end] = _levelled_hand(stance, side, turns[arm.lower])
        turns[leg.end] = turns[f"{side}Toes"] = _forward_foot(stance, side)
        for finger in humanoid.FINGERS:
            turns |= _straightened_finger(stance, tails, side, finger, turns[arm.end])
    stance.to_t_pose.update({joint: turns[joint] for joint in rig.mapped})
    return stance


def character_frame(rig: Rig) -> Quaternions:
    """(4,) the turn from the character's axes to the armature's, read from where its joints are.

    Where a partial rig does not show which way is up or left, the scene's axes are used.
    """
    at = {joint: rig.heads[bone] for joint, bone in rig.mapped.items()}

    def middle(*choices: str) -> Vectors | None:
        for part in choices:
            names = [part] if part[0].islower() else [side + part for side in humanoid.SIDES]
            if all(name in at for name in names):
                return np.mean([at[name] for name in names], 0)
        return None

    scene_axes = _scene_axes(rig)
    low = middle("Foot", "LowerLeg", "hips", *humanoid.SPINE, "neck")
    high = middle("UpperArm", "head", "neck", *humanoid.SPINE[::-1], "UpperLeg")
    up = scene_axes[2] if low is None or high is None or np.allclose(low, high) else unit(high - low)
    # A hunched character still stands on upright legs, and a seated one has an upright trunk.
    lines, hips = [up], middle("UpperLeg")
    if low is not None and high is not None and hips is not None:
        lines += [line for line in (hips - low, high - hips) if line @ up > 0]
    for line, axes in product(lines, (np.eye(3), scene_axes)):
        if angle_between(nearest := _nearest(axes, up), line) < _SNAP:
            up = nearest
            break

    pairs = [p for p in ("UpperLeg", "UpperArm", "Eye") if f"left{p}" in at and f"right{p}" in at]
    left = sum((unit(at[f"left{p}"] - at[f"right{p}"]) for p in pairs), np.zeros(3))
    if not pairs and low is not None:
        one_side = [
            (at[limb.upper] - low) * humanoid.side_sign(limb.upper)
            for limb in humanoid.LIMBS
            if limb.upper in at
        ]
        if one_side:
            left = np.eye(3)[np.abs(across(one_side[0], up)).argmax()] * np.sign(one_side[0])
    if length(across(left, up)) < 1e-6:
        left = scene_axes[0]
    return rotations.aim(UP, LEFT, up, left)


def _scene_axes(rig: Rig) -> Vectors:
    """(3, 3) the scene's X, Y and Z in the armature's space."""
    return unit(np.linalg.pinv(rig.world[:3, :3]).T)


def _nearest(axes: Vectors, direction: Vectors) -> Vectors:
    """Of the (3, 3) axes and their opposites."""
    axis = axes[np.abs(axes @ direction).argmax()]
    return np.asarray(axis * np.sign(axis @ direction))


def stood_up(stance: Stance, world: Quaternions, path: Vectors) -> tuple[Quaternions, Vectors]:
    """Joint rotations and the hips' path, turned so that a rig whose rest pose leans performs upright."""
    pelvis = rotations.rotate(rotations.inverse(stance.righting), stance.pelvis)
    # It was tipped over about its origin or its hips. Whichever gives a likely ankle tells the floor.
    usual = stance.leg_length * humanoid.ANKLE_HEIGHT / humanoid.LEG_LENGTH
    heights = (stance.ankle_level, pelvis[2] - stance.pelvis[2] + stance.ankle_level)
    ankle = min((h for h in heights if 0 < h < 2.5 * usual), key=lambda h: abs(h - usual), default=usual)
    upright = path - [*stance.pelvis[:2], stance.ankle_level] + [*pelvis[:2], ankle]
    return rotations.multiply(stance.righting, world), rotations.rotate(stance.righting, upright)


def _direction(stance: Stance, tails: Vectors, joint: str, next_joint: str, before: Vectors) -> Vectors:
    """(3,) the way that a bone points: to the next joint, if the rig has it.

    Otherwise to a child or the tail that roughly continues the direction `before`, or else `before` itself.
    """
    if stance.has(next_joint):
        return unit(stance.at(next_joint) - stance.at(joint))
    bone = stance.rig.mapped[joint]
    ends = [*(stance.heads[child] for child in stance.rig.children[bone]), tails[bone]]
    directions = (unit(end - stance.at(joint)) for end in ends)
    return next((d for d in directions if dot(d, before) > _ONWARD_COSINE), before)


def _straightened_limb(stance: Stance, tails: Vectors, limb: Limb) -> dict[str, Quaternions]:
    """The turns that take a limb's two bones from rest to the T pose."""
    if not stance.has(limb.upper) and not stance.has(limb.lower):
        return {}
    first = limb.upper if stance.has(limb.upper) else limb.lower
    following = limb.lower if first == limb.upper and stance.has(limb.lower) else limb.end
    outward = unit(tails[stance.rig.mapped[first]] - stance.at(first))
    upper = _direction(stance, tails, first, following, outward)
    lower = _direction(stance, tails, limb.lower, limb.end, upper) if stance.has(limb.lower) else upper

    # A clear bend at rest shows the hinge. A slight or backward one is only how the limb was modelled.
    usual = rotations.rotate(rotations.rotation_between(limb.direction, upper), limb.hinge)
    shown = unit(cross(upper, lower))
    weight = smoothstep(angle_between(upper, lower), *_CLEAR_BEND)
    hinge = usual + weight * smoothstep(dot(shown, usual), *_FORWARD_BEND) * (shown - usual)
    if stance.rig.hinged and angle_between(upper, lower) > _MIN_HINGED_BEND:
        hinge = shown
    turn = rotations.aim(upper, hinge, limb.direction, limb.hinge)
    return {limb.upper: turn, limb.lower: rotations.multiply(turn, rotations.rotation_between(lower, upper))}


def _levelled_hand(stance: Stance, side: str, forearm: Quaternions) -> Quaternions:
    """The hand's turn from rest to the T pose. With under two knuckles it turns with the forearm."""
    knuckles = [j for finger in humanoid.FINGERS[1:] if stance.has(j := f"{side}{finger}Proximal")]
    if len(knuckles) < 2 or not stance.has(f"{side}Hand"):
        return forearm
    # Compared with the same knuckles of the canonical hand, so that missing fingers do not skew it.
    own = np.array([stance.at(joint) - stance.at(f"{side}Hand") for joint in knuckles])
    wanted = humanoid.OFFSETS[[humanoid.INDEX[joint] for joint in knuckles]]
    return rotations.aim(own.mean(0), own[0] - own[-1], wanted.mean(0), wanted[0] - wanted[-1])


def _forward_foot(stance: Stance, side: str) -> Quaternions:
    """A foot is modelled flat on the floor, so only its splay is undone."""
    if not stance.has(f"{side}Foot", f"{side}Toes"):
        return rotations.IDENTITY
    along = unit(stance.at(f"{side}Toes") - stance.at(f"{side}Foot"))
    splay = signed_angle(along, FORWARD, UP) if dot(along, FORWARD) > _FORWARD_FOOT_COSINE else 0.0
    return rotations.about(UP, splay)


def _straightened_finger(
    stance: Stance, tails: Vectors, side: str, finger: str, turn: Quaternions
) -> dict[str, Quaternions]:
    """The turns that take a finger's bones from rest to straight, given the hand's `turn`."""
    joints = [joint for joint in humanoid.finger_joints(side, finger) if stance.has(joint)]
    wanted = humanoid.finger_direction(side, finger)
    turns, direction = {}, rotations.rotate(rotations.inverse(turn), wanted)
    for joint, following in zip(joints, [*joints[1:], ""], strict=False):
        direction = _direction(stance, tails, joint, following, direction)
        swing = rotations.rotation_between(rotations.rotate(turn, direction), wanted)
        turns[joint] = turn = rotations.multiply(swing, turn)
    return turns
