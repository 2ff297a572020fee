"""Hips, spine, neck, head and collar bones, from the paths that join the limbs.

Conventions disagree most about these names, and the hierarchy hardly at all.
"""

import numpy as np

from ...core import humanoid
from ...core.arrays import length, unit
from ...core.rig import Rig
from .named import Names


def common_ancestor(rig: Rig, bones: list[int]) -> int | None:
    chains = [rig.ancestors(bone) for bone in bones]
    return (
        next((bone for bone in chains[0] if all(bone in chain for chain in chains)), None) if bones else None
    )


def trunk_of(names: Names, limbs: dict[str, int]) -> dict[str, int]:
    rig = names.rig
    arms, legs = (
        [limbs[limb.upper] for limb in pair if limb.upper in limbs] for pair in (humanoid.ARMS, humanoid.LEGS)
    )
    heads = [bone for bone in names.bones(("head",)) if bone not in limbs.values()]
    chest = common_ancestor(rig, arms + heads[:1]) if len(arms + heads[:1]) > 1 else None
    head = heads[0] if heads else _unnamed_head(rig, chest, arms, legs)
    found = {} if head is None else {"head": head}
    if chest is None and head is not None:
        chest = rig.bones[head].parent if rig.bones[head].parent >= 0 else None
    # 3ds Max Biped hangs the arms from the neck.
    while chest is not None and rig.bones[chest].parent >= 0 and _is_neck(names, chest, arms, legs):
        chest = rig.bones[chest].parent
    if head is not None and chest is not None and not arms and _is_neck(names, chest, arms, legs):
        return found | {"neck": chest}  # a head with no body
    if chest is None and len(arms) == 1:
        above = [b for b in rig.ancestors(arms[0]) if names.readings[b].role in ("collar", "shoulder")]
        side = "left" if "leftUpperArm" in limbs else "right"
        found |= {f"{side}Shoulder": above[-1]} if above else {}
    if chest is None:
        hips = common_ancestor(rig, legs) if len(legs) == 2 else None
        return found if hips is None else found | {"hips": hips}

    if head is not None and (neck := rig.between(chest, head)):
        found["neck"] = next((bone for bone in neck if names.readings[bone].role == "neck"), neck[0])
    column = [*rig.ancestors(chest)[::-1], chest]
    hips = _hips(names, column, legs)
    if hips is not None:
        found["hips"] = hips
        column = (
            column[column.index(hips) + 1 :]
            if hips in column
            else [b for b in column if b not in rig.ancestors(hips)]
        )
    else:
        column = [bone for bone in column if "root" not in names.readings[bone].words] or [chest]
    found |= _spine(rig, column)

    for side, arm in zip(humanoid.SIDES, humanoid.ARMS, strict=True):
        path = rig.between(chest, limbs[arm.upper]) if arm.upper in limbs else []
        path = [bone for bone in path if bone not in found.values() and not names.readings[bone].is_helper]
        named = [bone for bone in path if names.readings[bone].role in ("collar", "shoulder")]
        own = [bone for bone in named or path if sum(bone in rig.ancestors(other) for other in arms) == 1]
        if own:
            found[f"{side}Shoulder"] = min(own, key=lambda bone: names.readings[bone].extra)
    return found


def _is_neck(names: Names, bone: int, arms: list[int], legs: list[int]) -> bool:
    if names.readings[bone].role == "neck" or not arms or not legs:
        return names.readings[bone].role == "neck"
    shoulders, hips = names.rig.heads[arms].mean(0), names.rig.heads[legs].mean(0)
    return bool(
        (names.rig.heads[bone] - shoulders) @ unit(shoulders - hips) > 0.05 * length(shoulders - hips)
    )


def _hips(names: Names, column: list[int], legs: list[int]) -> int | None:
    """The lowest bone that carries both the legs and the spine."""
    rig = names.rig
    named = names.bones(("hips", "hip"))
    shared = [bone for bone in column if all(bone in rig.ancestors(leg) for leg in legs)]
    if not legs:
        # MakeHuman's pelvis is called root. Other roots lie on the floor, far below the spine.
        gaps = length(rig.heads[column] - rig.heads[column[0]])
        unnamed = column[0] if len(column) > 3 and 0 < gaps[1] < 0.4 * gaps[-1] else None
        if unnamed is not None and "spine" in names.readings[unnamed].words:
            unnamed = None
        return next((bone for bone in column[::-1] if bone in named), unnamed)
    if not shared:
        return common_ancestor(rig, legs)
    # Biped hangs the thighs from the first spine bone.
    if by_name := [bone for bone in shared if bone in named]:
        return by_name[-1]
    # Where only a root on the floor carries both, the pelvis is the bone that the legs hang from.
    pelvis, thighs = common_ancestor(rig, legs), rig.heads[legs].mean(0)
    width = length(rig.heads[legs[0]] - rig.heads[legs[-1]]) or np.inf
    far = length(rig.heads[shared[-1]] - thighs) > 2.5 * width
    if far and pelvis is not None:
        return pelvis
    return min(shared[:-3:-1], key=lambda bone: round(float(length(rig.heads[bone] - thighs) / width), 1))


def _spine(rig: Rig, column: list[int]) -> dict[str, int]:
    """The ends of the column, and the bone nearest its middle. The solver bends those in between too."""
    if len(column) <= 3:
        return dict(zip(humanoid.SPINE, column, strict=False))
    middle = rig.heads[[column[0], column[-1]]].mean(0)
    chest = min(column[1:-1], key=lambda bone: float(length(rig.heads[bone] - middle)))
    return {"spine": column[0], "chest": chest, "upperChest": column[-1]}


def _unnamed_head(rig: Rig, chest: int | None, arms: list[int], legs: list[int]) -> int | None:
    """The bone on the midline at a head's height over the shoulders, best if a face hangs from it."""
    if chest is None or len(arms) < 2:
        return None
    shoulders, width = rig.heads[arms].mean(0), float(length(rig.heads[arms[0]] - rig.heads[arms[1]]))
    base = rig.heads[legs].mean(0) if legs else rig.heads[[chest, *rig.ancestors(chest)][-1]]
    up, height = unit(shoulders - base), float(length(shoulders - base)) if legs else 1.4 * width
    carrying_arms = {bone for arm in arms for bone in rig.ancestors(arm)}

    def cost(bone: int) -> float:
        offset = (rig.heads[bone] - shoulders) / height
        rise = float(offset @ up)
        aside = float(length(offset - rise * up))
        branches = min(len(rig.children[bone]), 3)
        if not branches and len(neck := rig.between(chest, bone)) > 1:
            # A leaf above a bone that could itself be the head only marks the crown,
            # unless it is as long as a skull or carries on a neck of even links.
            below, link = length(np.diff(rig.heads[[*neck[-2:], bone]], axis=0))
            is_head = (
                rig.bones[bone].length > 1.5 * link
                or 0.8 * below < link < 1.25 * below
                or rise - link / height < 0.15
            )
            branches = 2 if is_head and rise < 0.45 else -3
        return abs(rise - 0.33) + aside - 0.06 * branches if rise > 0.02 and aside < 0.35 else np.inf

    candidates = [
        bone
        for bone in range(len(rig.bones))
        if chest in rig.ancestors(bone)
        and bone not in carrying_arms
        and not set(arms) & {bone, *rig.ancestors(bone)}
    ]
    best = min(candidates, key=cost, default=None)
    if best is None or not np.isfinite(cost(best)):
        return None
    # A face's root often sits on the head's joint.
    same = [b for b in rig.between(chest, best) if length(rig.heads[b] - rig.heads[best]) < 1e-3 * height]
    return same[0] if same and same[0] in candidates else best
