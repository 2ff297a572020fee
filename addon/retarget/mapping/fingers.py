"""The fingers below a hand: by name, or else by where they start."""

import numpy as np

from ...core import humanoid
from ...core.arrays import length
from ...core.rig import Rig
from .named import Names
from .shape import longest_chains


def fingers_of(names: Names, side: str, hand: int | None) -> tuple[dict[str, int], bool]:
    """Joint to bone, and whether the names said so."""
    rig = names.rig
    inside = [b for b in range(len(rig.bones)) if hand is None or hand in rig.ancestors(b)]
    usable = [
        b
        for b in inside
        if not names.readings[b].is_helper
        and names.readings[b].side in (side, "" if hand is not None else side)
    ]
    chains = {}
    for finger in humanoid.FINGERS:
        bones = [bone for bone in usable if names.readings[bone].role == finger]
        if bones:
            last = max(bones, key=lambda bone: sum(above in bones for above in rig.ancestors(bone)))
            chains[finger] = [bone for bone in [*rig.ancestors(last)[::-1], last] if bone in bones]
    by_name = len(chains) > 1
    if not by_name and hand is not None:
        chains = _by_place(rig, hand, set(usable)) or chains
    found: dict[str, int] = {}
    for finger, chain in chains.items():
        bones = chain[1:] if hand is not None and _starts_in_palm(rig, hand, finger, chain) else chain
        joints = humanoid.finger_joints(side, finger)
        # A thumb of two bones lacks the one in the palm.
        found |= dict(
            zip(joints[1:] if finger == "Thumb" and len(bones) == 2 else joints, bones, strict=False)
        )
    return found, by_name or any(names.readings[bone].role == "finger" for bone in found.values())


def _starts_in_palm(rig: Rig, hand: int, finger: str, chain: list[int]) -> bool:
    """Whether the first bone is a metacarpal, which is longer than its distance from the wrist."""
    if len(chain) < 4:
        return False
    wrist, first, second = rig.heads[[hand, *chain[:2]]]
    return bool(length(first - wrist) < (0.15 if finger == "Thumb" else 0.9) * length(second - first))


def _by_place(rig: Rig, hand: int, usable: set[int]) -> dict[str, list[int]]:
    """The thumb ends nearest the wrist or starts there, and the others follow in order across the palm."""
    longest, _ = longest_chains(rig)
    starts = [child for child in rig.children[hand] if child in usable]
    starts = [start for start in starts if rig.bones[start].deform] or starts  # not their controls too
    # Fingers may share a palm bone.
    starts = [
        s for start in starts for s in (rig.children[start] if len(rig.children[start]) > 1 else [start])
    ]
    chains = [chain for start in starts if len(chain := [b for b in longest[start] if b in usable]) >= 2]
    if not 3 <= len(chains) <= 5:
        return {}
    knuckles = np.array([rig.heads[chain[_starts_in_palm(rig, hand, "", chain)]] for chain in chains])
    thumb = int(length(knuckles - rig.heads[hand]).argmin())
    others = sorted(
        set(range(len(chains))) - {thumb},
        key=lambda n: float(length(rig.heads[chains[n][1]] - rig.heads[chains[thumb][-1]])),
    )
    return dict(zip(humanoid.FINGERS, (chains[n] for n in [thumb, *others]), strict=False))
