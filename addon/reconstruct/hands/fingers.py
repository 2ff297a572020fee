"""A hand's rotation and its fifteen joints, from 21 points. Fingers are held to what fingers can do."""

from functools import cache

import numpy as np

from ...core import humanoid, rotations
from ...core.arrays import (
    UP,
    Floats,
    Quaternions,
    Vectors,
    across,
    angle_between,
    cross,
    dot,
    length,
    signed_angle,
    smoothstep,
    unit,
)
from ...core.humanoid import INDEX, OFFSETS

_KNUCKLES = [5, 9, 13, 17]  # index to little finger. Point 0 is the wrist, then come four for each finger
# The range of curl, for the three joints from base to tip.
_MIN_CURL, _MAX_CURL = np.radians([-25, -5, -10]), np.radians([95, 110, 80])
_MOST_SPREAD = np.radians(28)
# MediaPipe shows the middle joint a little bent when it is straight, and too open in a fist.
_MIDDLE_GAIN, _MIDDLE_BIAS = 1.3, np.radians(8)
_RELAXED = np.radians([14, 22, 10])  # the curl of a loose middle finger, from base to tip
_THUMB_MOST_SWING, _THUMB_LEAST, _THUMB_MOST = np.radians(65), np.radians([-20, -30]), np.radians([65, 85])
_THUMB_MOST_SIDEWAYS = np.radians([30, 15])  # for its two outer joints, as are the least and most curl
_THUMB_CLOSES_TOWARD = np.array([0, 0.8, -0.6])  # in the T pose: toward the little finger, and down
_RELAXED_SHARES = (0.5, 0.8, 1.0, 1.15, 1.3)  # thumb to little finger: a loose hand curls more on that side
_ACROSS_PALM = np.array([3.0, 1, -1, -3])  # weights that fit a line through four evenly spaced knuckles
_SECOND_BONE_WEIGHT = 0.6  # in the direction that shows a finger's spread, against 1 for the first bone
_FIST_RANGE = (0.5, 1.4)  # radians at the knuckle, over which a finger loses most of its room to spread
_FIST_SPREAD_LOSS = 0.75  # of that room
_OFF_HINGE_TOLERANCE = 0.35  # radians of bend in any direction that may be only noise
_TIP_COUPLING = 0.65  # the last joint bends by about two thirds of the middle one
_TIP_MEASURED_SHARE, _TIP_COUPLED_SHARE = 0.6, 0.4


def palm_rotation(points: Vectors, side: str) -> Quaternions:
    """(T, 21, 3) -> (T, 4): the hand's turn away from the T pose."""
    own = points[:, _KNUCKLES] - points[:, :1]
    usual = OFFSETS[[INDEX[f"{side}{finger}Proximal"] for finger in humanoid.FINGERS[1:]]]
    return rotations.aim(usual.mean(0), _ACROSS_PALM @ usual, own.mean(1), _ACROSS_PALM @ own)


@cache
def curl_axis(side: str, finger: str) -> Vectors:
    """Fingers close toward the palm. The thumb, whose nail faces sideways, closes across it."""
    toward = _THUMB_CLOSES_TOWARD if finger == "Thumb" else -UP
    return unit(cross(humanoid.finger_direction(side, finger), toward))


def relaxed_fingers(side: str) -> Quaternions:
    """(15, 4) local rotations, in the order of `humanoid.FINGER_JOINTS`."""
    return _relaxed_fingers(side).copy()


@cache
def _relaxed_fingers(side: str) -> Quaternions:
    return np.concatenate(
        [
            rotations.about(curl_axis(side, f), _RELAXED * s)
            for f, s in zip(humanoid.FINGERS, _RELAXED_SHARES, strict=True)
        ]
    )


def finger_rotations(points: Vectors, side: str) -> Quaternions:
    """(T, 21, 3) -> (T, 15, 4) local rotations."""
    in_palm = rotations.rotate(rotations.inverse(palm_rotation(points, side))[:, None], points)
    bones = unit(np.diff(in_palm[:, 1:].reshape(-1, 5, 4, 3), axis=2))
    turns = _thumb(bones[:, 0], side)
    for number, finger in enumerate(humanoid.FINGERS[1:], 1):
        turns += _finger(bones[:, number], side, finger)
    return np.stack(turns, 1)


def _bend(start: Vectors, end: Vectors, axis: Vectors) -> Floats:
    """Within -90 to 270 degrees: a fist curls past half a turn, and no finger bends that far back."""
    return (signed_angle(start, end, axis) + np.pi / 2) % (2 * np.pi) - np.pi / 2


def _finger(bones: Vectors, side: str, finger: str) -> list[Quaternions]:
    """(T, 3, 3) the bones' directions in the palm's axes -> three (T, 4) local rotations, base to tip."""
    straight, axis = humanoid.finger_direction(side, finger), curl_axis(side, finger)
    base = np.clip(_bend(straight, bones[:, 0], axis), _MIN_CURL[0], _MAX_CURL[0])
    # The whole finger shows its spread better than its first bone, until it closes and cannot spread.
    straightness = np.maximum(dot(bones[:, 0], bones[:, 1]), 0)[:, None]
    line = unit(bones[:, 0] + _SECOND_BONE_WEIGHT * bones[:, 1] * straightness)
    room = _MOST_SPREAD * (1 - _FIST_SPREAD_LOSS * smoothstep(base, *_FIST_RANGE))
    spread = np.clip(np.arcsin(np.clip(dot(line, axis), -1, 1)), -room, room)
    first = rotations.multiply(rotations.about(axis, base), rotations.about(cross(straight, axis), spread))

    hinge = rotations.rotate(first, axis)
    # This joint bends only one way, so a clear bend that seems to go another is a curl with its depth wrong.
    middle = np.maximum(
        _bend(bones[:, 0], bones[:, 1], hinge), angle_between(bones[:, 0], bones[:, 1]) - _OFF_HINGE_TOLERANCE
    )
    middle = np.clip(_MIDDLE_GAIN * (middle - _MIDDLE_BIAS), _MIN_CURL[1], _MAX_CURL[1])
    # One tendon bends both outer joints, which steadies the tip: the point most often hidden.
    measured = _bend(bones[:, 1], bones[:, 2], hinge)
    tip = np.clip(
        _TIP_MEASURED_SHARE * measured + _TIP_COUPLED_SHARE * _TIP_COUPLING * middle,
        _MIN_CURL[2],
        _MAX_CURL[2],
    )
    return [first, rotations.about(axis, middle), rotations.about(axis, tip)]


def _thumb(bones: Vectors, side: str) -> list[Quaternions]:
    """As `_finger`, but the base swings freely and the outer joints also bend a little sideways."""
    straight, axis = humanoid.finger_direction(side, "Thumb"), curl_axis(side, "Thumb")
    turns = [rotations.limited(rotations.rotation_between(straight, bones[:, 0]), _THUMB_MOST_SWING)]
    so_far = turns[0]
    for joint, sideways in enumerate(_THUMB_MOST_SIDEWAYS):
        seen = rotations.rotate(rotations.inverse(so_far), bones[:, joint + 1])
        curl = np.clip(signed_angle(straight, seen, axis), _THUMB_LEAST[joint], _THUMB_MOST[joint])
        aside = np.clip(np.arctan2(dot(seen, axis), length(across(seen, axis))), -sideways, sideways)
        turns.append(
            rotations.multiply(rotations.about(axis, curl), rotations.about(cross(straight, axis), aside))
        )
        so_far = rotations.multiply(so_far, turns[-1])
    return turns
