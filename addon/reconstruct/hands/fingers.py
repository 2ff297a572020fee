"""A hand's rotation and its fifteen joints, from 21 points. Fingers are held to what fingers can do."""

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

_KNUCKLES = [5, 9, 13, 17]
# Degrees, for the three joints from base to tip.
_LEAST, _MOST = np.radians([-25, -5, -10]), np.radians([95, 110, 80])
_MOST_SPREAD = np.radians(28)
# MediaPipe shows the middle joint a little bent when it is straight, and too open in a fist.
_MIDDLE_GAIN, _MIDDLE_SLACK = 1.3, np.radians(8)
_RELAXED = np.radians([14, 22, 10])
_THUMB_MOST_SWING, _THUMB_LEAST, _THUMB_MOST = np.radians(65), np.radians([-20, -30]), np.radians([65, 85])


def palm_rotation(points: Vectors, side: str) -> Quaternions:
    """(T, 21, 3) -> (T, 4): the hand's turn away from the T pose."""
    own = points[:, _KNUCKLES] - points[:, :1]
    usual = OFFSETS[[INDEX[f"{side}{finger}Proximal"] for finger in humanoid.FINGERS[1:]]]
    spread = np.array([3.0, 1, -1, -3])
    return rotations.aim(usual.mean(0), spread @ usual, own.mean(1), spread @ own)


def curl_axis(side: str, finger: str) -> Vectors:
    """Fingers close toward the palm. The thumb, whose nail faces sideways, closes across it."""
    toward = np.array([0, 0.8, -0.6]) if finger == "Thumb" else -UP
    return unit(cross(humanoid.finger_direction(side, finger), toward))


def relaxed_fingers(side: str) -> Quaternions:
    """(15, 4) local rotations, in the order of `humanoid.FINGER_JOINTS`."""
    shares = (0.5, 0.8, 1.0, 1.15, 1.3)
    return np.concatenate(
        [
            rotations.about(curl_axis(side, f), _RELAXED * s)
            for f, s in zip(humanoid.FINGERS, shares, strict=True)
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
    straight, axis = humanoid.finger_direction(side, finger), curl_axis(side, finger)
    base = np.clip(_bend(straight, bones[:, 0], axis), _LEAST[0], _MOST[0])
    # The whole finger shows its spread better than its first bone, until it closes and cannot spread.
    line = unit(bones[:, 0] + 0.6 * bones[:, 1] * np.maximum(dot(bones[:, 0], bones[:, 1]), 0)[:, None])
    room = _MOST_SPREAD * (1 - 0.75 * smoothstep(base, 0.5, 1.4))
    spread = np.clip(np.arcsin(np.clip(dot(line, axis), -1, 1)), -room, room)
    first = rotations.multiply(rotations.about(axis, base), rotations.about(cross(straight, axis), spread))

    hinge = rotations.rotate(first, axis)
    # This joint bends only one way, so a clear bend that seems to go another is a curl with its depth wrong.
    middle = np.maximum(
        _bend(bones[:, 0], bones[:, 1], hinge), angle_between(bones[:, 0], bones[:, 1]) - 0.35
    )
    middle = np.clip(_MIDDLE_GAIN * (middle - _MIDDLE_SLACK), _LEAST[1], _MOST[1])
    # One tendon bends both outer joints, which steadies the tip: the point most often hidden.
    tip = np.clip(0.6 * _bend(bones[:, 1], bones[:, 2], hinge) + 0.4 * 0.65 * middle, _LEAST[2], _MOST[2])
    return [first, rotations.about(axis, middle), rotations.about(axis, tip)]


def _thumb(bones: Vectors, side: str) -> list[Quaternions]:
    straight, axis = humanoid.finger_direction(side, "Thumb"), curl_axis(side, "Thumb")
    turns = [rotations.limited(rotations.rotation_between(straight, bones[:, 0]), _THUMB_MOST_SWING)]
    so_far = turns[0]
    for joint, sideways in enumerate(np.radians([30, 15])):
        seen = rotations.rotate(rotations.inverse(so_far), bones[:, joint + 1])
        curl = np.clip(signed_angle(straight, seen, axis), _THUMB_LEAST[joint], _THUMB_MOST[joint])
        aside = np.clip(np.arctan2(dot(seen, axis), length(across(seen, axis))), -sideways, sideways)
        turns.append(
            rotations.multiply(rotations.about(axis, curl), rotations.about(cross(straight, axis), aside))
        )
        so_far = rotations.multiply(so_far, turns[-1])
    return turns
