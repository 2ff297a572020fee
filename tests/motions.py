"""Synthetic Motions and Takes."""

from dataclasses import replace

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, UP, angle_between
from posebake.core.keypoints import BODY
from posebake.core.motion import Motion
from posebake.core.take import Take
from posebake.formats.bvh_reader import read_bvh
from posebake.retarget import source

STANDING = np.array([0, 0, humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT])
LIMB_BONES = [pair for limb in humanoid.LIMBS for pair in ((limb.upper, limb.lower), (limb.lower, limb.end))]


def motion_of(frames=1, rate=30.0, root=STANDING, **joints):
    """The T pose, but for the joints that are given (4,) or (T, 4) local rotations."""
    local = rotations.identity(frames, len(humanoid.JOINTS))
    for joint, turn in joints.items():
        local[:, humanoid.INDEX[joint]] = turn
    return Motion(rate, np.broadcast_to(root, (frames, 3)).copy(), local, frozenset(humanoid.BODY_JOINTS))


def random_motion(seed, frames=4, rate=30.0):
    """Every joint swings smoothly about an axis of its own, far beyond what a body can do."""
    random, times = np.random.default_rng(seed), np.arange(frames)[:, None] / rate
    joints = {
        joint: rotations.from_rotation_vector(
            random.normal(0, 0.7, 3) * np.sin(5 * times + random.uniform(0, 7))
        )
        for joint in humanoid.BODY_JOINTS
    }
    return motion_of(frames, rate, STANDING + times * random.normal(0, 1, 3), **joints)


def walk(seconds=1.0, rate=30.0, speed=1.0):
    """A stiff walk toward -Y, with the left arm down and the right one out."""
    times = np.arange(round(seconds * rate) + 1) / rate
    joints = {"leftUpperArm": rotations.about(-FORWARD, 1.2)}
    for leg, phase in zip(humanoid.LEGS, (0, np.pi), strict=True):
        joints[leg.upper] = rotations.about(leg.hinge, 0.4 * np.sin(6 * times + phase) - 0.1)
        joints[leg.lower] = rotations.about(leg.hinge, 0.4 + 0.3 * np.cos(6 * times + phase))
    for arm in humanoid.ARMS:
        joints[arm.lower] = rotations.about(arm.hinge, 0.5)
    return motion_of(len(times), rate, STANDING + speed * times[:, None] * FORWARD, **joints)


def limb_vectors(motion):
    """(T, 8, 3) along each of LIMB_BONES."""
    ends = motion.positions()[:, [[humanoid.INDEX[joint] for joint in pair] for pair in LIMB_BONES]]
    return ends[:, :, 1] - ends[:, :, 0]


# Each left keypoint, as a joint and an offset from it in the T pose.
_KEYPOINTS = {
    "nose": ("head", (0, -0.11, 0.04)),
    "eye_inner": ("head", (0.02, -0.09, 0.07)),
    "eye": ("head", (0.032, -0.09, 0.07)),
    "eye_outer": ("head", (0.045, -0.085, 0.07)),
    "ear": ("head", (0.075, 0, 0.05)),
    "mouth": ("head", (0.025, -0.09, 0)),
    "shoulder": ("UpperArm", (0, 0, 0)),
    "elbow": ("LowerArm", (0, 0, 0)),
    "wrist": ("Hand", (0, 0, 0)),
    "pinky": ("Hand", (0.08, 0.03, 0)),
    "index": ("Hand", (0.09, -0.025, 0)),
    "thumb": ("Hand", (0.04, -0.04, -0.01)),
    "hip": ("UpperLeg", (0, 0, 0)),
    "knee": ("LowerLeg", (0, 0, 0)),
    "ankle": ("Foot", (0, 0, 0)),
    "heel": ("Foot", (0, 0.05, -0.06)),
    "foot_index": ("Foot", (0, -0.17, -0.06)),
}


def keypoints_of(motion):
    positions, turns, points = motion.positions(), motion.world_rotations(), []
    for name in BODY:
        side, _, part = name.partition("_")
        joint, offset = _KEYPOINTS[part or name]
        index = humanoid.INDEX[joint if joint.islower() else side + joint]
        offset = np.array(offset) * [humanoid.side_sign(side), 1, 1]
        points.append(positions[:, index] + rotations.rotate(turns[:, index], offset))
    return np.stack(points, 1)


def take_of(motion, size=(1280, 720), distance=5.0, tilt=(0, 0, 0)):
    """What a perfect tracker would see through a camera that looks along +Y from one metre up.

    `tilt` swings the camera about the point that it looks at, as a rotation vector.
    """
    points = keypoints_of(motion)
    back = rotations.from_rotation_vector(-np.array(tilt, float))
    seen = rotations.rotate(back, points - UP) - distance * FORWARD
    image = seen[..., [0, 2]] / seen[..., 1:2] * [1, -1] * 0.75 * max(size) + np.array(size) / 2
    sure = np.ones(points.shape[:2])
    # MediaPipe's 3D is relative to the line of sight.
    hips = seen[:, 23:25].mean(1, keepdims=True)
    world = rotations.rotate(rotations.aim(hips, UP, -FORWARD, UP), seen - hips)
    return Take(motion.times, BODY, image, world, sure, sure.copy(), size)


def exact_take_of(motion, size=(1280, 720)):
    """The same keypoints, with their true places in the room."""
    return replace(take_of(motion, size), world=keypoints_of(motion), exact=True)


def mocap(data, name, start=0.1, end=3.0):
    """Part of a BVH file, about the origin, at 30 frames a second."""
    motion = source.motion_of(read_bvh(data / "mocap" / f"{name}.bvh"))
    kept = slice(round(start * motion.rate), round(end * motion.rate))
    root = motion.root[kept] - motion.root[kept].mean(0) * [1, 1, 0]
    return replace(
        motion, root=root, rotations=motion.rotations[kept], contacts=motion.contacts[kept]
    ).at_rate(30)


def limb_error(motion, truth):
    """(T, 8) degrees."""
    return np.degrees(angle_between(limb_vectors(motion.at_rate(truth.rate)), limb_vectors(truth)))


def hidden(take, frames, points=slice(None)):
    confidence = take.confidence.copy()
    confidence[frames, points] = 0
    return replace(take, confidence=confidence, sharpness=confidence.copy())
