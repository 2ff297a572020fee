"""Compares the evaluated deform bones with what a bake meant them to do."""

from dataclasses import dataclass, replace

import bpy
import numpy as np

from ..core import humanoid
from ..core.animation import Animation, Intent
from ..core.arrays import Floats, Ints
from ..core.rig import Rig
from ..retarget.controls.bendy import twist_handles, with_twist
from ..retarget.following import Miss, Posed, misses_of, posed_joints
from ..retarget.mapping.anatomy import in_words, oddities
from ..retarget.mapping.deform import is_wired
from .bone_map import is_kept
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


def shown_joints(rig: Rig, intent: Intent, matrices: Floats, frames: Ints) -> Posed:
    """From (T, B, 4, 4) the pose of all of the rig's bones."""
    matrices = with_twist(rig, twist_handles(rig, intent.bones), np.nan_to_num(matrices, posinf=0, neginf=0))
    return posed_joints(intent, matrices[:, [rig.index[name] for name in intent.bones.values()]], frames)


def evaluated(
    armature: bpy.types.Object, intent: Intent, frames: Ints, start: int, rig: Rig | None = None
) -> Posed:
    """With the `rig`, a bendy bone's turn includes the twist of its handles."""
    with alone(armature) as stage:
        rows = stage.rows(rig.index if rig else intent.bones.values())
        matrices = np.array([stage.at(start + frame)[rows] for frame in frames])
    return shown_joints(rig, intent, matrices, frames) if rig else posed_joints(intent, matrices, frames)


def check_bake(
    armature: bpy.types.Object, rig: Rig, animation: Animation, start: int, slack: float
) -> Verdict:
    """The armature must be playing the bake. `slack` is the degrees that key reduction was allowed."""
    if (intent := animation.intent) is None:
        return Verdict()
    posed = evaluated(armature, intent, frames_to_check(animation.frames), start, rig)
    misses = [miss for miss in misses_of(intent, posed) if miss.severity(slack)]
    causes: dict[str, list[Miss]] = {}
    for miss in misses:
        if not any(
            _explains(other, miss) and other.severity(slack) >= miss.severity(slack) for other in misses
        ):
            causes.setdefault(what_holds(armature, rig, miss.joints, animation), []).append(miss)
    warnings = [
        f"Not following the motion: {', '.join(map(str, parts))}. {why}" for why, parts in causes.items()
    ]
    shown = rig.controls.bones if rig.controls else rig.bone_map
    warnings = [*oddities(replace(rig, bone_map=shown)).values(), *_unfound(armature, rig), *warnings]
    gross = [miss.part for parts in causes.values() for miss in parts if miss.severity(slack) == 2]
    if not gross:
        return Verdict(tuple(warnings))
    failure = f"The bake is wrong: {armature.name} does not follow the motion in its {', '.join(gross)}."
    remedy = "Mend the cause or the bone map, and bake again."
    if is_wired(rig) and not animation.freed:
        remedy = (
            "Mend the cause, or set Key On to Deform Bones (--key-on deform_bones), "
            "which turns their constraints off in that action only."
        )
    return Verdict(tuple(warnings), f"{failure} {remedy}")


def _unfound(armature: bpy.types.Object, rig: Rig) -> list[str]:
    """A limb that detection missed on a control rig has no keys to check, and would pass unseen."""
    missing = [joint for limb in humanoid.LIMBS for joint in limb[:3] if joint not in rig.mapped]
    if not missing or not is_wired(rig) or is_kept(armature):
        return []
    joints = ", ".join(map(in_words, missing))
    return [f"No bone was found for the {joints}. If the rig has them, pick them in the Bone Map panel."]


def _explains(miss: Miss, other: Miss) -> bool:
    """A hand goes wrong with its arm, and need not be told of."""
    above, below = miss.joints[0], other.joints[0]
    return above != below and above.startswith(humanoid.SIDES) and humanoid.descends_from(below, above)
