"""Learns from the evaluated rig what its Controls leave out: a spline spine, a half-following neck.

Each round adds what a bone still misses to the goal of its control.
"""

import numpy as np

from ...core import humanoid, rotations
from ...core.animation import Intent
from ...core.arrays import (
    TINY,
    Floats,
    Quaternions,
    Vectors,
    angle_between,
    length,
    signed_angle,
    smoothstep,
    unit,
)
from ...core.controls import Controls
from ..following import Miss, Posed, expected_span, expected_turn, misses_of, path_error
from .driving import Corrections, is_ik_live

_WORTH_CORRECTING = 0.35  # of the error that is worth a warning
_WORTH_SCALING = 0.12  # the same for a stretchy IK chain, whose error one round removes
_CLEAR_BEND = np.radians([5, 20])  # a straighter limb shows no plane to correct


def straying(intent: Intent, posed: Posed, controls: Controls) -> list[Miss]:
    stretchy = {joint for joint, limb in controls.limbs.items() if limb.stretchy}
    return [
        miss
        for miss in misses_of(intent, posed)
        if miss.errors.mean() / miss.limits[0]
        > (_WORTH_SCALING if miss.joints[0] in stretchy else _WORTH_CORRECTING)
    ]


def total_error(intent: Intent, posed: Posed) -> float:
    return sum(float(np.mean((miss.errors / miss.limits[0]) ** 2)) for miss in misses_of(intent, posed))


def corrected(
    before: Corrections, intent: Intent, posed: Posed, controls: Controls, live: str, joints: set[str]
) -> Corrections:
    """`before`, plus what `joints` miss in `posed`. Between its frames, that is interpolated."""
    every = np.arange(len(next(iter(intent.turns.values()))))
    turns, shifts, swivels = dict(before.turns), dict(before.shifts), dict(before.swivels)
    scales = dict(before.scales)

    def spread(values: Floats) -> Floats:
        return np.apply_along_axis(lambda column: np.interp(every, posed.frames, column), 0, values)

    def turn(joint: str, error: Quaternions) -> None:
        more, bone = (
            rotations.from_rotation_vector(spread(rotations.to_rotation_vector(error))),
            intent.bones[joint],
        )
        turns[bone] = rotations.multiply(more, turns.get(bone, rotations.IDENTITY))

    def shift(joint: str, error: Vectors) -> None:
        shifts[intent.bones[joint]] = spread(error) + shifts.get(intent.bones[joint], 0.0)

    if intent.pelvis is not None:
        shift("hips", path_error(intent, posed))
    for joint in joints & {"hips", *humanoid.SPINE, "head", *(limb.end for limb in humanoid.LIMBS)}:
        turn(
            joint,
            rotations.multiply(expected_turn(intent, posed, joint), rotations.inverse(posed.turns[joint])),
        )
    for limb in humanoid.LIMBS:
        if limb.upper not in joints or not intent.bones.keys() >= set(limb[:3]):
            continue
        wanted = [expected_span(intent, posed, a, b) for a, b in (limb[:2], limb[1:3])]
        actual = [posed.heads[b] - posed.heads[a] for a, b in (limb[:2], limb[1:3])]
        if not is_ik_live(controls, limb, live):
            for joint, now, goal in zip(limb[:2], actual, wanted, strict=True):
                turn(joint, rotations.rotation_between(now, goal))
            continue
        reach, reached = wanted[0] + wanted[1], actual[0] + actual[1]
        shift(limb.end, reach - reached)
        upper = rotations.rotate(rotations.rotation_between(reached, reach), actual[0])
        trust = smoothstep(np.minimum(angle_between(*wanted), angle_between(*actual)), *_CLEAR_BEND)
        bone = intent.bones[limb.upper]
        swivels[bone] = spread(signed_angle(upper, wanted[0], unit(reach)) * trust) + swivels.get(bone, 0.0)
        if controls.limbs[limb.upper].stretchy:
            shrunk = length(np.array(wanted)).sum(0) / np.maximum(length(np.array(actual)).sum(0), TINY)
            scales[bone] = spread(shrunk) * scales.get(bone, 1.0)
    return Corrections(turns, shifts, swivels, scales)
