"""Recognises a generated Rigify rig by how Rigify derives its names, so the metarig's own do not matter."""

from itertools import pairwise

from ...core import humanoid
from ...core.arrays import length
from ...core.rig import Rig
from .names import read_name

_FINGER_NAMES = dict(
    zip(humanoid.FINGERS, ("thumb", "f_index", "f_middle", "f_ring", "f_pinky"), strict=True)
)
_SIDED_NAMES = {
    "Shoulder": "shoulder", "UpperArm": "upper_arm", "LowerArm": "forearm", "Hand": "hand",
    "UpperLeg": "thigh", "LowerLeg": "shin", "Foot": "foot", "Toes": "toe", "Eye": "eye",
}  # fmt: skip


def derived(rig: Rig, suffix: str) -> dict[str, str]:
    """Metarig bone to the control that has `suffix` in its name: hand.L to hand_fk.L."""
    names = {"".join(name.rsplit(suffix, 1)): name for name in rig.index if suffix in name}
    return {base: name for base, name in names.items() if f"ORG-{base}" in rig.index}


def rigify_map(rig: Rig) -> dict[str, str]:
    """Joint to control bone; empty if this is not a generated Rigify rig."""
    bases, fk = metarig_map(rig), derived(rig, "_fk")
    if not bases:
        return {}
    found = {joint: fk.get(base, base) for joint, base in bases.items() if joint not in humanoid.SPINE}
    found |= {"hips": "torso", "neck": "neck", "head": "head", "jaw": "jaw_master"}
    # Below its pivot Rigify's spine runs downward and carries the legs, so that part goes with the hips.
    spine = [fk[base] for base in _spine(rig, fk)]
    above = [a for a, b in pairwise(spine) if rig.index[a] in rig.ancestors(rig.index[b])]
    above = spine[spine.index(above[0]) :] if above else spine[-1:] or ["chest"]
    found |= dict(zip(humanoid.SPINE, _three_of(above), strict=False))
    return {joint: found[joint] for joint in humanoid.JOINTS if found.get(joint) in rig.index}


def rigify_source_map(rig: Rig) -> dict[str, str]:
    """Joint to the bone that shows the result, whichever controls made it. Also for a DEF-only export."""
    bases = metarig_map(rig)
    if not bases and {"DEF-spine", "DEF-upper_arm.L", "DEF-thigh.L"} <= rig.index.keys():
        bases = _usual_names()
    found = {}
    for joint, base in bases.items():
        # The face's deform bones stretch to the skin's controls, and do not show the joint's turn.
        kinds = ("ORG", "DEF") if joint in humanoid.FACE_JOINTS else ("DEF", "ORG")
        if names := [name for kind in kinds if (name := f"{kind}-{base}") in rig.index]:
            found[joint] = names[0]
    return found


def metarig_map(rig: Rig) -> dict[str, str]:
    """Joint to the name that its bone had in the metarig."""
    if not any(name.startswith("MCH-") for name in rig.index):
        return {}
    fk, ik = derived(rig, "_fk"), derived(rig, "_ik")
    found: dict[str, str] = {}
    for base in fk:
        if base in ik and _parent(rig, base) not in ik and len(chain := _chain(rig, base, fk)) >= 3:
            found = _limb(rig, chain) | found
    if not found:
        return {}
    spine = _spine(rig, fk)
    found |= dict(zip(("hips", *humanoid.SPINE), spine[:1] + _three_of(spine[1:]), strict=False))
    if "head" in rig.index:
        # The head's control is a copy of the last bone of the neck's chain.
        originals = [b for name, b in rig.index.items() if name.startswith("ORG-")]
        for joint in {"neck", "head"} & rig.index.keys():
            apart = length(rig.heads[originals] - rig.heads[rig.index[joint]])
            found[joint] = rig.bones[originals[int(apart.argmin())]].name[4:]
    usual = _usual_names()
    return found | {
        joint: usual[joint] for joint in humanoid.FACE_JOINTS if f"ORG-{usual[joint]}" in rig.index
    }


def _usual_names() -> dict[str, str]:
    names = {"hips": "spine", "neck": "spine.004", "head": "spine.006", "jaw": "jaw"}
    names |= {joint: f"spine.00{n}" for n, joint in enumerate(humanoid.SPINE, 1)}
    for side, letter in zip(humanoid.SIDES, "LR", strict=True):
        names |= {side + part: f"{name}.{letter}" for part, name in _SIDED_NAMES.items()}
        for finger, name in _FINGER_NAMES.items():
            names |= {
                j: f"{name}.0{n}.{letter}" for n, j in enumerate(humanoid.finger_joints(side, finger), 1)
            }
    return names


def _three_of(chain: list[str]) -> list[str]:
    return chain if len(chain) <= 3 else [chain[0], chain[len(chain) // 2], chain[-1]]


def _parent(rig: Rig, base: str) -> str:
    parent = rig.bones[rig.index[f"ORG-{base}"]].parent
    return rig.bones[parent].name.removeprefix("ORG-") if parent >= 0 else ""


def _chain(rig: Rig, base: str, controls: dict[str, str] | dict[str, int]) -> list[str]:
    """`base` and the original bones below it that have a control. An older rig's toe has no FK name."""
    children = [rig.bones[child].name for child in rig.children[rig.index[f"ORG-{base}"]]]
    below = [name[4:] for name in children if name.startswith("ORG-") and name[4:] in controls]
    return [base, *(_chain(rig, below[0], controls) if below else [])]


def _spine(rig: Rig, fk: dict[str, str]) -> list[str]:
    bases = [base for base in fk if _parent(rig, base) == f"tweak_{base}"]
    return sorted(bases, key=lambda base: rig.heads[rig.index[f"ORG-{base}"], 2])


def _limb(rig: Rig, chain: list[str]) -> dict[str, str]:
    top, end = (rig.index[f"ORG-{chain[n]}"] for n in (0, 2))
    side = read_name(chain[0]).side or humanoid.SIDES[int(rig.heads[top, 0] < 0)]
    if chain[2] in derived(rig, "_heel_ik"):
        chain = chain[:3] + (chain[3:] or _chain(rig, chain[2], rig.index)[1:])
        return {
            side + j: base for j, base in zip(("UpperLeg", "LowerLeg", "Foot", "Toes"), chain, strict=False)
        }
    found = {side + j: base for j, base in zip(("UpperArm", "LowerArm", "Hand"), chain, strict=False)}
    if (shoulder := _parent(rig, chain[0])) in rig.index and shoulder not in derived(rig, "_fk"):
        found[f"{side}Shoulder"] = shoulder
    return found | _fingers(rig, side, end)


def _fingers(rig: Rig, side: str, hand: int) -> dict[str, str]:
    wrists = {hand, rig.index.get(f"DEF-{rig.bones[hand].name[4:]}")}
    at = {
        base: rig.heads[bone]
        for base in derived(rig, "_master")
        if not wrists.isdisjoint(rig.ancestors(bone := rig.index[f"ORG-{base}"]))
    }
    fingers = [read_name(base).role for base in at]
    bases = list(at)
    if not set(fingers) <= set(humanoid.FINGERS):
        thumb = min(at, key=lambda base: float(length(at[base] - rig.heads[hand])))
        bases.sort(key=lambda base: float(length(at[base] - at[thumb])))
        fingers = list(humanoid.FINGERS)
    return {
        joint: name
        for finger, base in zip(fingers, bases, strict=False)
        for joint, name in zip(
            humanoid.finger_joints(side, finger), _chain(rig, base, rig.index), strict=False
        )
    }
