"""A hold that stays on its target while the target moves, or the character does."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..core import filters, rotations
from ..core.arrays import Bools, Floats, Quaternions, length, unit
from ..core.errors import PosebakeError
from .blending import Aim, Pointer
from .examples import STROKE, Example

_BLEND_STEP = 0.25  # seconds between mixes of the examples: the style changes slowly, unlike the aim
_CATCHING_UP = np.radians(180)  # a second, for any joint, on its way to a target that it had lost
_STILL = 2e-4  # of the target's distance from the arm: a smaller move turns the aim by under 0.012 degrees


@dataclass(frozen=True)
class Hold:
    """N frames, from the stroke on.

    arrival    the gesture whose stroke is the first pose
    departure  and the one whose stroke is the last
    poses      (N, J, 4)
    touches    (N,) whether the tip is on the target
    lost       (N,) whether the arm cannot be aimed at it
    """

    arrival: Example
    departure: Example
    poses: Quaternions
    touches: Bools
    lost: Bools
    advice: tuple[str, ...]  # empty if the examples cover the target throughout


def arm_through(pointer: Pointer, aims: Sequence[Aim]) -> str:
    """The arm on the side where the target mostly is, provided that it can reach the stroke."""
    if aims[0].arm != "auto":
        return aims[0].arm
    first, mostly = (pointer.arm_for(np.mean([aim.target for aim in some], 0)) for some in (aims[:1], aims))
    if mostly != first:
        with suppress(PosebakeError):
            return pointer.solve(replace(aims[0], arm=mostly)).gesture.arm
    return first


def follow(pointer: Pointer, aims: Sequence[Aim], rate: float) -> Hold:
    """`aims` has one for each frame. The first must be possible; where a later one is not, the arm waits."""
    arm, count = arm_through(pointer, aims), len(aims)
    first = pointer.solve(replace(aims[0], arm=arm))
    poses = np.repeat(first.gesture.rotations[STROKE][None], count, 0)
    touches, lost = np.full(count, first.touches), np.zeros(count, bool)
    if _is_still(pointer, aims, first.gesture.sides):
        return Hold(first.gesture, first.gesture, poses, touches, lost, first.advice)

    keys = np.unique([*range(0, count, max(round(_BLEND_STEP * rate), 1)), count - 1])
    blends = [pointer.blended(aims[key].target, arm) for key in keys]
    strokes = np.array([blended.track[STROKE] for blended in blends])
    found = 0  # the last row that was not lost
    for row, rough in enumerate(filters.resample_rotations(strokes, keys * 1.0, np.arange(count) * 1.0)):
        touches[row], lost[row] = False, True
        with suppress(PosebakeError):
            pose, short = pointer.corrected(rough, aims[row], arm)
            # A target that has passed behind the back is met on the other side, which takes time.
            way = rotations.angle_apart(pose, poses[found]).max()
            if row - found <= 1 or way <= _CATCHING_UP * (row - found) / rate:
                poses[row], touches[row], lost[row], found = pose, aims[row].touch and not short, False, row
    poses[~lost] = rotations.continuous(poses[~lost])
    if lost.any():
        poses = unit(filters.fill_gaps(poses, ~lost))
    reached = [blended for blended, key in zip(blends, keys, strict=True) if not lost[key]]
    advice = first.advice or next((blended.advice for blended in reached if blended.advice), ())
    return Hold(first.gesture, pointer.gesture(reached[-1], poses[-1]), poses, touches, lost, advice)


def _is_still(pointer: Pointer, aims: Sequence[Aim], sides: tuple[str, ...]) -> bool:
    for side in sides:
        places: Floats = np.array([aim.target + aim.nudges.get(side, 0) for aim in aims])
        distance = length(places[0] - pointer.stance.at(f"{side}UpperArm"))
        if length(places - places[0]).max() > _STILL * distance:
            return False
    return True
