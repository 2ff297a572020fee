"""The skeleton that the deform bones of a control rig form.

Such a rig hangs each deform bone from some mechanism, so their own hierarchy says little. They are hung
anew from what they touch and from what carries them, and can then be mapped like any plain skeleton.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints, Vectors, dot, length, unit
from ...core.rig import Rig
from ..chains import mapped_ancestor

_TOUCHING = 0.003  # of the rig's size
_MIDLINE = 0.008  # of the rig's size
_SAME_WAY = 0.9  # cosine
_MIN_WEIGHTED = 12  # with fewer vertex groups than limb joints, the mesh is a prop
_NEAREST = 8


def is_wired(rig: Rig) -> bool:
    return any(bone.constrained for bone in rig.bones)


def moving_sets(rig: Rig) -> list[list[int]]:
    """The bones that move the mesh, likeliest reading first.

    Riggers often leave Deform on for controls. Vertex groups tell those apart, or else that others copy them.
    """
    copied = {
        source
        for index, bone in enumerate(rig.bones)
        for source in (rig.index[name] for name in bone.follows if bone.deform)
        if length(rig.tails[source] - rig.tails[index]) + length(rig.heads[source] - rig.heads[index])
        < 0.05 * bone.length
    }
    flagged = [index for index, bone in enumerate(rig.bones) if bone.deform]
    weighted = [index for index in flagged if rig.bones[index].weighted]
    sets = [[index for index in flagged if index not in copied]]
    if len(weighted) >= _MIN_WEIGHTED:
        carrying = {above for index in weighted for above in (index, *rig.ancestors(index))}
        sets.insert(0, [index for index in sets[0] if index in carrying])
    return [bones for n, bones in enumerate(sets) if bones and bones not in sets[:n]]


def deform_tree(rig: Rig, bones: Iterable[int]) -> Rig:
    """A rig of `bones` alone, each under the one that it is joined to in the body."""
    kept = sorted(set(bones))
    parents: dict[int, int] = {}
    for _, bone, parent in sorted(_joins(rig, kept)):
        top = parent
        while top in parents:
            top = parents[top]
        if bone not in parents and top != bone:
            parents[bone] = parent
    return rehung(rig, {bone: parents.get(bone, -1) for bone in kept})


def joined_up(rig: Rig) -> Rig:
    """A rig in which the mapped bones hang as in a body: itself, unless constraints hold them together."""
    if not is_wired(rig) or all(_hangs_as_in_a_body(rig, joint) for joint in rig.mapped):
        return rig
    return deform_tree(rig, [*next(iter(moving_sets(rig)), []), *rig.mapped.values()])


def _hangs_as_in_a_body(rig: Rig, joint: str) -> bool:
    if not (above := mapped_ancestor(rig, joint)):
        return True
    upper, lower = rig.mapped[above], rig.mapped[joint]
    return upper in rig.ancestors(lower) and all(rig.bones[bone].deform for bone in rig.between(upper, lower))


def rehung(rig: Rig, parents: dict[int, int]) -> Rig:
    """A plain rig of the bones in `parents`, where -1 is no parent."""

    def depth(bone: int) -> int:
        count = 0
        while (bone := parents[bone]) >= 0:
            count += 1
        return count

    order = sorted(parents, key=depth)
    rows = {-1: -1} | {bone: row for row, bone in enumerate(order)}
    bones = tuple(
        replace(
            rig.bones[bone], parent=rows[parents[bone]], connected=False, inherit_rotation=True, follows=()
        )
        for bone in order
    )
    names = {bone.name for bone in bones}
    bone_map = {joint: name for joint, name in rig.bone_map.items() if name in names}
    return replace(rig, bones=bones, rest=rig.rest[order], bone_map=bone_map, controls=None)


def _joins(rig: Rig, kept: list[int]) -> list[tuple[float, int, int]]:
    """Cost, bone and a parent that it may have. Touching ends outrank carrying, and that nearness."""
    heads, tails = rig.heads[kept], rig.tails[kept]
    size = float(np.ptp(np.concatenate([heads, tails]), axis=0).max()) or 1.0
    sides, spans = _sides(heads, tails, size), tails - heads
    heights = (heads + tails) @ unit(np.linalg.pinv(rig.world[:3, :3])[:, 2])
    doubles, joins = _doubles(rig, kept, size), []
    for row, bone in enumerate(kept):
        carrier = _carrier(rig, bone, doubles, size)
        to_tail = length(tails - heads[row]) / size
        allowed = ((sides == 0) | (sides == sides[row])) & (np.arange(len(kept)) != row)
        for other in np.flatnonzero(allowed & (to_tail < _TOUCHING)):
            bend = 1 - float(unit(spans[other]) @ unit(spans[row]))
            joins.append((0.0 if kept[other] == carrier else 1 + bend / 4, bone, kept[other]))
        if carrier is not None:
            joins.append((2.0, bone, carrier))
        # A limb may start anywhere along the trunk, but continues only from the end of a side bone.
        along = np.clip(dot(heads[row] - heads, spans) / np.maximum(dot(spans, spans), 1e-20), 0, 1)
        to_side = length(heads + spans * along[:, None] - heads[row]) / size + _TOUCHING * (1 - along)
        apart: Floats = np.where(sides == 0, to_side, 2 * to_tail)
        apart[~allowed | ((sides[row] == 0) & (heights >= heights[row]))] = np.inf
        joins += [
            (3 + apart[o], bone, kept[o]) for o in np.argsort(apart)[:_NEAREST] if np.isfinite(apart[o])
        ]
    return joins


def _sides(heads: Vectors, tails: Vectors, size: float) -> Ints:
    """-1 or 1 for each half of the body, and 0 for bones in its plane of symmetry."""
    middles = (heads + tails) / 2
    centre = np.median(middles, 0)
    sample = middles[:: len(middles) // 200 + 1]

    def paired(axis: int) -> int:
        off = sample[np.abs(sample[:, axis] - centre[axis]) > _MIDLINE * size].copy()
        off[:, axis] = 2 * centre[axis] - off[:, axis]
        return int((length(off[:, None] - middles).min(1) < _MIDLINE * size).sum())

    axis = max(range(3), key=paired)
    offsets = middles[:, axis] - centre[axis]
    return np.where(np.abs(offsets) > _MIDLINE * size, np.sign(offsets), 0).astype(int)


def _doubles(rig: Rig, kept: list[int], size: float) -> dict[int, int]:
    """For any bone, the kept one that lies in its place."""
    ways = rig.rest[:, :3, 1]
    doubles: dict[int, int] = {}
    for bone in reversed(kept):
        same = (length(rig.heads - rig.heads[bone]) < _TOUCHING * size) & (ways @ ways[bone] > _SAME_WAY)
        doubles |= dict.fromkeys(np.flatnonzero(same).tolist(), bone)
    return doubles | {bone: bone for bone in kept}


def _carrier(rig: Rig, bone: int, doubles: dict[int, int], size: float) -> int | None:
    """The nearest kept bone up the parents and constraints, or the one that stands for a mechanism there."""
    waiting, seen = deque([bone]), {bone}
    while waiting:
        data = rig.bones[waiting.popleft()]
        for above in (data.parent, *(rig.index[name] for name in data.follows)):
            if above < 0 or above in seen:
                continue
            if (double := doubles.get(above, bone)) != bone and (
                double == above or length(rig.heads[double] - rig.heads[bone]) > _TOUCHING * size
            ):
                return double
            seen.add(above)
            waiting.append(above)
    return None
