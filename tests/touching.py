"""Characters of any girth, and poses that touch the body or the floor."""

from dataclasses import replace

import numpy as np
from motions import STANDING, motion_of, take_of

from posebake.core import humanoid, kinematics, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, length, smoothstep, unit
from posebake.core.exact_contacts import with_contacts
from posebake.core.flesh import Flesh, hand_balls
from posebake.core.humanoid import INDEX, JOINTS, OFFSETS, PARENT, PARENTS
from posebake.core.keypoints import HAND
from posebake.core.physique import physique_of
from posebake.core.rig import Bone, Rig
from posebake.retarget.solve import retarget

FRAMES = 45
HEAD_CENTRE = np.array([0, -0.02, 0.07])


def character(arms=1.0, shoulders=1.0, head=0.11, trunk=0.12, thigh=0.07, unit=1.0, bare=False):
    """Its head is a ball, and its trunk and thighs are tubes, of these radii."""
    offsets = OFFSETS.copy()
    for arm in humanoid.ARMS:
        offsets[[INDEX[arm.lower], INDEX[arm.end]]] *= arms
        offsets[INDEX[arm.upper]] *= shoulders
    at = kinematics.joint_positions(STANDING, rotations.identity(1, len(JOINTS)), offsets, PARENTS)[0]
    random = np.random.default_rng(0)
    ball = random.normal(size=(1500, 3))
    ball, ring = ball / length(ball)[:, None], ball * [1, 1, 0] / length(ball[:, :2])[:, None]
    along = random.random((len(ball), 1)) * UP
    skin = {"head": at[INDEX["head"]] + HEAD_CENTRE + head * ball, "hips": at[0] + trunk * ring + 0.5 * along}
    skin |= {leg.upper: at[INDEX[leg.upper]] + thigh * ring - 0.42 * along for leg in humanoid.LEGS}
    rest = np.tile(np.eye(4), (len(JOINTS), 1, 1))
    rest[:, :3, 3] = at * unit
    bones = tuple(Bone(joint, parent, 0.01 * unit) for joint, parent in zip(JOINTS, PARENTS, strict=True))
    skin = None if bare else {bone: points * unit for bone, points in skin.items()}
    return Rig("Character", bones, rest, bone_map=dict(zip(JOINTS, JOINTS, strict=True)), skin=skin)


def baked(motion, rig, settings=None):
    """By joint: (T, 3) places and (T, 4) turns, read back from the channels."""
    animation, at, turns = retarget(motion, rig, settings), {}, {}
    for joint in JOINTS:
        local = animation.rotations.get(joint, rotations.identity(animation.frames))
        head = rig.heads[INDEX[joint]]
        if parent := PARENT.get(joint):
            at[joint] = at[parent] + rotations.rotate(turns[parent], head - rig.heads[INDEX[parent]])
            turns[joint] = rotations.multiply(turns[parent], local)
        else:
            at[joint], turns[joint] = head + animation.locations[joint], local
    return at, turns


def hand_joints(at, side):
    return np.stack([at[joint] for joint in (f"{side}Hand", *humanoid.FINGER_JOINTS[side])], 1)


def reaching(side, wrist, fingers, palm):
    """Local rotations that put a standing body's wrist at a point about the hips. All may be (T, 3)."""
    arm = humanoid.ARMS[humanoid.SIDES.index(side)]
    reach = wrist + STANDING - motion_of().positions()[0, INDEX[arm.upper]]
    hinge = np.cross(unit(0.6 * arm.direction - UP - 0.3 * FORWARD), unit(reach))
    upper, lower = kinematics.two_bone_directions(reach, hinge, 0.29, 0.25)
    first, second = (rotations.aim(arm.direction, arm.hinge, bone, hinge) for bone in (upper, lower))
    hand = rotations.aim(arm.direction, -UP, np.array(fingers, float), np.array(palm, float))
    return {
        arm.upper: first,
        arm.lower: rotations.multiply(rotations.inverse(first), second),
        arm.end: rotations.multiply(rotations.inverse(second), hand),
    }


def arriving(end, start=(0.2, -0.35, 0.25)):
    """(T, 3) a path that is at `end` from frame 15 on."""
    return start + smoothstep(np.arange(FRAMES), 0, 15)[:, None] * np.subtract(end, start)


def left_hand_at(wrist, fingers=UP, palm=-FORWARD):
    return motion_of(
        FRAMES, **reaching("left", wrist, fingers, palm), rightUpperArm=rotations.about(FORWARD, 1.3)
    )


def at_mouth(gap=0.0, palm=-FORWARD):
    return left_hand_at(arriving((0.01, -0.135 - gap, 0.53)), palm=palm)


def on_belly(gap=0.0):
    return left_hand_at(arriving((0.1, -0.11 - gap, 0.2)), fingers=-LEFT)


def palms_together(half_gap=0.015):
    """`half_gap` may be (T,)."""
    wrist = np.outer(np.broadcast_to(half_gap, FRAMES), LEFT) + np.array([0, -0.28, 0.3])
    left, right = (
        reaching("left", wrist, FORWARD, -LEFT),
        reaching("right", wrist * [-1, 1, 1], FORWARD, LEFT),
    )
    return motion_of(FRAMES, **left, **right)


def on_all_fours(height=0.47):
    """Kneeling with the hands under the shoulders, and swaying a little."""
    sway = np.outer(0.02 * np.sin(np.arange(FRAMES) / 5), LEFT)
    joints = {"hips": rotations.about(LEFT, 1.4)}
    for arm, leg in zip(humanoid.ARMS, humanoid.LEGS, strict=True):
        joints[arm.upper] = rotations.rotation_between(arm.direction, FORWARD - 0.3 * UP)
        joints[arm.lower] = rotations.about(arm.hinge, 0.3)
        joints[arm.end] = rotations.about(np.cross(arm.direction, UP), 1.3)
        joints[leg.upper], joints[leg.lower] = rotations.about(LEFT, -1.4), rotations.about(leg.hinge, 1.7)
    return replace(motion_of(FRAMES, root=height * UP + sway, **joints), contacts=np.zeros((FRAMES, 2, 2)))


def performed(motion):
    """With the contacts that it has on a slim adult."""
    world = motion.world_rotations()
    return with_contacts(
        motion, Flesh(physique_of(OFFSETS), motion.positions(), world, hand_balls(world, OFFSETS))
    )


def filmed(motion, hands=True, distance=3.0):
    """What a perfect tracker would see from the front, with the fingers."""
    take, at, turns = take_of(motion, distance=distance), motion.positions(), motion.world_rotations()
    for side in humanoid.SIDES if hands else ():
        points = [at[:, INDEX[f"{side}Hand"]]]
        for finger in humanoid.FINGERS:
            rows = [INDEX[joint] for joint in humanoid.finger_joints(side, finger)]
            tip = rotations.rotate(turns[:, rows[-1]], 0.02 * humanoid.finger_direction(side, finger))
            points += [*at[:, rows].swapaxes(0, 1), at[:, rows[-1]] + tip]
        seen = np.stack(points, 1) - UP - distance * FORWARD
        pixels = seen[..., ::2] / seen[..., 1:2] * [1, -1] * 0.75 * max(take.size) + np.array(take.size) / 2
        middle = seen.mean(1, keepdims=True)
        world = rotations.rotate(rotations.aim(middle, UP, -FORWARD, UP), seen - middle)
        take = take.with_points(HAND[side], np.dstack([pixels, world, np.ones_like(pixels)]))
    return take
