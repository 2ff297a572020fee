"""The skeleton that goes into a file: a rig's deform bones, in one hierarchy, standing at the origin.

A control rig hangs its deform bones from mechanism bones, which are left out. Each gets the deform bone
that it continues or rides on as its parent. Any choice plays the same, since every bone's own movement is
written; a natural one lets an engine blend, mask and retarget.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import TINY, Bools, Floats, across, dot, length
from ..core.rig import Bone, Rig
from ..retarget.game_bones import is_ik_bone
from ..retarget.stance import stance_of
from ..retarget.travel import root_bone
from .transforms import moved, rigid

ROOT_NAME = "root"
_SAME_PLACE = 1e-3  # of the rig's size
_SAME_WAY = 0.99  # a cosine
_SQUARE = np.radians(20)  # a character that faces this near to an axis of its armature was modelled along it
_ANKLE_RANGE = (0.0, 0.45)  # leg lengths above a floor that the character can be standing on
_OFF_CENTRE = 0.5  # leg lengths from below the hips: an armature's origin beyond this is not the character's
_NUDGE = 1e-5  # metres: over rounding, and far too little to see
LEAF_SUFFIX = "_end"  # of the bones that Blender's FBX exporter adds to each chain


@dataclass(frozen=True)
class Skeleton:
    """bones    parents first and depth first, under one top bone
    rest     (B, 4, 4) rigid, in metres
    sources  each one's index in the rig; -1 for a root that was added
    rooted   the top bone is a root on the floor, not a part of the body
    """

    bones: tuple[Bone, ...]
    rest: Floats
    sources: tuple[int, ...]
    rooted: bool

    @property
    def parents(self) -> list[int]:
        return [bone.parent for bone in self.bones]


def transformed(rig: Rig, matrix: Floats) -> Rig:
    """The rig with a (4, 4) transform applied to its rest pose."""
    rest = matrix @ rig.rest
    sizes = length(moved(matrix, rig.tails) - rest[:, :3, 3])
    bones = tuple(replace(bone, length=float(size)) for bone, size in zip(rig.bones, sizes, strict=True))
    return replace(rig, bones=bones, rest=rigid(rest), world=np.eye(4))


def pelvis_of(rig: Rig) -> Floats:
    """(3,) midway between the hip joints, in the rig's own space."""
    stance = stance_of(rig)
    return rotations.rotate(stance.frame, stance.pelvis)


def _facing(rig: Rig) -> Floats:
    """(3, 3) from the axes in which a bake takes the character to stand, to its armature's."""
    stance = stance_of(rig)
    facing = rotations.to_matrix(rotations.multiply(stance.frame, stance.righting))
    square = np.round(facing)
    is_square = np.abs(square).sum() == 3 and np.trace(square.T @ facing) > 1 + 2 * np.cos(_SQUARE)
    return square if is_square else facing


def placement(rig: Rig, metres: float) -> Floats:
    """(4, 4) from the scene, whose unit is so many `metres`, to upright at the origin and facing -Y."""
    place = np.eye(4)
    place[:3, 3] = -rig.world[:3, 3]
    if {"hips", "leftUpperLeg", "rightUpperLeg"} <= rig.mapped.keys() and np.linalg.det(rig.world) > 0:
        place[:3] = (rigid(rig.world)[:3, :3] @ _facing(rig)).T @ place[:3]
        upright = transformed(rig, place @ rig.world)
        stance, pelvis = stance_of(upright), pelvis_of(upright)
        ankles = pelvis[2] - stance.pelvis[2] + stance.ankle_level
        # Importers may put the armature's origin at the hips. The scene's floor is then the next guess.
        usual = humanoid.ANKLE_HEIGHT / humanoid.LEG_LENGTH * stance.leg_length
        low, high = (share * stance.leg_length for share in _ANKLE_RANGE)
        floors = (level for level in (0, place[2, 3]) if low <= ankles - level < high)
        place[2, 3] -= next(floors, ankles - usual)
        if length(pelvis[:2]) > _OFF_CENTRE * stance.leg_length:
            place[:2, 3] -= pelvis[:2]
    return np.diag([metres, metres, metres, 1]) @ place


def skeleton_of(rig: Rig, used: Collection[str], root_axes: Floats, needs_root: bool) -> Skeleton:
    """For a rig that is placed. `used` bones carry some of a mesh. A new root gets (3, 3) `root_axes`."""
    root = root_bone(stance_of(rig)) if "hips" in rig.mapped else None
    kept = [
        index
        for index, bone in enumerate(rig.bones)
        if bone.name in used
        or is_ik_bone(bone.name)
        or index == root
        or (bone.deform and (rig.children[index] or not bone.name.endswith(LEAF_SUFFIX)))
    ] or list(range(len(rig.bones)))
    parents = _parents(rig, kept, root)
    tops = [bone for bone in kept if parents[bone] < 0]
    if root is None and "hips" not in rig.mapped and len(tops) == 1:
        needs_root = False  # nothing tells whether its top bone is one
    elif root is not None:
        parents |= {bone: root for bone in tops if bone != root}
        tops = [root]
    adding = len(tops) > 1 or (needs_root and root is None)

    bones, sources = [], []
    if adding:
        taken = {rig.bones[bone].name.lower() for bone in kept}
        names = (ROOT_NAME + "_" * count for count in range(len(taken) + 1))
        bones, sources = [Bone(next(name for name in names if name not in taken), -1)], [-1]
    waiting = [(bone, len(bones) - 1) for bone in reversed(tops)]
    while waiting:
        bone, parent = waiting.pop()
        waiting += [(child, len(bones)) for child in reversed(kept) if parents[child] == bone]
        bones.append(Bone(rig.bones[bone].name, parent, rig.bones[bone].length))
        sources.append(bone)
    rest = rig.rest[sources]
    if adding:
        rest[0] = np.eye(4)
    # A deform bone keeps its axes, since the engine may have that skeleton already. A control's mean nothing.
    if adding or (root is not None and not rig.bones[root].deform):
        rest[0, :3, :3] = root_axes
    rooted = adding or root is not None
    for child in (index for index, bone in enumerate(bones) if rooted and bone.parent == 0):
        # Blender's FBX importer connects a bone that is exactly on its parent's axis, which pins it.
        if length(across(rest[child, :3, 3] - rest[0, :3, 3], rest[0, :3, 1])) < _NUDGE / 2:
            rest[child, :3, 3] += _NUDGE * rest[0, :3, 0]
    return Skeleton(tuple(bones), rest, tuple(sources), rooted)


def _parents(rig: Rig, kept: list[int], root: int | None) -> dict[int, int]:
    """Each kept bone's parent among them, or -1."""
    is_kept = np.isin(np.arange(len(rig.bones)), kept)
    parents = {bone: up if (up := rig.bones[bone].parent) >= 0 and is_kept[up] else -1 for bone in kept}

    def top_of(bone: int) -> int:
        while parents[bone] >= 0:
            bone = parents[bone]
        return bone

    trunk = _top_of_trunk(rig, parents, root)
    loose = [bone for bone in kept if parents[bone] < 0 and bone != root]
    for bone in loose:
        # What carries the trunk, or an IK bone, is no part of the body.
        plain = bone == trunk or is_ik_bone(rig.bones[bone].name)
        choices = (
            (up for up in rig.ancestors(bone) if is_kept[up]) if plain else _carriers(rig, bone, is_kept)
        )
        parents[bone] = next((other for other in choices if other != root and top_of(other) != bone), -1)
    for bone in loose:
        data = rig.bones[bone]
        free = (data.parent < 0 and not data.constrained) or is_ik_bone(data.name)
        if trunk is not None and parents[bone] < 0 and bone != top_of(trunk) and not free:
            body = [other for other in kept if top_of(other) == top_of(trunk) and other != root]
            parents[bone] = body[int(_distances(rig, body, rig.heads[bone]).argmin())]
    return parents


def _top_of_trunk(rig: Rig, parents: dict[int, int], root: int | None) -> int | None:
    """The kept bone that the body should hang from: the hips, or what carries them."""
    if (hips := rig.mapped.get("hips")) is None:
        return None
    if hips not in parents:
        tops = [bone for bone, parent in parents.items() if bone != root and parent in (-1, root)]
        return tops[int(_distances(rig, tops, pelvis_of(rig)).argmin())] if tops else None
    while parents[hips] not in (-1, root):
        hips = parents[hips]
    return hips


def _carriers(rig: Rig, bone: int, is_kept: Bools) -> Iterator[int]:
    """Kept bones that could be the parent of `bone`, the most natural first."""
    near, along = _SAME_PLACE * np.ptp(rig.heads), rig.rest[:, :3, 1]
    ending_here = np.flatnonzero(is_kept & (length(rig.tails - rig.heads[bone]) < near))
    yield from sorted(ending_here.tolist(), key=lambda other: -along[other] @ along[bone])
    seen = {bone}
    while (bone := _holder(rig, bone)) >= 0 and bone not in seen:
        seen.add(bone)
        if is_kept[bone]:
            yield bone
        # A mechanism bone is often the twin of a deform bone.
        twins = is_kept & (length(rig.heads - rig.heads[bone]) < near) & (along @ along[bone] > _SAME_WAY)
        yield from np.flatnonzero(twins).tolist()


def _holder(rig: Rig, bone: int) -> int:
    data = rig.bones[bone]
    return rig.index.get(data.spaces[0], -1) if data.parent < 0 and data.spaces else data.parent


def _distances(rig: Rig, bones: list[int], point: Floats) -> Floats:
    """From a point to each of the bones, taken as lines from head to tail."""
    spans, offsets = rig.tails[bones] - rig.heads[bones], point - rig.heads[bones]
    share = np.clip(dot(offsets, spans) / np.maximum(dot(spans, spans), TINY), 0, 1)
    return length(offsets - spans * share[:, None])
