"""The automatic bone map: names checked against the hierarchy, then shape for what names leave open."""

from dataclasses import dataclass, field

import numpy as np

from ...core import humanoid
from ...core.arrays import angle_between
from ...core.errors import PosebakeError
from ...core.rig import Rig
from .fingers import fingers_of
from .named import Names, named_extras, named_limbs
from .names import read_names
from .rigify import rigify_map
from .shape import limbs_by_shape
from .trunk import trunk_of

_LIMB_JOINTS = frozenset(joint for limb in humanoid.LIMBS for joint in limb[:3])
_MAP_BY_HAND = "Map its bones by hand in the Bone Map panel, or give a map with --map."


@dataclass(frozen=True)
class Guess:
    bones: dict[str, str] = field(default_factory=dict)  # joint to bone
    doubtful: frozenset[str] = frozenset()  # joints that no name vouches for
    problem: str = ""  # why the map cannot be used as it is


def guess_map(rig: Rig) -> Guess:
    if controls := rigify_map(rig):
        return Guess(controls)
    names = Names(rig, read_names([bone.name for bone in rig.bones]))
    found, doubtful = named_limbs(names), set()
    if not found.keys() >= _LIMB_JOINTS and (shaped := limbs_by_shape(rig, or_half=not found)):
        doubtful = {joint for joint in shaped if found.get(joint) != shaped[joint]}
        found = _sided_like(shaped, names)
    found = trunk_of(names, found) | found
    found |= named_extras(names, found)
    if "head" in found and names.readings[found["head"]].role != "head":
        doubtful.add("head")

    for side in humanoid.SIDES:
        fingers, by_name = fingers_of(names, side, found.get(f"{side}Hand"))
        found |= fingers
        doubtful |= set() if by_name else fingers.keys()
    if found.keys() <= {"head", "neck", *humanoid.SPINE, *humanoid.FACE_JOINTS} or not found:
        lone = _lone_hand(names)
        found, doubtful = found | lone, doubtful | lone.keys()

    # One bone plays one joint: the first in the body's order.
    owners = {found[joint]: joint for joint in reversed(humanoid.JOINTS) if joint in found}
    bones = {joint: rig.bones[found[joint]].name for joint in humanoid.JOINTS if joint in owners.values()}
    return Guess(bones, frozenset(doubtful & bones.keys()), _problem(rig, found))


def automatic_map(rig: Rig) -> dict[str, str]:
    """Joint name to bone name."""
    guess = guess_map(rig)
    if guess.problem:
        raise PosebakeError(guess.problem, _MAP_BY_HAND)
    return guess.bones


def _sided_like(shaped: dict[str, int], names: Names) -> dict[str, int]:
    """Where names do tell left from right, they outrank the guess from the toes."""
    sides = [(names.readings[bone].side, joint) for joint, bone in shaped.items()]
    votes = sum(1 if joint.startswith(side) else -1 for side, joint in sides if side)
    return shaped if votes >= 0 else {humanoid.other_side(joint): bone for joint, bone in shaped.items()}


def _lone_hand(names: Names) -> dict[str, int]:
    """A rig of one hand need not say which. It is taken for a right one; Mirror gives the left."""
    rig = names.rig
    palms = [bone for bone, children in enumerate(rig.children) if len(children) >= 4]
    for hand in names.bones(("hand",)) + (palms if len(rig.bones) <= 30 else []):
        fingers, _ = fingers_of(names, "right", hand)
        if len(fingers) >= 8:
            return {"rightHand": hand} | fingers
    return {}


def _problem(rig: Rig, found: dict[str, int]) -> str:
    if not found:
        return f"{rig.name} does not look like a humanoid: no arms, legs, hand or head were recognised."
    top = next((found[j] for j in ("neck", "head", "leftUpperArm", "rightUpperArm") if j in found), None)
    legs = [
        [found[leg.upper], found[leg.end]] for leg in humanoid.LEGS if {leg.upper, leg.end} <= found.keys()
    ]
    if top is not None and legs:
        hips, feet = rig.heads[legs].mean(0)
        if angle_between(rig.heads[top] - hips, hips - feet) > np.radians(60):
            return (
                f"{rig.name} does not look like a humanoid: its spine lies across its legs, like an animal's."
            )
    return ""
