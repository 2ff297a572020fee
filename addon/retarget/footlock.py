"""Holds planted feet still on the target rig, whose proportions are not the performer's.

Lengths are in the armature's units. For both legs, as (2, T, 3) from hip to ankle, `reaches` is what the
performer's pose gives on this rig and `wanted` is what would meet the goals. `standing` is (2, T).
"""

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
_HEEL, _BALL = 0, 1  # the last axis of a Motion's contacts

# Seconds over which a correction fades beside a contact. The foot's turns are quicker than its travel.
_POSITION_FADE, _ROTATION_FADE, _TOE_FADE = 0.12, 0.06, 0.05
_ENVELOPE_REACH = 1.5  # sigmas: a peak is widened by this much first, so that blurring hardly lowers it

_FLAT_COSINE = 0.8  # a planted foot that tilts by under 37 degrees is laid flat
_HEADING_SIGMA = 0.15  # seconds
_PIVOT_RANGE = (0.3, 0.6)  # radians of turn during one contact, from noise to a real pivot
_MAX_TOE_BEND = np.radians(50)
_CLEARANCE_SIGMA, _CONTACT_SIGMA = 0.05, 0.03  # seconds: for a swing's lift, and its fading at a contact

_HIPS_FOLLOW = 0.5  # of the feet's horizontal correction. The legs take the rest
_HIPS_CUTOFF = 2  # Hz: about the pace of steps
_AIRBORNE_WEIGHT = 0.02  # against 1 for each standing foot: in the air the hips' shift fades slowly
_MAX_DROP = 0.1  # leg lengths: any more would look like a crouch
_DROP_SIGMA = 0.09  # seconds
_JOLT_SIGMA, _STANDING_SIGMA = 0.05, 0.04  # seconds: quicker changes are jolts; a leg takes its load so fast

_MAX_EXTENSION = 0.997  # of a leg's full length, which leaves the knee bent by about 9 degrees
_SOFT_START, _SOFT_RANGE = 0.7, 0.3  # shares of the room to stretch: followed exactly, then eased to a stop
_HINGE_PRIOR = 0.05  # the weight of the thigh's own hinge, against the sine of the knee's bend
_CLEAR_BEND = 0.2  # the sine of a forward bend whose plane counts in full


def ball_of(stance: Stance, side: str) -> Vectors:
    """From the ankle to the ball of the foot, in the T pose."""
    if stance.has(f"{side}Foot", f"{side}Toes"):
        return rotations.rotate(
            stance.to_t_pose[f"{side}Foot"], stance.at(f"{side}Toes") - stance.at(f"{side}Foot")
        )
    return humanoid.BALL_OF_FOOT * stance.leg_length / humanoid.LEG_LENGTH


def lock_feet(
    world: Quaternions, path: Vectors, contacts: Floats, stance: Stance, rate: float
) -> tuple[Quaternions, Vectors]:
    """World joint rotations and a hips path under which planted feet stay put and above the floor.

    `world` is (T, J, 4), `path` (T, 3), and `contacts` (T, 2, 2): each foot's heel and ball, from 0 to 1.
    """
    world = world.copy()
    reaches, goals, planted = [], [], contacts > 0.5
    hips = [
        rotations.rotate(world[:, INDEX["hips"]], stance.at(leg.upper) - stance.pelvis)
        for leg in humanoid.LEGS
    ]
    for side, (name, leg) in enumerate(zip(humanoid.SIDES, humanoid.LEGS, strict=True)):
        bones = zip((leg.upper, leg.lower), stance.lengths(leg), strict=True)
        reaches.append(
            np.sum([rotations.rotate(world[:, INDEX[j]], leg.direction * size) for j, size in bones], 0)
        )
        foot = _steadied(world[:, INDEX[leg.end]], planted[:, side], rate)
        _set_foot(world, name, foot, planted[:, side, _BALL], rate)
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


def carried_between(values: Floats, held: Bools, rate: float, seconds: float = _POSITION_FADE) -> Floats:
    """(T, N) `values` where `held`, fading smoothly to nothing within a few `seconds` elsewhere."""
    frames = seconds * rate
    return filters.smooth(values * held[:, None], np.where(held, _HELD, 1.0), frames**4 / 4, frames**2)


def envelope(values: Floats, frames: float) -> Floats:
    """A smooth curve that stays about at or above `values`."""
    return filters.blur(filters.windows(values, round(_ENVELOPE_REACH * frames)).max(-1), frames)


def _steadied(foot: Quaternions, planted: Bools, rate: float) -> Quaternions:
    """A foot with heel and ball down lies flat, and keeps its heading unless it clearly pivots."""
    flat = planted.all(1) & (rotations.rotate(foot, UP)[:, 2] > _FLAT_COSINE)
    forward = rotations.rotate(foot, FORWARD)
    heading = np.unwrap(np.arctan2(forward[:, 0], -forward[:, 1]))
    for start, end in runs(flat):
        smoothed = filters.blur(heading[start:end], _HEADING_SIGMA * rate)
        pivoting = smoothstep(np.ptp(smoothed), *_PIVOT_RANGE)
        heading[start:end] = smoothed.mean() + (smoothed - smoothed.mean()) * pivoting
    fix = rotations.to_rotation_vector(
        rotations.multiply(rotations.about(UP, heading), rotations.inverse(foot))
    )
    return rotations.multiply(
        rotations.from_rotation_vector(carried_between(fix, flat, rate, _ROTATION_FADE)), foot
    )


def _set_foot(world: Quaternions, side: str, foot: Quaternions, ball_down: Bools, rate: float) -> None:
    """Toes keep their own bend, except that they lie on the floor while the heel lifts."""
    ankle, toes = INDEX[f"{side}Foot"], INDEX[f"{side}Toes"]
    own = rotations.multiply(foot, rotations.inverse(world[:, ankle]), world[:, toes])
    forward = rotations.rotate(own, FORWARD)
    dip = np.clip(np.arcsin(np.clip(-forward[:, 2], -1, 1)), 0, _MAX_TOE_BEND)
    lift = np.maximum(carried_between(dip[:, None], ball_down, rate, _TOE_FADE)[:, 0], 0)
    world[:, ankle], world[:, toes] = foot, rotations.multiply(own, rotations.about(LEFT, -lift))


def _ankle_goal(
    ankle: Vectors, foot: Quaternions, ball: Vectors, planted: Bools, stance: Stance, rate: float
) -> Vectors:
    """(T, 3) where the ankle should be: fixed during each contact, and never so low that the foot sinks."""
    to_ball, heel_down = rotations.rotate(foot, ball), planted[:, _HEEL]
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
    goal = ankle + carried_between(goal - ankle, planted.any(1), rate)
    # Cutting a swing off at the floor would kink it, and the knee with it.
    lift = envelope(np.maximum(floor - goal[:, 2], 0), _CLEARANCE_SIGMA * rate)
    swinging = 1 - envelope(planted.any(1) * 1.0, _CONTACT_SIGMA * rate)
    goal[:, 2] = np.maximum(goal[:, 2] + lift * swinging, floor)
    return goal


def _hips_shift(wanted: Vectors, reaches: Vectors, standing: Bools, rate: float) -> Vectors:
    """(T, 3) a shift of the hips after the standing feet, so that the legs keep nearly their pose."""
    count = standing.sum(0)
    shift = ((wanted - reaches) * standing[..., None]).sum(0) / np.maximum(count, 1)[:, None]
    shift[:, :2] *= _HIPS_FOLLOW
    return filters.smooth(
        shift, np.maximum(count, _AIRBORNE_WEIGHT), filters.stiffness_for(_HIPS_CUTOFF, rate)
    )


def _longest(reach: Vectors, full: float) -> Floats:
    """How far a leg may stretch. Near straight, a millimetre is many degrees of knee: that is the pop."""
    # Two thirds of the way from its present length to nearly straight.
    return np.maximum(length(reach), (length(reach) + 2 * _MAX_EXTENSION * full) / 3)


def _needed_drop(wanted: Vectors, reaches: Vectors, standing: Bools, stance: Stance, rate: float) -> Floats:
    """(T,) how far the hips must sink for both legs to reach their planted feet."""
    longest = np.array(
        [_longest(reaches[s], sum(stance.lengths(leg))) for s, leg in enumerate(humanoid.LEGS)]
    )
    height = np.sqrt(np.maximum(longest**2 - dot(wanted[..., :2], wanted[..., :2]), 0))
    drop = np.clip((-wanted[..., 2] - height) * standing, 0, _MAX_DROP * stance.leg_length).max(0)
    return envelope(drop, _DROP_SIGMA * rate)


def _absorbed_jolts(wanted: Vectors, reaches: Vectors, standing: Bools, rate: float) -> Vectors:
    """(T, 3) a shift of the hips that spares the knee any sudden change in a standing leg's length."""
    stretch = (length(wanted) - length(reaches)).T
    jolt = (stretch - filters.blur(stretch, _JOLT_SIGMA * rate)).T
    weights = filters.blur(standing.T * 1.0, _STANDING_SIGMA * rate).T
    return (unit(wanted) * (jolt * weights)[..., None]).sum(0) / np.maximum(weights.sum(0), 1)[:, None]


def _bend_leg(world: Quaternions, leg: Limb, wanted: Vectors, reach: Vectors, stance: Stance) -> None:
    """Two-bone IK in the plane that the knee already bends in."""
    upper, lower = stance.lengths(leg)
    seen = length(reach)
    room = np.maximum(_longest(reach, upper + lower) - seen, 1e-9)
    stretch = (length(wanted) - seen) / room
    eased = _SOFT_START + _SOFT_RANGE * np.tanh((stretch - _SOFT_START) / _SOFT_RANGE)
    distance = seen + room * np.where(stretch > _SOFT_START, eased, stretch)

    thigh, shin = (
        rotations.rotate(world[:, INDEX[joint]], leg.direction) for joint in (leg.upper, leg.lower)
    )
    # A straight knee shows no plane, and one pressed backward shows the wrong one: the hinge decides there.
    hinge = rotations.rotate(world[:, INDEX[leg.upper]], leg.hinge)
    shown = cross(thigh, shin)
    hinge = _HINGE_PRIOR * hinge + shown * smoothstep(dot(shown, hinge), 0, _CLEAR_BEND)[:, None]
    swing = rotations.rotation_between(reach, wanted)
    directions = two_bone_directions(
        unit(wanted) * distance[:, None], rotations.rotate(swing, hinge), upper, lower
    )
    for joint, old, new in zip((leg.upper, leg.lower), (thigh, shin), directions, strict=True):
        world[:, INDEX[joint]] = rotations.multiply(
            rotations.rotation_between(old, new), world[:, INDEX[joint]]
        )
