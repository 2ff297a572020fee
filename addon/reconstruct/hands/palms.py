"""Adds tracked hands to a Motion."""

from dataclasses import replace

import numpy as np

from ...core import filters, humanoid, rotations
from ...core.arrays import FORWARD, UP, Floats, Quaternions, length, smoothstep
from ...core.humanoid import INDEX, Limb
from ...core.keypoints import HAND
from ...core.motion import Motion
from ...core.take import Take
from ..body.twist import limb_rotations
from ..series import Timeline
from .curves import Agility, steady_curve
from .fingers import finger_rotations, palm_rotation, relaxed_fingers
from .readings import Readings, readings_of, surely_found
from .wrists import Forearm, doubted_wrist, wrist_rotations

# At its greatest acceleration a finger closes, from rest to rest, in a seventh of a second.
_FINGERS = Agility(
    cutoff=6, jitter=np.radians(8), tolerance=np.radians(40), speeds=(10, 24), accelerations=(110, 330)
)
_LONGEST_GAPS = (2.0, 0.7)  # seconds for which an unclear and a clear hand keep their shape while lost
_RELAX_SECONDS = 0.6
_USUAL_SHAPE_SECONDS = 0.13  # how far to either side a shape is compared with others
_ODD_SHAPE = (0.9, 1.6)  # radians along one finger, over which a shape that departs from them is ignored
_POSED_CUTOFF = 2  # Hz, of the palm that a made-up arm follows


def with_wrists_of_hands(take: Take) -> Take:
    """The body's wrists moved to the hands', where the body network has lost or misplaced them."""
    image, confidence, sharpness = take.image.copy(), take.confidence.copy(), take.sharpness.copy()
    if not {HAND["left"][0], "left_wrist", "left_elbow"} <= set(take.names):
        return take
    hands = [take.select(HAND[side]) for side in humanoid.SIDES]
    # With the whole body in view, the body network is the surer of the two.
    near = take.select(("left_knee", "right_knee")).confidence.max(1) < 0.5
    found = [surely_found(hand) & near for hand in hands]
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
    world = motion.world_rotations()
    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        wrist, forearm = INDEX[arm.end], world[:, INDEX[arm.lower]]
        if not take.exact:
            local[:, wrist] = doubted_wrist(local[:, wrist], forearm, arm, timeline.camera.rotation)
        hand = readings_of(take, side)
        rows = [INDEX[joint] for joint in humanoid.FINGER_JOINTS[side]]
        local[:, rows] = relaxed_fingers(side)
        if HAND[side][0] in take.names and (has_body or hand.weights.any()):
            joints |= {*humanoid.FINGER_JOINTS[side]}
        if not hand.weights.any():
            continue
        shown = _shown(hand, timeline, len(local))
        local[:, rows] = rotations.slerp(local[:, rows], _fingers(hand, len(local), timeline), shown[:, None])
        if not has_body:
            palm = palm_rotation(hand.points, side)
            palm = timeline.in_world(palm, hand.pixels, hand.right_way_out * 1.0, _POSED_CUTOFF)
            _hold_up(local, arm, palm, shown, motion.rate)
            joints |= {arm.upper, arm.lower, arm.end}
            forearm = replace(motion, rotations=local).world_rotations()[:, INDEX[arm.lower]]
        elbow = rotations.angle_of(local[:, INDEX[arm.lower]])
        carrier = Forearm(arm, forearm, elbow, local[:, wrist], posed=not has_body)
        local[:, wrist] = wrist_rotations(hand, carrier, shown, timeline)

    for arm in humanoid.ARMS:
        # A forearm turns along its length. On a rig without twist bones, half of it is the least ugly.
        twist = np.unwrap(rotations.twist_angle(local[:, INDEX[arm.end]], arm.direction))
        half = rotations.about(arm.direction, twist / 2)
        local[:, INDEX[arm.lower]] = rotations.multiply(local[:, INDEX[arm.lower]], half)
        local[:, INDEX[arm.end]] = rotations.multiply(rotations.inverse(half), local[:, INDEX[arm.end]])
    return replace(motion, rotations=local, joints=frozenset(joints))


def _shown(hand: Readings, timeline: Timeline, frames: int) -> Floats:
    """(M,) 1 while the hand is in view, easing to 0. A small one is often missed, so it is waited for."""
    found = hand.weights > 0
    seen = np.interp(np.arange(frames), timeline.places, found) >= 0.5
    longest = float(np.interp(np.median(hand.clarity[found]), (0, 1), _LONGEST_GAPS))
    return filters.presence(seen, timeline.rate, longest, _RELAX_SECONDS)


def _fingers(hand: Readings, frames: int, timeline: Timeline) -> Quaternions:
    """(M, 15, 4) local rotations."""
    by_finger = (-1, len(humanoid.FINGERS), 3, 3)
    curls = rotations.to_rotation_vector(finger_rotations(hand.points, hand.side)).reshape(by_finger)
    seen, weights = hand.right_way_out, hand.weights * hand.right_way_out
    # A shape that departs from the frames about it is a misreading, not a move.
    bends = length(curls[seen])
    usual = np.median(filters.windows(bends, round(_USUAL_SHAPE_SECONDS * timeline.take.rate)), -1)
    weights[seen] *= 1.001 - smoothstep(np.abs(bends - usual).sum(2).max(1), *_ODD_SHAPE)
    rest = np.tile(rotations.to_rotation_vector(relaxed_fingers(hand.side)), (frames, 1, 1)).reshape(
        by_finger
    )
    curls = steady_curve(curls, weights, hand.clarity, rest, _FINGERS, timeline)
    return rotations.from_rotation_vector(curls.reshape(frames, -1, 3))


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
