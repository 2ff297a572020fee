"""The automatic bone map: names checked against the hierarchy, then shape for what names leave open."""

from dataclasses import dataclass, field

import numpy as np

from ...core import humanoid
from ...core.arrays import angle_between
from ...core.errors import PosebakeError
from ...core.rig import Rig
from .deform import deform_tree, is_wired, moving_sets
from .fingers import fingers_of
from .named import Names, named_extras, named_limbs
from .names import read_names
from .rigify import rigify_map, rigify_source_map
from .shape import limbs_by_shape
from .trunk import trunk_of

_LIMB_JOINTS = frozenset(joint for limb in humanoid.LIMBS for joint in limb[:3])
_IN_LINE = np.radians(2)
_MAP_BY_HAND = "Map its bones by hand in the Bone Map panel, or give a map with --map."


@dataclass(frozen=True)
class Guess:
    bones: dict[str, str] = field(default_factory=dict)  # joint to bone
    doubtful: frozenset[str] = frozenset()  # joints that no name vouches for
    problem: str = ""  # why the map cannot be used as it is


def guess_map(rig: Rig) -> Guess:
    if controls := rigify_map(rig):
        return Guess(controls)
    if not is_wired(rig):
        return _guess(rig)
    sets = moving_sets(rig)
    best = _guess(rig)
    if not sets or _is_sound(rig, best, set(sets[0])):
        return best
    guesses = [_guess(deform_tree(rig, bones), segmented=True) for bones in sets]
    # Some bones are better than none, and deform bones better than others.
    return max(
        [*guesses, best], key=lambda guess: (not guess.problem, len(guess.bones.keys() & _LIMB_JOINTS))
    )


def deform_map(rig: Rig) -> tuple[dict[str, str], dict[str, str]]:
    """The rig's map as deform bones, and the controls that it names in their place.

    Rigify's automatic map names controls, and so may one that was picked by hand.
    """
    bones = rig.bone_map
    if usual := rigify_map(rig):
        shown = rigify_source_map(rig)
        usual = {joint: bone for joint, bone in usual.items() if bones.get(joint) == bone}
        bones = bones | {joint: shown[joint] for joint in usual if joint in shown}
        if not usual.keys().isdisjoint(humanoid.SPINE):
            bones |= {joint: shown[joint] for joint in humanoid.SPINE if joint in shown}
    elif is_wired(rig) and not all(rig.bones[bone].deform for bone in rig.mapped.values()):
        shown = guess_map(rig).bones
    else:
        return dict(bones), {}
    picks = {
        joint: name
        for joint, name in bones.items()
        if shown.get(joint, name) not in bones.values() and not rig.bones[rig.index[name]].deform
    }
    return {joint: shown[joint] if joint in picks else name for joint, name in bones.items()}, picks


def _is_sound(rig: Rig, guess: Guess, moving: set[int]) -> bool:
    """Whether the bones move the mesh and hang together as they are, as in a skeleton with IK added."""
    at = {joint: rig.index[name] for joint, name in guess.bones.items()}
    if guess.problem or not at.keys() >= _LIMB_JOINTS | {"hips"} or not moving >= set(at.values()):
        return False
    return all(at[a] in rig.ancestors(at[b]) for limb in humanoid.LIMBS for a, b in (limb[:2], limb[1:3]))


def _from_their_joints(names: Names, found: dict[str, int]) -> dict[str, int]:
    """A limb's bone may be cut in pieces, of which any may have the plain name. The first holds the joint."""
    rig, found = names.rig, dict(found)
    for limb in humanoid.LIMBS:
        for joint, following in (limb[:2], limb[1:3]) if found.keys() >= set(limb[:3]) else ():
            way = rig.heads[found[following]] - rig.heads[found[joint]]
            for above in rig.ancestors(found[joint]):
                if above in found.values() or names.readings[above].role in (
                    "collar",
                    "shoulder",
                    "hip",
                    "hips",
                ):
                    break
                piece = rig.heads[found[joint]] - rig.heads[above]
                if angle_between(piece, way) > _IN_LINE:
                    break
                # A straight limb's upper pieces are in line with the lower bone too.
                if joint == limb.lower and names.readings[above].role != names.readings[found[joint]].role:
                    break
                found[joint] = above
    return found


def _guess(rig: Rig, segmented: bool = False) -> Guess:
    names = Names(rig, read_names([bone.name for bone in rig.bones]))
    found, doubtful = named_limbs(names), set()
    if segmented:
        found = _from_their_joints(names, found)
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
