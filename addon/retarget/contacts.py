"""Keeps a Motion's contacts on the target rig, whose proportions and thickness are not the performer's."""

from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import UP, Quaternions, Vectors
from ..core.exact_contacts import with_contacts
from ..core.flesh import Flesh
from ..core.humanoid import INDEX
from ..core.motion import RESTING, Motion
from ..core.settings import RetargetSettings
from .floorwork import Floorwork, with_flat_hands, with_toes_clear
from .measuring import build_of
from .nudging import Freedom, Pull, nudged
from .pulls import AXES
from .stance import Stance
from .touching import Touching

# How readily each joint gives way, in radians; the hips' shift is in metres.
_LIMB, _HINGE, _WRIST, _LEANED_ON_WRIST, _COLLAR = 0.25, 0.35, 0.12, 0.4, 0.05
_SHIFT, _TILT, _SPINE, _NECK = 0.06, 0.1, 0.1, 0.2
# Seconds. A hand on the floor must be dead still. One on the body must not follow the jitter of fingers.
_FLOOR_EASE, _TOUCH_EASE = 0.07, 0.3


def keep_contacts(
    world: Quaternions, path: Vectors, motion: Motion, stance: Stance, settings: RetargetSettings
) -> tuple[Quaternions, Vectors]:
    """World joint rotations and a hips path under which touches hold and nothing sinks into anything.

    Only the joints that are baked give way. The floor counts if the whole body is.
    """
    wanted = motion.joints & settings.joints | flattened_fingers(motion, settings)
    world = _with_fingers_at_rest(world, stance, motion.joints & settings.joints)
    sides = [side for side, arm in enumerate(humanoid.ARMS) if {arm.upper, arm.lower} <= wanted]
    # A lone pose, as live capture gives, has no time to ease a correction in.
    if not sides or len(world) < 2 or not (build := build_of(stance)):
        return world, path
    if not (build.physique.measured or len(motion.touches) or len(motion.rests)):
        return world, path  # with no mesh and no contacts, all would be a guess
    floor = None
    whole = len(sides) == len(stance.legs) == 2 and {"hips", *(leg.upper for leg in stance.legs)} <= wanted
    if whole and len(motion.contacts):
        rests = motion.rests if len(motion.rests) else np.zeros((len(world), len(RESTING)))
        world = with_flat_hands(world, rests, wanted, motion.rate)
        flesh = build.flesh(world, path)
        toes = [toes for side in humanoid.SIDES if (toes := f"{side}Toes") in wanted and stance.has(toes)]
        if build.physique.measured:
            flesh = with_toes_clear(flesh, toes, motion.rate)
        world = flesh.world
        floor = Floorwork(flesh, rests, motion.contacts.max(2) > 0.5, motion.rate)
        freedoms = _body(stance, wanted) + _arms(sides, stance, wanted, _LEANED_ON_WRIST)
        moved = nudged(flesh, freedoms, floor.whole_body, motion.rate, _FLOOR_EASE)
        if moved is not flesh:
            shift = moved.at[:, 0] - flesh.at[:, 0] + floor.needed_lift(moved)[:, None] * UP
            world, path = moved.world, path + shift * build.size
            flesh = build.flesh(world, path)
    else:
        flesh = build.flesh(world, path)
    touches = motion.touches
    if floor and len(touches):  # a hand on the floor is beside the body, not on it
        touches = replace(touches, weights=touches.weights * (1 - floor.rests[:, :2, None]))
    touching = Touching(flesh, touches, sides, motion.rate)

    def pulls(now: Flesh, span: slice) -> Iterator[Pull]:
        yield from touching(now, span)
        if floor:
            yield from floor.arms(now, span)

    return nudged(flesh, _arms(sides, stance, wanted, _WRIST), pulls, motion.rate, _TOUCH_EASE).world, path


def flattened_fingers(motion: Motion, settings: RetargetSettings) -> frozenset[str]:
    """The finger joints that the floor straightens. They need keys even if the source has no fingers."""
    if not (
        settings.foot_lock and settings.keep_contacts and len(motion.rests) and "hips" in settings.joints
    ):
        return frozenset()
    resting = [side for side, rests in zip(humanoid.SIDES, motion.rests.T, strict=False) if rests.max() > 0.5]
    return frozenset(joint for side in resting for joint in humanoid.FINGER_JOINTS[side]) & settings.joints


def _with_fingers_at_rest(world: Quaternions, stance: Stance, moving: Set[str]) -> Quaternions:
    """Fingers that the motion says nothing about keep the curl of the rig's rest pose."""
    world = world.copy()
    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        fingers = [joint for joint in humanoid.FINGER_JOINTS[side] if stance.has(arm.end, joint)]
        for joint in fingers if moving.isdisjoint(fingers) else ():
            world[:, INDEX[joint]] = rotations.multiply(
                world[:, INDEX[arm.end]],
                stance.to_t_pose[arm.end],
                rotations.inverse(stance.to_t_pose[joint]),
            )
    return world


def with_recorded_contacts(motion: Motion, stance: Stance) -> Motion:
    """`motion` with its touches and rests, as they are on the rig that it was recorded on."""
    if not (build := build_of(stance)):
        return motion
    # A recording's rest pose may hang in the air, so its floor is the Motion's.
    path = (motion.root * stance.leg_length / motion.leg_length) + build.floor * UP
    return with_contacts(motion, build.flesh(motion.world_rotations(), path), len(stance.legs) == 2)


def _ball(sigma: float, *joints: str) -> list[Freedom]:
    return [Freedom(joints, axis, sigma) for axis in AXES]


def _limb(limb: humanoid.Limb) -> list[Freedom]:
    return [*_ball(_LIMB, limb.upper), Freedom((limb.lower,), limb.hinge, _HINGE)]


def _arms(sides: list[int], stance: Stance, wanted: Set[str], wrist: float) -> list[Freedom]:
    freedoms = []
    for arm in (humanoid.ARMS[side] for side in sides):
        freedoms += _limb(arm) + (_ball(wrist, arm.end) if arm.end in wanted else [])
        if (collar := humanoid.PARENT[arm.upper]) in wanted and stance.has(collar):
            freedoms += [Freedom((collar,), axis, _COLLAR) for axis in (AXES[1], UP)]
    return freedoms


def _body(stance: Stance, wanted: Set[str]) -> list[Freedom]:
    freedoms = [*_ball(_SHIFT), *_ball(_TILT, "hips"), *(f for leg in stance.legs for f in _limb(leg))]
    if set(humanoid.SPINE) <= wanted:
        freedoms += _ball(_SPINE, *humanoid.SPINE)[:2]
    if neck := [joint for joint in ("neck", "head") if joint in wanted and stance.has(joint)]:
        freedoms += _ball(_NECK, *neck)[:2]
    return freedoms
