"""Pulls that lay resting parts on the floor, hold them still, and keep everything else above it."""

from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np

from ..core import filters, humanoid, kinematics, rotations
from ..core.arrays import FORWARD, LEFT, UP, Bools, Floats, Quaternions, Vectors, length, runs, smoothstep
from ..core.flesh import HANDS, Flesh
from ..core.hull import soft_choice
from ..core.humanoid import INDEX
from ..core.motion import RESTING
from .footlock import carried_between, envelope
from .nudging import Pull
from .pulls import above_floor, beyond, firmness, moved_by, turned_to

_FLOOR_SIGMA, _REST_SIGMA, _FOOT_SIGMA = 0.003, 0.005, 0.002  # m
_TRUNK_SIGMA = 0.03  # m along the floor: a back or a head rolls as it rests
_FREE_FOOT_WEIGHT = 0.001  # against 1 for a planted foot
_FLAT_SIGMA = 0.04  # radians
_SLACK = 0.02  # m: where the rig has no mesh its thickness is a guess, so less than this is no error
_PALM_DOWN = -0.2  # cosine: a palm that faces further up than this lies on its back or its edge
_PIVOT_SECONDS = 0.4  # slower turns of a resting hand are real
_EASE_SECONDS, _NEARBY_SECONDS = 0.07, 0.3  # blurs: of fingers that flatten; of floor work
_TURN_SECONDS = 0.1  # over which a hand turns level before it lands
_SLIDE_RANGE = (0.12, 0.25)  # m of travel during one rest, from noise to a real slide
_LEAST_REST = 0.2
_GIVE = 0.01  # m: of flesh and clothes
_MOST_TOE_BEND, _TOE_SECONDS = np.radians(40), 0.04  # on top of the foot lock's; a blur
_SOLE_DOWN = 0.3  # cosine: a foot that is turned over further lies on its instep
_OUT_OF_REACH = 0.4  # m: no hand or sleeve is on the floor while wrists and elbows are this high
_ARM_JOINTS = [INDEX[joint] for arm in humanoid.ARMS for joint in (arm.lower, arm.end)]
_ARMS, _LIMBS = RESTING[:4], RESTING[:6]


def _flat_hands(world: Quaternions, rests: Floats) -> Bools:
    """(T, 2) the hand rests on its palm."""
    flat = np.zeros((len(world), 2), bool)
    for side, hand in enumerate(HANDS):
        for start, end in runs(rests[:, side] > 0.5):
            flat[start:end, side] = rotations.rotate(world[start:end, hand], UP)[:, 2].mean() > _PALM_DOWN
    return flat


def with_flat_hands(world: Quaternions, rests: Floats, baked: Set[str], rate: float) -> Quaternions:
    """A hand that rests on its palm is turned level at the wrist, and its fingers straighten."""
    flat = _flat_hands(world, rests)
    if not flat.any():
        return world
    shares = envelope(flat * 1.0, _EASE_SECONDS * rate)
    local = kinematics.local_rotations(world, humanoid.PARENTS)
    for side, (name, arm) in enumerate(zip(humanoid.SIDES, humanoid.ARMS, strict=True)):
        if arm.end in baked:
            hand, forearm = world[:, INDEX[arm.end]], world[:, INDEX[arm.lower]]
            turn = rotations.multiply(_levelled(hand, flat[:, side], rate), rotations.inverse(hand))
            turn = carried_between(rotations.to_rotation_vector(turn), flat[:, side], rate, _TURN_SECONDS)
            local[:, INDEX[arm.end]] = rotations.multiply(
                rotations.inverse(forearm), rotations.from_rotation_vector(turn), hand
            )
        if baked >= {*humanoid.FINGER_JOINTS[name]}:
            joints = [INDEX[joint] for joint in humanoid.FINGER_JOINTS[name]]
            straight = rotations.identity(len(joints))
            thumb = humanoid.finger_direction(name, "Thumb")
            straight[0] = rotations.rotation_between(thumb, thumb * [1, 1, 0])
            local[:, joints] = rotations.slerp(local[:, joints], straight, shares[:, side, None])
    return kinematics.world_rotations(local, humanoid.PARENTS)


def with_toes_clear(flesh: Flesh, joints: list[str], rate: float) -> Flesh:
    """Toes bend up where the tip of a shoe would dig in. The foot lock knows only its ball."""
    world = flesh.world.copy()
    for joint in joints:
        toes, sole = INDEX[joint], flesh.physique.soles[joint]
        ahead, below = (sole @ FORWARD).max(), -sole[:, 2].min()
        forward, up = (rotations.rotate(world[:, toes], axis)[:, 2] for axis in (FORWARD, UP))
        room = np.clip((flesh.at[:, toes, 2] + _GIVE) / max(np.hypot(ahead, below), _GIVE), 0, 1)
        steepest = np.where(room < 1, np.maximum(np.arcsin(room) - np.arctan2(below, ahead), 0), np.pi)
        bend = np.clip(np.arctan2(-forward, up) - steepest, 0, _MOST_TOE_BEND) * smoothstep(up, 0, _SOLE_DOWN)
        bend = envelope(bend, _TOE_SECONDS * rate)
        world[:, toes] = rotations.multiply(world[:, toes], rotations.about(LEFT, -bend))
    return replace(flesh, world=world)


class Floorwork:
    """`rests` (T, 9) is as in a Motion, and `planted` (T, 2) says which feet must stay as in `start`."""

    def __init__(self, start: Flesh, rests: Floats, planted: Bools, rate: float) -> None:
        self.start, self.rests, self.planted = start, smoothstep(rests, _LEAST_REST, 1 - _LEAST_REST), planted
        self.rate = rate
        self.slack = 0.0 if start.physique.measured else _SLACK
        undersides = {part: start.underside(part) for part in RESTING}
        self.places = {part: _anchor(start, part, undersides[part][0]).copy() for part in RESTING}
        for part, places in self.places.items():
            for first, end in runs(rests[:, RESTING.index(part)] > _LEAST_REST):
                places[first:end] = _stilled(places[first:end], rate)
        self.flat = _flat_hands(start.world, rests)
        # Away from floor work, the feet are the foot lock's alone.
        sunk = np.any([points[..., 2].min(1) < -self.slack for _, points in undersides.values()], 0)
        nearby = envelope((sunk | (rests > 0.5).any(1)) * 1.0, _NEARBY_SECONDS * rate)
        self.soles = _sole_heights(start)
        self.lifts = np.maximum(-self.soles - self.slack, 0) * nearby[:, None]

    def whole_body(self, flesh: Flesh, span: slice) -> Iterator[Pull]:
        yield from self._parts(flesh, span, RESTING)
        for side, leg in enumerate(humanoid.LEGS):
            # The foot keeps its rotation, so the ankle is pulled as a point of the shin.
            shin, ankle = INDEX[leg.lower], flesh.at[:, INDEX[leg.end]]
            errors = self.start.at[span, INDEX[leg.end]] + self.lifts[span, side, None] * UP - ankle
            weights = np.where(self.planted[span, side, None], 1, _FREE_FOOT_WEIGHT)
            yield moved_by(shin, ankle, errors, weights, _FOOT_SIGMA)
            room = np.maximum(self.soles[span, side], 0) - errors[:, 2]
            yield above_floor(shin, ankle[:, None], room[:, None], _FLOOR_SIGMA)

    def needed_lift(self, flesh: Flesh) -> Floats:
        """(T,) the last resort, for a body that no bending keeps above the floor: one that is all head."""
        lowest = np.min([flesh.underside(part)[1][..., 2].min(1) for part in RESTING if part not in _ARMS], 0)
        return envelope(np.maximum(-lowest - self.slack - _GIVE, 0), _EASE_SECONDS * self.rate)

    def arms(self, flesh: Flesh, span: slice) -> Iterator[Pull]:
        if flesh.at[:, _ARM_JOINTS, 2].min() < _OUT_OF_REACH or self.rests[span, : len(_ARMS)].any():
            yield from self._parts(flesh, span, _ARMS)

    def _parts(self, flesh: Flesh, span: slice, parts: tuple[str, ...]) -> Iterator[Pull]:
        for part in parts:
            (joint, points), weights = flesh.underside(part), self.rests[span, RESTING.index(part), None] ** 2
            yield above_floor(joint, points, points[..., 2] + self.slack, _FLOOR_SIGMA)
            if not weights.any():
                continue
            lowest = (soft_choice(-points[..., 2])[..., None] * points).sum(1, keepdims=True)
            errors = -beyond(points[..., 2].min(1, keepdims=True), self.slack)
            yield Pull(joint, lowest, UP, errors, weights * firmness(errors, _REST_SIGMA))
            anchor, level = _anchor(flesh, part, joint), 1 - UP
            sigma = _REST_SIGMA / 2 if part in _LIMBS else _TRUNK_SIGMA
            yield moved_by(joint, anchor, (self.places[part][span] - anchor) * level, weights * level, sigma)
        for side, hand in enumerate(HANDS):
            flat = self.flat[span, side] * 1.0
            yield turned_to(hand, flesh.world[:, hand], self.start.world[span, hand], flat, _FLAT_SIGMA)


def _anchor(flesh: Flesh, part: str, joint: int) -> Vectors:
    """(T, 3) the point that holds still while a part rests."""
    return flesh.at[:, joint + 1 if part.endswith(("Elbow", "Knee")) else joint]


def _stilled(path: Vectors, rate: float) -> Vectors:
    """One place for all of a rest, unless the part clearly slides."""
    slow = filters.blur(path, _NEARBY_SECONDS * rate)
    return slow.mean(0) + (slow - slow.mean(0)) * smoothstep(length(np.ptp(slow, axis=0)), *_SLIDE_RANGE)


def _levelled(hand: Quaternions, flat: Bools, rate: float) -> Quaternions:
    """(T, 4) the hand with its palm down and its heading steadied, where it is `flat`."""
    level = hand.copy()
    for start, end in runs(flat):
        steady = filters.blur(rotations.continuous(hand[start:end]), _PIVOT_SECONDS * rate)
        level[start:end] = rotations.about(UP, rotations.twist_angle(steady, UP))
    return level


def _sole_heights(flesh: Flesh) -> Floats:
    """(T, 2) how far each foot's lowest point is above the floor."""
    lowest = {
        joint: flesh.lowest(INDEX[joint], points)[:, 2] for joint, points in flesh.physique.soles.items()
    }
    return np.stack([np.minimum(lowest[f"{side}Foot"], lowest[f"{side}Toes"]) for side in humanoid.SIDES], 1)
