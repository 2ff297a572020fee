"""Holds planted feet still on the target rig, whose proportions are not the performer's."""

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import (
    FORWARD,
    LEFT,
    UP,
    Bools,
    Floats,
    Quaternions,
    Vectors,
    cross,
    dot,
    length,
    runs,
    smoothstep,
    unit,
)
from ..core.humanoid import INDEX, Limb
from ..core.kinematics import two_bone_directions
from .stance import Stance

_ON_FLOOR = 0.09  # leg lengths: a foot planted higher than this is on a step or a box
_HELD = 1e5  # the weight of a frame that must be met


def ball_of(stance: Stance, side: str) -> Vectors:
    """From the ankle to the ball of the foot, in the T pose."""
    if stance.has(f"{side}Foot", f"{side}Toes"):
        return rotations.rotate(
            stance.to_t_pose[f"{side}Foot"], stance.at(f"{side}Toes") - stance.at(f"{side}Foot")
        )
    return humanoid.OFFSETS[INDEX[f"{side}Toes"]] * stance.leg_length / humanoid.LEG_LENGTH


def lock_feet(
    world: Quaternions, path: Vectors, contacts: Floats, stance: Stance, rate: float
) -> tuple[Quaternions, Vectors]:
    """World joint rotations and a hips path under which planted feet stay put and above the floor."""
    world = world.copy()
    reaches, goals, planted = [], [], contacts > 0.5
    hips = [rotations.rotate(world[:, 0], stance.at(leg.upper) - stance.pelvis) for leg in humanoid.LEGS]
    for side, (name, leg) in enumerate(zip(humanoid.SIDES, humanoid.LEGS, strict=True)):
        bones = zip((leg.upper, leg.lower), stance.lengths(leg), strict=True)
        reaches.append(
            np.sum([rotations.rotate(world[:, INDEX[j]], leg.direction * size) for j, size in bones], 0)
        )
        foot = _steadied(world[:, INDEX[leg.end]], planted[:, side], rate)
        _set_foot(world, name, foot, planted[:, side, 1], rate)
        ball = ball_of(stance, name)
        goals.append(
            _ankle_goal(path + hips[side] + reaches[side], foot, ball, planted[:, side], stance, rate)
        )

    standing = planted.any(2).T
    path = path + _hips_shift(np.array(goals) - hips - path, np.array(reaches), standing, rate)
    path[:, 2] -= _needed_drop(np.array(goals) - hips - path, np.array(reaches), standing, stance, rate)
    path += _absorbed_jolts(np.array(goals) - hips - path, np.array(reaches), standing, rate)
    for side, leg in enumerate(humanoid.LEGS):
        _bend_leg(world, leg, goals[side] - hips[side] - path, reaches[side], stance)
    return world, path


def _carried_between(values: Floats, held: Bools, rate: float, seconds: float = 0.12) -> Floats:
    """(T, N) `values` where `held`, fading smoothly to nothing within a few `seconds` elsewhere."""
    frames = seconds * rate
    return filters.smooth(values * held[:, None], np.where(held, _HELD, 1.0), frames**4 / 4, frames**2)


def _envelope(values: Floats, frames: float) -> Floats:
    """A smooth curve that stays about at or above `values`."""
    return filters.blur(filters.windows(values, round(1.5 * frames)).max(-1), frames)


def _steadied(foot: Quaternions, planted: Bools, rate: float) -> Quaternions:
    """A foot with heel and ball down lies flat, and keeps its heading unless it clearly pivots."""
    flat = planted.all(1) & (rotations.rotate(foot, UP)[:, 2] > 0.8)
    forward = rotations.rotate(foot, FORWARD)
    heading = np.unwrap(np.arctan2(forward[:, 0], -forward[:, 1]))
    for start, end in runs(flat):
        calm = filters.blur(heading[start:end], 0.15 * rate)
        heading[start:end] = calm.mean() + (calm - calm.mean()) * smoothstep(np.ptp(calm), 0.3, 0.6)
    fix = rotations.to_rotation_vector(
        rotations.multiply(rotations.about(UP, heading), rotations.inverse(foot))
    )
    return rotations.multiply(rotations.from_rotation_vector(_carried_between(fix, flat, rate, 0.06)), foot)


def _set_foot(world: Quaternions, side: str, foot: Quaternions, ball_down: Bools, rate: float) -> None:
    """Toes keep their own bend, except that they lie on the floor while the heel lifts."""
    ankle, toes = INDEX[f"{side}Foot"], INDEX[f"{side}Toes"]
    own = rotations.multiply(foot, rotations.inverse(world[:, ankle]), world[:, toes])
    forward = rotations.rotate(own, FORWARD)
    dip = np.clip(np.arcsin(np.clip(-forward[:, 2], -1, 1)), 0, np.radians(50))
    lift = np.maximum(_carried_between(dip[:, None], ball_down, rate, 0.05)[:, 0], 0)
    world[:, ankle], world[:, toes] = foot, rotations.multiply(own, rotations.about(LEFT, -lift))


def _ankle_goal(
    ankle: Vectors, foot: Quaternions, ball: Vectors, planted: Bools, stance: Stance, rate: float
) -> Vectors:
    to_ball, heel_down = rotations.rotate(foot, ball), planted[:, 0]
    # The lowest that the ankle can be with the ball above the floor.
    floor = stance.ankle_level + np.maximum(ball[2] - to_ball[:, 2], 0)
    goal = ankle.copy()
    for start, end in runs(planted.any(1)):
        span = slice(start, end)
        # On its heel the ankle stays put. On its ball alone, the foot rolls about the ball.
        rolling = ~(heel_down[start : end - 1] & heel_down[start + 1 : end])
        steps = -np.diff(to_ball[span], axis=0) * rolling[:, None]
        track = np.concatenate([np.zeros((1, 3)), np.cumsum(steps, 0)])
        goal[span] = track + (ankle[span] - track).mean(0)
        above = float(np.median(ankle[span, 2] - floor[span]))
        goal[span, 2] = floor[span] + above * smoothstep(
            np.array(above / stance.leg_length), _ON_FLOOR, 1.5 * _ON_FLOOR
        )
    goal = ankle + _carried_between(goal - ankle, planted.any(1), rate)
    # Cutting a swing off at the floor would kink it, and the knee with it.
    lift = _envelope(np.maximum(floor - goal[:, 2], 0), 0.05 * rate)
    goal[:, 2] = np.maximum(goal[:, 2] + lift * (1 - _envelope(planted.any(1) * 1.0, 0.03 * rate)), floor)
    return goal


def _hips_shift(wanted: Vectors, reaches: Vectors, standing: Bools, rate: float) -> Vectors:
    """Let the hips follow the standing feet, so that the legs keep nearly the pose that was seen."""
    count = standing.sum(0)
    shift = ((wanted - reaches) * standing[..., None]).sum(0) / np.maximum(count, 1)[:, None]
    shift[:, :2] *= 0.5
    return filters.smooth(shift, np.maximum(count, 0.02), filters.stiffness_for(2, rate))


def _longest(reach: Vectors, full: float) -> Floats:
    """How far a leg may stretch. Near straight, a millimetre is many degrees of knee: that is the pop."""
    return np.maximum(length(reach), (length(reach) + 2 * 0.997 * full) / 3)


def _needed_drop(wanted: Vectors, reaches: Vectors, standing: Bools, stance: Stance, rate: float) -> Floats:
    """How far the hips must sink for both legs to reach their planted feet."""
    longest = np.array(
        [_longest(reaches[s], sum(stance.lengths(leg))) for s, leg in enumerate(humanoid.LEGS)]
    )
    height = np.sqrt(np.maximum(longest**2 - dot(wanted[..., :2], wanted[..., :2]), 0))
    drop = np.clip((-wanted[..., 2] - height) * standing, 0, 0.1 * stance.leg_length).max(0)
    return _envelope(drop, 0.09 * rate)


def _absorbed_jolts(wanted: Vectors, reaches: Vectors, standing: Bools, rate: float) -> Vectors:
    """Sudden changes in a standing leg's length go to the hips, where millimetres do not show."""
    stretch = (length(wanted) - length(reaches)).T
    jolt = (stretch - filters.blur(stretch, 0.05 * rate)).T
    weights = filters.blur(standing.T * 1.0, 0.04 * rate).T
    return (unit(wanted) * (jolt * weights)[..., None]).sum(0) / np.maximum(weights.sum(0), 1)[:, None]


def _bend_leg(world: Quaternions, leg: Limb, wanted: Vectors, reach: Vectors, stance: Stance) -> None:
    """Two-bone IK in the plane that the knee already bends in."""
    upper, lower = stance.lengths(leg)
    seen = length(reach)
    room = np.maximum(_longest(reach, upper + lower) - seen, 1e-9)
    stretch = (length(wanted) - seen) / room
    distance = seen + room * np.where(stretch > 0.7, 0.7 + 0.3 * np.tanh((stretch - 0.7) / 0.3), stretch)

    thigh, shin = (
        rotations.rotate(world[:, INDEX[joint]], leg.direction) for joint in (leg.upper, leg.lower)
    )
    # A straight knee shows no plane, and one pressed backward shows the wrong one: the hinge decides there.
    hinge = rotations.rotate(world[:, INDEX[leg.upper]], leg.hinge)
    shown = cross(thigh, shin)
    hinge = 0.05 * hinge + shown * smoothstep(dot(shown, hinge), 0, 0.2)[:, None]
    swing = rotations.rotation_between(reach, wanted)
    directions = two_bone_directions(
        unit(wanted) * distance[:, None], rotations.rotate(swing, hinge), upper, lower
    )
    for joint, old, new in zip((leg.upper, leg.lower), (thigh, shin), directions, strict=True):
        world[:, INDEX[joint]] = rotations.multiply(
            rotations.rotation_between(old, new), world[:, INDEX[joint]]
        )
