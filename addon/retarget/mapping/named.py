"""Limbs, head and face bones by name, believed only where the hierarchy agrees."""

import itertools
from functools import cached_property

from ...core import humanoid
from ...core.arrays import length
from ...core.humanoid import Limb
from ...core.rig import Rig
from .names import Reading

# Likeliest first. "Shoulder", "arm", "hip" and "leg" each mean different bones in different conventions.
_ARM = (("upperarm", "arm", "shoulder"), ("forearm", "arm"), ("hand",))
_LEG = (("thigh", "leg", "hip"), ("shin", "leg"), ("foot",))
_MOST_CANDIDATES = 8


class Names:
    def __init__(self, rig: Rig, readings: list[Reading]) -> None:
        self.rig, self.readings = rig, readings

    def bones(self, roles: tuple[str, ...], side: str = "", below: int | None = None) -> list[int]:
        """The bones with one of these roles, likeliest first."""
        found = [
            bone
            for bone, reading in enumerate(self.readings)
            if reading.role in roles and reading.side == side and not reading.is_helper
            if below is None or below in self.rig.ancestors(bone)
        ]
        return sorted(found, key=lambda bone: self.doubt(bone, roles))[:_MOST_CANDIDATES]

    def doubt(self, bone: int, roles: tuple[str, ...]) -> float:
        reading = self.readings[bone]
        # Of two bones for one limb, the upper one holds the joint. Leaves are often collision volumes.
        return (
            roles.index(reading.role)
            + 0.3 * reading.extra
            # MMD's D bones copy the leg bones of the same name, and would not follow keys of their own.
            + 2.0 * ("d" in reading.words and self.rig.bones[bone].constrained)
            + 1.5 * (not self.rig.bones[bone].deform)
            + 0.6 * (not self.rig.children[bone])
            + 0.01 * len(self.rig.ancestors(bone))
            + 1.0 * (bone in self.bridges)
        )

    @cached_property
    def bridges(self) -> set[int]:
        """Bones that start where their twin on the other side does: they only lead out to the limb."""
        spots: dict[tuple[str, bytes], list[int]] = {}
        for bone, reading in enumerate(self.readings):
            if reading.role and reading.side:
                spots.setdefault((reading.role, self.rig.heads[bone].tobytes()), []).append(bone)
        twins = (bones for bones in spots.values() if len({self.readings[b].side for b in bones}) == 2)
        return {bone for bones in twins for bone in bones}

    def limb(self, limb: Limb, side: str) -> dict[str, int]:
        """The best chain of upper, lower and end bone; any of them may be missing."""
        roles = _ARM if limb.upper.endswith("Arm") else _LEG
        choices = [[*self.bones(names, side), None] for names in roles]
        best = min(itertools.product(*choices), key=lambda chain: self._chain_cost(chain, roles))
        return {joint: bone for joint, bone in zip(limb[:3], best, strict=True) if bone is not None}

    def _chain_cost(self, chain: tuple[int | None, ...], roles: tuple[tuple[str, ...], ...]) -> float:
        cost = sum(
            8 if bone is None else self.doubt(bone, names) for bone, names in zip(chain, roles, strict=True)
        )
        present = [bone for bone in chain if bone is not None]
        for upper, lower in itertools.pairwise(present):
            if upper == lower or lower in self.rig.ancestors(upper):
                return 1e9
            if (
                length(self.rig.heads[upper] - self.rig.heads[lower])
                < 1e-4 * self.rig.bones[upper].length + 1e-9
            ):
                return 1e9
            # A hand or foot may hang from an IK root. A forearm or shin hardly ever does.
            if upper not in self.rig.ancestors(lower):
                cost += 3 if lower == chain[2] else 6
        if chain[0] is not None and chain[1] is None and self.readings[chain[0]].role in ("shoulder", "hip"):
            return 1e9
        return cost


def named_limbs(names: Names) -> dict[str, int]:
    found: dict[str, int] = {}
    for limb in humanoid.LIMBS:
        found |= names.limb(limb, "left" if limb.upper.startswith("left") else "right")
    return found


def named_extras(names: Names, found: dict[str, int]) -> dict[str, int]:
    """Toes, eyes and jaw."""
    wanted: list[tuple[str, tuple[str, ...], str, str]] = [("jaw", ("jaw",), "", "head")]
    for side in humanoid.SIDES:
        wanted += [
            (f"{side}Eye", ("eye",), side, "head"),
            (f"{side}Toes", ("toes", "foot"), side, f"{side}Foot"),
        ]
    extras = {}
    for joint, roles, side, parent in wanted:
        if parent in found and (bones := names.bones(roles, side, found[parent])):
            # Second Life's "foot" is the ball, and its "toe" the tip.
            balls = [
                b for b in names.rig.ancestors(bones[0]) if b in bones and names.readings[b].role == "foot"
            ]
            extras[joint] = (balls or bones)[0]
    return extras
