"""Made-up takes of held stances: lunges, straddles and plain standing, with the arms at work.

In motion capture a leg that is far behind is nearly always in the air, and nobody stands still for long.
"""

import numpy as np

from posebake.core import filters, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, Floats, Vectors, length
from posebake.core.kinematics import two_bone_directions
from posebake.reconstruct.body import points as p

from .floor_work import KEYS, moved_and_held, posed_body
from .noise import wander
from .skeleton import FOOT_OFFSETS, THICKNESS

# The pitch of the upper arm and the forearm, in degrees: 0 is forward and 90 is up.
_ARMS = (
    *((-92, -82), (-92, -82), (-85, -5), (-75, 25), (-65, 60), (-110, -45)),
    *((-40, -30), (0, 5), (10, 80), (50, 65), (85, 92), (85, 92)),
)
# Metres between the ankles, lengthwise and sideways; and the most that the hips sink. Each is a range.
_STANCES = (
    ((0.55, 1.15), (0.12, 0.3), (0.05, 0.3)),
    ((0.55, 1.15), (0.12, 0.3), (0.05, 0.3)),
    ((0.0, 0.5), (0.4, 1.1), (0.0, 0.3)),
    ((0.0, 0.12), (0.1, 0.3), (0.0, 0.002)),
)
_BONE, _STRAIGHT = 0.42, 0.999  # m, of a thigh or a shin; the share of both that a standing leg reaches
_HEEL_LIFT = np.radians(70)  # for each metre of a lunge


def stance_takes(count: int, rng: np.random.Generator) -> list[Vectors]:
    """Each is (T, LIFTED + 2, 3), as in the corpus."""
    return [_take(_STANCES[number % len(_STANCES)], rng) for number in range(count)]


def _take(ranges: tuple[tuple[float, float], ...], rng: np.random.Generator) -> Vectors:
    apart, wide, sunk = (rng.uniform(*own) for own in ranges)
    x = _upper_body(apart, rng)
    # The right foot is behind, and on its toes in most lunges.
    pitch = rotations.about(LEFT, np.array([0, _HEEL_LIFT * apart * (apart > 0.5) * (rng.random() < 0.75)]))
    feet = rotations.multiply(rotations.about(UP, np.array([1, -1]) * rng.uniform(0, 0.3 + wide / 2)), pitch)
    heels, toes = (rotations.rotate(feet, offset) for offset in FOOT_OFFSETS)
    ankles = np.outer([0.5, -0.5], apart * FORWARD + wide * LEFT)
    ankles[:, 2] = THICKNESS[p.TOES] - toes[:, 2]

    sway = filters.blur(wander(rng, (len(x), 3), 45), 8) * [0.01 + wide / 15, 0.012 + apart / 25, 0]
    middle = sway + FORWARD * apart * rng.uniform(0, 0.17)
    aside = length((middle[:, None] + x[:, p.HIPS] - ankles)[..., :2])
    highest = (ankles[:, 2] + np.sqrt(np.maximum((2 * _BONE * _STRAIGHT) ** 2 - aside**2, 0.1))).min(1)
    middle[:, 2] = np.maximum(highest - sunk * moved_and_held(rng.random(KEYS) ** 2, rng), 0.5)
    x[:, : p.LIFTED] += middle[:, None]

    thighs, _ = two_bone_directions(ankles - x[:, p.HIPS], rotations.rotate(feet, LEFT), _BONE, _BONE)
    x[:, p.KNEES], x[:, p.ANKLES] = x[:, p.HIPS] + thighs * _BONE, ankles
    x[:, p.HEELS], x[:, p.TOES] = ankles + heels, ankles + toes
    return x


def _upper_body(apart: float, rng: np.random.Generator) -> Vectors:
    keys: Floats = np.zeros((KEYS, 6, 2))
    keys[:, 0] = 89 - np.abs(rng.normal(0, 18 * apart, (KEYS, 1))) + rng.normal(0, 3, (KEYS, 1))
    arms = np.array(_ARMS)[rng.integers(len(_ARMS), size=(2, KEYS))]
    arms[1] = np.where(rng.random((KEYS, 1)) < 0.7, arms[0], arms[1])
    keys[:, 4:] = arms.transpose(1, 2, 0) + rng.normal(0, 6, (KEYS, 2, 2))
    return posed_body(np.radians(moved_and_held(keys, rng)), rng)
