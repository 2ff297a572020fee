"""A whole body from the segments that have sensors, standing on the floor."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...core import filters, humanoid, kinematics, rotations
from ...core.arrays import UP, Quaternions, cross, length, smoothstep, unit
from ...core.contacts import find_contacts
from ...core.humanoid import INDEX, LEGS, PARENT
from ...core.motion import Motion
from .calibration import Turns, pose_of

_TRUNK = ("hips", *humanoid.SPINE, "neck", "head")
_HEEL, _BALL = (
    np.array([0, 0.05, -humanoid.ANKLE_HEIGHT]),
    np.array([*humanoid.BALL_OF_FOOT[:2], -humanoid.ANKLE_HEIGHT]),
)
# When both feet stand. Each test eases from its first value to its second.
_KNEE_BEND = (0.2, 0.5)  # radians: the knees must be bent
_FEET_SPEED = (0.4, 0.8)  # m/s: the feet must not be moving apart
_FEET_RISE = (0.15, 0.22)  # metres: nor one be well above the other
_SPEED_BLUR, _LOAD_BLUR = 0.2, 0.02  # seconds
_FOOT_LIFT = (0.06, 0.2)  # metres over the other foot, from lying flat to following the shin
_LOAD_HEIGHT = 0.01  # metres over the lowest point, at which a point carries 1 / e as much
_CONTACT_HEIGHT = 0.05  # metres


def _yaw(q: Quaternions) -> Quaternions:
    return rotations.about(UP, rotations.twist_angle(q, UP))


def body_of(sensed: Turns, pose: str, rate: float, foot_lock: bool) -> Motion:
    frames, rest, world = len(next(iter(sensed.values()))), pose_of(pose), dict(sensed)
    on_legs = [joint for leg in LEGS for joint in leg[:3] if joint in sensed]
    if "hips" not in world:
        world["hips"] = rotations.identity(frames)
        if on_legs:  # the pelvis turns with the legs
            yaws = [rotations.continuous(_yaw(sensed[joint])) for joint in on_legs]
            world["hips"] = unit(np.sum(yaws, 0))
    known = [place for place, joint in enumerate(_TRUNK) if joint in world]
    if [_TRUNK[place] for place in known] == ["hips", "head"]:  # a head alone bends the neck, not the back
        world["upperChest"] = world["hips"]
        known.insert(1, _TRUNK.index("upperChest"))
    for low, high in pairwise(known):
        for place in range(low + 1, high):
            share = (place - low) / (high - low)
            world[_TRUNK[place]] = rotations.slerp(world[_TRUNK[low]], world[_TRUNK[high]], share)
    for leg in LEGS if on_legs else ():
        world.setdefault(leg.upper, rotations.multiply(_yaw(world["hips"]), rest[leg.upper]))

    joints = {j for j in humanoid.JOINTS if any(humanoid.descends_from(below, j) for below in world)}
    if on_legs:
        joints |= {j for j in humanoid.JOINTS if any(humanoid.descends_from(j, leg.upper) for leg in LEGS)}
    elif "hips" not in sensed:
        joints.discard("hips")
    for joint in humanoid.JOINTS:
        if joint not in world:
            above = PARENT[joint]
            world[joint] = rotations.multiply(world[above], rotations.inverse(rest[above]), rest[joint])
    local = kinematics.local_rotations(np.stack([world[j] for j in humanoid.JOINTS], 1), humanoid.PARENTS)
    root = np.tile(UP * (humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT), (frames, 1))
    motion = Motion(rate, root, local, frozenset(joints))
    if on_legs and foot_lock:
        motion = _with_both_feet_down(motion)
    return _grounded(_with_level_feet(motion, sensed)) if on_legs else motion


def _with_both_feet_down(motion: Motion) -> Motion:
    """In a squat a few degrees of error lift one foot. Feet that stay together under bent knees stand."""
    if len(motion.root) < 2:
        return motion
    at, world = motion.positions(), motion.world_rotations()
    ankles = at[:, [INDEX[leg.end] for leg in LEGS]]
    apart = ankles[:, 0] - ankles[:, 1]
    speed = filters.blur(length(np.gradient(apart[:, :2], axis=0)) * motion.rate, _SPEED_BLUR * motion.rate)
    bend = rotations.angle_of(motion.rotations[:, [INDEX[leg.lower] for leg in LEGS]])
    share = smoothstep(bend.min(1), *_KNEE_BEND) * (1 - smoothstep(speed, *_FEET_SPEED))
    share *= 1 - smoothstep(np.abs(apart[:, 2]), *_FEET_RISE)
    for side, leg in enumerate(LEGS):
        upper, lower = INDEX[leg.upper], INDEX[leg.lower]
        drop = (ankles[:, side, 2] - ankles[..., 2].min(1)) * share
        reach = ankles[:, side] - UP * drop[:, None] - at[:, upper]
        thigh, shin = at[:, lower] - at[:, upper], ankles[:, side] - at[:, lower]
        hinge = cross(thigh, shin)
        aims = kinematics.two_bone_directions(reach, hinge, length(thigh), length(shin))
        for joint, before, after in zip((upper, lower), (thigh, shin), aims, strict=True):
            swing = rotations.rotation_between(before, after)
            swing[drop <= 0] = rotations.IDENTITY
            world[:, joint] = rotations.multiply(swing, world[:, joint])
    return replace(motion, rotations=kinematics.local_rotations(world, humanoid.PARENTS))


def _with_level_feet(motion: Motion, sensed: Turns) -> Motion:
    """A foot with no sensor lies flat near the floor, and follows its shin in the air."""
    heights = motion.positions()[:, [INDEX[leg.end] for leg in LEGS], 2]
    down = 1 - smoothstep(heights - heights.min(1, keepdims=True), *_FOOT_LIFT)
    world, local = motion.world_rotations(), motion.rotations.copy()
    for side, leg in enumerate(LEGS):
        if leg.end not in sensed:
            shin = world[:, INDEX[leg.lower]]
            flat = rotations.multiply(rotations.inverse(shin), _yaw(shin))
            local[:, INDEX[leg.end]] = rotations.scaled(flat, down[:, side])
    return replace(motion, rotations=local)


def _grounded(motion: Motion) -> Motion:
    """Sensors give no position. The lowest heel or ball stays on the floor and carries the body along."""
    feet = [INDEX[leg.end] for leg in LEGS]
    ankles, turns = motion.positions()[:, feet], motion.world_rotations()[:, feet]
    soles = np.stack([ankles + rotations.rotate(turns, point) for point in (_HEEL, _BALL)], 2)
    points = soles.reshape(-1, 4, 3)
    lowest = points[..., 2].min(1)
    load = filters.blur(np.exp((lowest[:, None] - points[..., 2]) / _LOAD_HEIGHT), _LOAD_BLUR * motion.rate)
    load = (load[1:] + load[:-1])[..., None]
    steps = -(np.diff(points, axis=0) * load).sum(1) / load.sum(1)
    shift = np.concatenate([np.zeros((1, 3)), np.cumsum(steps, 0)])
    shift[:, 2] = -lowest
    soles += shift[:, None, None]
    contacts = find_contacts(soles, humanoid.LEG_LENGTH, motion.rate) * (soles[..., 2] < _CONTACT_HEIGHT)
    return replace(motion, root=motion.root + shift, contacts=contacts)
