"""Finds what makes no sense in a bone map, such as a neck on an arm's bone."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...core import humanoid
from ...core.arrays import cross, length, unit
from ...core.rig import Rig
from ..chains import TRUNK, mapped_ancestor
from .deform import joined_up

_OFF_CENTRE = 0.3  # of the width between the shoulders or hips, whichever is more
_UNEVEN_PAIR = 1.6  # between a left bone's length and the right one's
_UNEVEN_LIMB = 3.5  # between a limb's two bones
_BACKWARD = -0.3  # cosine between the feet and the way that the body faces
# A limb's name, by its topmost joint.
_LIMBS = {
    f"{s}{top}": f"{s} {name}"
    for s in humanoid.SIDES
    for top, name in (("Shoulder", "arm"), ("UpperLeg", "leg"))
}
Oddity = tuple[str, str]  # a joint, and what is wrong with its bone


def in_words(joint: str) -> str:
    return re.sub("(?=[A-Z])", " ", joint).lower()


def oddities(rig: Rig) -> dict[str, str]:
    """Joint to a sentence. `rig` is mapped to its deform bones."""
    rig = joined_up(rig)
    found: dict[str, str] = {}
    for joint, fault in (*_misplaced(rig), *_misshapen(rig)):
        found.setdefault(
            joint, f"The bone map gives the {in_words(joint)} {rig.bone_map[joint]}, which {fault}."
        )
    return found


def _limb_of(joint: str) -> str:
    return next((name for top, name in _LIMBS.items() if humanoid.descends_from(joint, top)), "")


def _misplaced(rig: Rig) -> Iterator[Oddity]:
    """By the hierarchy. Thighs may hang from the spine, collar bones from the neck, feet from anything."""
    joints = {bone: joint for joint, bone in rig.mapped.items()}
    above = {
        joint: [joints[b] for b in rig.ancestors(bone) if b in joints] for joint, bone in rig.mapped.items()
    }
    limbs, odd = {joint: _limb_of(joint) for joint in above}, set()
    for joint in (joint for joint in TRUNK if joint in above):
        carried = {limbs[other] for other in above if joint in above[other]} - {""}
        lone = [limb for limb in carried if humanoid.other_side(limb) in set(limbs.values()) - carried]
        if len(carried) == 1 and lone:
            odd.add(joint)
            yield joint, f"is a bone of the {lone[0]}"
    for joint, chain in above.items():
        holder = next((other for other in chain if other not in odd and limbs[other]), "")
        if holder and limbs[holder] != limbs[joint]:
            odd.add(joint)
            yield joint, f"is a bone of the {limbs[holder]}"
        elif limbs[joint] and "head" in chain and "head" not in odd:
            yield joint, "hangs from the head"
        elif (upper := mapped_ancestor(rig, joint)) and joint in above[upper] and upper not in odd:
            is_waist = (upper, joint) == ("hips", "spine")  # a pelvis may hang from it
            if not is_waist:
                yield joint, f"comes before the bone of the {in_words(upper)}"


def _misshapen(rig: Rig) -> Iterator[Oddity]:
    at = {joint: rig.heads[bone] for joint, bone in rig.mapped.items()}
    for limb in humanoid.LIMBS:
        sizes = {a: float(length(at[b] - at[a])) for a, b in pairwise(limb[:3]) if a in at and b in at}
        if len(sizes) == 2 and max(sizes.values()) > _UNEVEN_LIMB * min(sizes.values()):
            yield limb.lower, "is nowhere near the middle of its limb"
        for joint, following in pairwise(limb[:3]):
            a, b = humanoid.other_side(joint), humanoid.other_side(following)
            if joint in sizes and a in at and b in at and sizes[joint] > _UNEVEN_PAIR * length(at[b] - at[a]):
                yield joint, "is far longer than the one on the other side"

    tops = [limb.upper for limb in (humanoid.LEGS[0], humanoid.ARMS[0])]
    lines = {j: at[j] - at[humanoid.other_side(j)] for j in tops if {j, humanoid.other_side(j)} <= at.keys()}
    if not lines:
        return
    first, width = next(iter(lines)), max(float(length(line)) for line in lines.values())
    left, centre = unit(lines[first]), at[first] - lines[first] / 2
    for joint in TRUNK:
        if joint in at and abs((at[joint] - centre) @ left) > _OFF_CENTRE * width:
            yield joint, "lies to one side of the body"
    if len(lines) == 2 and lines[tops[0]] @ lines[tops[1]] < 0:
        yield tops[1], "is on the other side from the left leg"
    elif at.keys() >= {"leftUpperLeg", "leftFoot", "leftToes", "rightFoot", "rightToes"}:
        up = unit(at["leftUpperLeg"] - at["leftFoot"])
        feet = np.sum([unit(at[f"{side}Toes"] - at[f"{side}Foot"]) for side in humanoid.SIDES], 0) / 2
        if feet @ cross(left, up) < _BACKWARD:
            yield first, "is on the right side, to judge by the toes"
