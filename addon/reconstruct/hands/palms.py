"""Adds tracked hands to a Motion."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import FORWARD, UP, Bools, Floats, Quaternions, length, smoothstep
from ...core.humanoid import INDEX, Limb
from ...core.keypoints import HAND
from ...core.motion import Motion
from ...core.take import Take
from ..body.twist import limb_rotations
from ..series import Timeline
from .fingers import finger_rotations, palm_rotation, relaxed_fingers

_MOST_TWIST, _MOST_SWING = np.radians(125), np.radians(95)


def _trust(hand: Take) -> Floats:
    """(T,) zero for a stray glimpse, and for a frame that was read as the other hand and is inside out."""
    trust = hand.confidence.mean(1) * hand.sharpness[:, 0] * (hand.sharpness[:, 0] > 0.3)
    return trust * (filters.blur((trust > 0) * 1.0, max(0.1 * hand.rate, 1.5)) > 0.3)


def with_wrists_of_hands(take: Take) -> Take:
    """The body's wrists moved to the hands', where the body network has lost or misplaced them."""
    image, confidence, sharpness = take.image.copy(), take.confidence.copy(), take.sharpness.copy()
    if not {HAND["left"][0], "left_wrist", "left_elbow"} <= set(take.names):
        return take
    hands = [take.select(HAND[side]) for side in humanoid.SIDES]
    # With the whole body in view, the body network is the surer of the two.
    near = take.select(("left_knee", "right_knee")).confidence.max(1) < 0.5
    found = [(_trust(hand) > 0) & near for hand in hands]
    for side, name in enumerate(humanoid.SIDES):
        own = hands[side].image
        wrist, elbow = take.names.index(f"{name}_wrist"), take.names.index(f"{name}_elbow")
        off = length(own[:, 0] - image[:, wrist]) > 0.3 * np.ptp(own, axis=1).max(1)
        rows = found[side] & (off | (confidence[:, wrist] < 0.6)) & (sharpness[:, wrist] > 0)
        image[rows, wrist], confidence[rows, wrist], sharpness[rows, wrist] = own[rows, 0], 0.9, 0.8
        # With the arms out of view, the body network often gives the one visible hand to both.
        other_near = filters.windows(found[1 - side] * 1.0, round(0.3 * take.rate)).any(-1)
        confidence[other_near & ~found[side] & (confidence[:, elbow] < 0.3), wrist] = 0
    return replace(take, image=image, confidence=confidence, sharpness=sharpness)


def with_hands(motion: Motion, take: Take, timeline: Timeline, has_body: bool) -> Motion:
    """Fingers, and wrists turned as the palms are. A hand that is lost relaxes."""
    local, joints = motion.rotations.copy(), set(motion.joints)
    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        hand = take.select(HAND[side])
        weights = _trust(hand) * hand.world.any((1, 2))
        rows = [INDEX[joint] for joint in humanoid.FINGER_JOINTS[side]]
        local[:, rows] = relaxed_fingers(side)
        if HAND[side][0] in take.names and (has_body or weights.any()):
            joints |= {*humanoid.FINGER_JOINTS[side]}
        if not weights.any():
            continue
        shown = timeline.presence(weights > 0)
        curls = rotations.to_rotation_vector(finger_rotations(hand.world, side))
        weights = weights * _agreement(curls, weights > 0, take.rate)
        curls = timeline.smoothed(curls, weights, 6)
        local[:, rows] = rotations.slerp(
            local[:, rows], rotations.from_rotation_vector(curls), shown[:, None]
        )

        palm = timeline.in_world(palm_rotation(hand.world, side), hand.image.mean(1), weights, 5)
        if not has_body:
            _hold_up(local, arm, palm, shown, motion.rate)
            joints |= {arm.upper, arm.lower, arm.end}
        forearm = replace(motion, rotations=local).world_rotations()[:, INDEX[arm.lower]]
        wrist = _possible(rotations.multiply(rotations.inverse(forearm), palm), arm, shown, motion.rate)
        local[:, INDEX[arm.end]] = rotations.slerp(local[:, INDEX[arm.end]], wrist, shown)

    for arm in humanoid.ARMS:
        # A forearm turns along its length. On a rig without twist bones, half of it is the least ugly.
        half = rotations.about(
            arm.direction, rotations.twist_angle(local[:, INDEX[arm.end]], arm.direction) / 2
        )
        local[:, INDEX[arm.lower]] = rotations.multiply(local[:, INDEX[arm.lower]], half)
        local[:, INDEX[arm.end]] = rotations.multiply(rotations.inverse(half), local[:, INDEX[arm.end]])
    return replace(motion, rotations=local, joints=frozenset(joints))


def _agreement(curls: Floats, seen: Bools, rate: float) -> Floats:
    """(T,) near zero where the hand's shape departs from the frames about it: a misreading, not a move."""
    agreement, bends = np.ones(len(seen)), length(curls[seen])
    usual = np.median(filters.windows(bends, round(0.13 * rate)), -1)
    agreement[seen] = 1.001 - smoothstep(np.abs(bends - usual).reshape(-1, 5, 3).sum(2).max(1), 0.9, 1.6)
    return agreement


def _possible(wrist: Quaternions, arm: Limb, shown: Floats, rate: float) -> Quaternions:
    """Within a wrist's limits. Near half a turn the twist has no sign, so there it is bridged over."""
    twist = rotations.twist_angle(wrist, arm.direction)
    swing = rotations.multiply(wrist, rotations.about(arm.direction, -twist))
    clear = (np.abs(twist) < 2.7) & (rotations.angle_of(swing) < 2.5)
    parts = np.column_stack([np.clip(twist, -_MOST_TWIST, _MOST_TWIST), rotations.to_rotation_vector(swing)])
    parts = filters.smooth(parts, clear * shown + 1e-4, filters.stiffness_for(8, rate))
    swing = rotations.limited(rotations.from_rotation_vector(parts[:, 1:]), _MOST_SWING)
    return rotations.multiply(swing, rotations.about(arm.direction, parts[:, 0]))


def _hold_up(local: Quaternions, arm: Limb, palm: Quaternions, shown: Floats, rate: float) -> None:
    """A close-up shows no arm, so one is posed that holds the hand out in front of the body."""
    along = rotations.rotate(palm, arm.direction)
    lower = filters.blur(along, 0.4 * rate) + 0.45 * FORWARD
    upper = np.tile(0.35 * arm.direction + 0.55 * FORWARD - 0.75 * UP, (len(palm), 1))
    first, second = limb_rotations(arm, rotations.identity(len(palm)), upper, lower, rate)
    collar = rotations.inverse(local[:, INDEX[humanoid.PARENT[arm.upper]]])
    for joint, turn in (
        (arm.upper, rotations.multiply(collar, first)),
        (arm.lower, rotations.multiply(rotations.inverse(first), second)),
    ):
        local[:, INDEX[joint]] = rotations.slerp(local[:, INDEX[joint]], turn, shown)
