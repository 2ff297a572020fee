"""Compares the evaluated deform bones with what a bake meant them to do."""

from dataclasses import dataclass

import bpy
import numpy as np

from ..core import humanoid
from ..core.animation import Animation, Intent
from ..core.arrays import Ints
from ..core.rig import Rig
from ..retarget.following import Miss, Posed, misses_of, posed_joints
from .obstacles import what_holds
from .sampling import alone

CHECKED_FRAMES = 12
_GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Verdict:
    warnings: tuple[str, ...] = ()
    failure: str = ""  # cause and remedy, if the bake is grossly wrong


def frames_to_check(count: int) -> Ints:
    """Unevenly spaced, so that they do not fall in step with a walk."""
    if count <= CHECKED_FRAMES:
        return np.arange(count)
    return np.unique((np.arange(1, CHECKED_FRAMES + 1) * _GOLDEN_RATIO % 1 * count).astype(int))


def evaluated(armature: bpy.types.Object, intent: Intent, frames: Ints, start: int) -> Posed:
    with alone(armature) as stage:
        rows = stage.rows(intent.bones.values())
        return posed_joints(intent, np.array([stage.at(start + frame)[rows] for frame in frames]), frames)


def check_bake(
    armature: bpy.types.Object, rig: Rig, animation: Animation, start: int, slack: float
) -> Verdict:
    """The armature must be playing the bake. `slack` is the degrees that key reduction was allowed."""
    if (intent := animation.intent) is None:
        return Verdict()
    posed = evaluated(armature, intent, frames_to_check(animation.frames), start)
    misses = [miss for miss in misses_of(intent, posed) if miss.severity(slack)]
    causes: dict[str, list[Miss]] = {}
    for miss in misses:
        if not any(
            _explains(other, miss) and other.severity(slack) >= miss.severity(slack) for other in misses
        ):
            causes.setdefault(what_holds(armature, rig, miss.joints), []).append(miss)
    warnings = [
        f"Not following the motion: {', '.join(map(str, parts))}. {why}" for why, parts in causes.items()
    ]
    gross = [miss.part for parts in causes.values() for miss in parts if miss.severity(slack) == 2]
    if not gross:
        return Verdict(tuple(warnings))
    failure = f"The bake is wrong: {armature.name} does not follow the motion in its {', '.join(gross)}."
    return Verdict(tuple(warnings), f"{failure} Mend the cause or the bone map, and bake again.")


def _explains(miss: Miss, other: Miss) -> bool:
    """A hand goes wrong with its arm, and need not be told of."""
    above, below = miss.joints[0], other.joints[0]
    return above != below and above.startswith(humanoid.SIDES) and humanoid.descends_from(below, above)
