"""Analytic corrections of one (J, 4) pose: the arm's aim, the trunk's turn and the head's look."""

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import FORWARD, LEFT, UP, Quaternions, Vectors, cross, dot, length, signed_angle, unit
from ..core.humanoid import INDEX
from .body import CHEST, COLLAR, HAND, HEAD, LOWER, UPPER, Body, Placed
from .poses import ARM

ELBOW_RANGE = np.radians([2, 150])
MOST_WRIST_BEND = np.radians(75)
# Outward from straight ahead of the chest. Past the easy range the trunk turns, by up to _MOST_TURN.
SHOULDER_RANGE, _EASY_RANGE, _MOST_TURN = np.radians([-60, 135]), np.radians([-35, 105]), np.radians(60)
_MOST_LOOK = np.radians([75, 55])  # sideways, and up or down
_CLEARANCE = 0.12  # arm lengths between a pointing finger and a near target


def bearing(direction: Vectors) -> tuple[float, float]:
    """The angles to the character's left and upward."""
    x, y, z = direction
    return float(np.arctan2(x, -y)), float(np.arctan2(z, np.hypot(x, y)))


def excess(body: Body, placed: Placed, point: Vectors, allowed: Vectors) -> float:
    """How far the chest must turn left to have `point` in the allowed range. Overhead, nothing is out."""
    seen = rotations.rotate(rotations.inverse(placed.world[0, CHEST]), point - placed.shoulder[0])
    (azimuth, elevation), sign = bearing(seen), humanoid.side_sign(body.side)
    outward = (azimuth * sign + 2.4) % (2 * np.pi) - 2.4
    return float((outward - np.clip(outward, *allowed)) * sign * np.cos(elevation))


def turned_toward(body: Body, pose: Quaternions, target: Vectors) -> Quaternions:
    turn = np.clip(excess(body, body.place(pose[None]), target, _EASY_RANGE), -_MOST_TURN, _MOST_TURN)
    pose, spine = pose.copy(), body.joints[1 : CHEST + 1]
    pose[spine] = rotations.multiply(rotations.about(UP, turn / len(spine)), pose[spine])
    return pose


def ready_to_point(body: Body, poses: Quaternions) -> Quaternions:
    """(N, J, 4) with a straight index finger, and the wrist within its limit."""
    poses, along, hand = poses.copy(), ARM[body.side].direction, body.joints[HAND]
    poses[:, [INDEX[j] for j in humanoid.finger_joints(body.side, "Index")[1:]]] = rotations.IDENTITY
    swing = rotations.rotation_between(along, rotations.rotate(poses[:, hand], along))
    allowed = rotations.limited(swing, MOST_WRIST_BEND)
    poses[:, hand] = rotations.multiply(allowed, rotations.inverse(swing), poses[:, hand])
    return poses


def swivel_frame(side: str, direction: Vectors) -> Quaternions:
    """The frame that swivel about `direction` is measured in. Its one singularity is behind the back."""
    return rotations.rotation_between(FORWARD + ARM[side].direction, direction)


def aimed(body: Body, pose: Quaternions, target: Vectors, touch: bool) -> Quaternions:
    """Two-bone IK from shoulder to fingertip. It keeps the wrist's pose, and the swivel about the aim."""
    arm, placed, pose = ARM[body.side], body.place(pose[None]), pose.copy()
    shoulder, elbow, tip = placed.shoulder[0], placed.elbow[0], placed.tip[0]
    upper, lower, distance = elbow - shoulder, tip - elbow, float(length(target - shoulder))
    stretch = float(length(tip - shoulder))
    wanted = distance if touch else min(stretch, distance - _CLEARANCE * body.arm_length)

    # The law of cosines in the hinge's plane; a bent wrist also holds the tip out of that plane.
    hinge = rotations.rotate(placed.world[0, UPPER], arm.hinge)
    planar = length(cross(upper, hinge)) * length(cross(lower, hinge))
    cosine = (max(wanted, 0) ** 2 - upper @ upper - lower @ lower) / 2 / planar
    change = np.arccos(np.clip(cosine, -1, 1)) - signed_angle(upper, lower, hinge)
    bend = signed_angle(upper, placed.wrist[0] - elbow, hinge)
    if not touch and wanted >= stretch:
        change = 0.0
    change = np.clip(bend + change, *ELBOW_RANGE) - bend
    pose[body.joints[LOWER]] = rotations.multiply(
        rotations.about(arm.hinge, change), pose[body.joints[LOWER]]
    )
    lower, ray = rotations.rotate(rotations.about(hinge, change), np.array([lower, placed.ray[0]]))

    # The point of the ray that is as far from the shoulder as the target is, swings onto the target.
    reach = upper + lower
    ahead = dot(reach, ray)
    beyond = np.sqrt(max(ahead**2 + distance**2 - reach @ reach, 0)) - ahead
    ends = unit(np.array([reach + ray * (beyond if distance > length(reach) else 0), target - shoulder]))
    old, new = swivel_frame(body.side, ends)
    pose[body.joints[UPPER]] = rotations.multiply(
        rotations.inverse(placed.world[0, COLLAR]), new, rotations.inverse(old), placed.world[0, UPPER]
    )
    return pose


def looking(body: Body, pose: Quaternions, target: Vectors) -> Quaternions:
    """The neck and head share the turn toward `target`, as far as they go."""
    placed, pose = body.place(pose[None]), pose.copy()
    eyes = placed.head[0] + UP * 0.13 * body.arm_length
    seen = rotations.rotate(rotations.inverse(placed.world[0, CHEST]), target - eyes)
    azimuth, elevation = np.clip(bearing(seen), -_MOST_LOOK, _MOST_LOOK)
    look = rotations.multiply(rotations.about(UP, azimuth), rotations.about(LEFT, -elevation))
    pose[INDEX["neck"]] = neck = rotations.scaled(look, 0.4)
    pose[body.joints[HEAD]] = rotations.multiply(rotations.inverse(neck), look)
    return pose
