"""Rig: a plain snapshot of an armature."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from . import rotations
from .adaptation import Adaptation
from .arrays import Floats, Quaternions, Vectors
from .controls import Controls

Skin = dict[str, Vectors]  # for each bone, points on the meshes that it moves most


@dataclass(frozen=True)
class Bone:
    name: str
    parent: int  # an index into Rig.bones, or -1
    length: float = 0.1
    deform: bool = True
    connected: bool = False  # Blender ignores a connected bone's location
    inherit_rotation: bool = True
    local_location: bool = True
    location_scale: float = 1.0  # what the scale of the bones above multiplies its location by
    constrained: bool = False  # has a driver, or a constraint that is live or can be switched on
    properties: tuple[str, ...] = ()  # the names of its custom properties
    spaces: tuple[str, ...] = ()  # the bones that its Armature constraint can hang it from
    pose_scale: float = 1.0  # its own even scale, which counts as part of the rest pose
    weighted: bool = False  # a mesh has a vertex group for it
    follows: tuple[str, ...] = ()  # the bones that its constraints carry it along with
    handles: tuple[str, ...] = ()  # the bones that curve it, if it is bendy
    aimed: bool = False  # a constraint points it at a target, which leaves its roll to its parent


@dataclass(frozen=True)
class Rig:
    """Bones come parents first.

    rest        (B, 4, 4) each bone's rest matrix in the armature's own space
    world       (4, 4) the armature object's transform
    bone_map    humanoid joint name to bone name
    shape_keys  names of the shape keys on the meshes that the armature moves
    hinged      the limbs' bend at rest, however slight, shows their hinges
    adaptation  how the artist fits motion to this character
    skin        at rest, in the armature's own space; None for a bare skeleton
    controls    how its deform bones are moved, if they are not keyed themselves
    """

    name: str
    bones: tuple[Bone, ...]
    rest: Floats
    world: Floats = field(default_factory=lambda: np.eye(4))
    bone_map: dict[str, str] = field(default_factory=dict)
    shape_keys: tuple[str, ...] = ()
    hinged: bool = False
    adaptation: Adaptation = field(default_factory=Adaptation)
    skin: Skin | None = None
    controls: Controls | None = None

    @cached_property
    def index(self) -> dict[str, int]:
        return {bone.name: index for index, bone in enumerate(self.bones)}

    @cached_property
    def mapped(self) -> dict[str, int]:
        """Joint name to bone index."""
        return {joint: self.index[bone] for joint, bone in self.bone_map.items()}

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.bones]
        for index, bone in enumerate(self.bones):
            if bone.parent >= 0:
                children[bone.parent].append(index)
        return children

    @property
    def heads(self) -> Vectors:
        return self.rest[:, :3, 3]

    @cached_property
    def tails(self) -> Vectors:
        return self.heads + self.rest[:, :3, 1] * np.array([[bone.length] for bone in self.bones])

    @cached_property
    def rest_rotations(self) -> Quaternions:
        return rotations.from_matrix(self.rest[:, :3, :3])

    def ancestors(self, bone: int) -> list[int]:
        """From the parent up to the root."""
        chain = []
        while (bone := self.bones[bone].parent) >= 0:
            chain.append(bone)
        return chain

    def between(self, upper: int, lower: int) -> list[int]:
        """The bones below `upper` and above `lower`, top first; none if `lower` does not hang from it."""
        chain = self.ancestors(lower)
        return chain[: chain.index(upper)][::-1] if upper in chain else []
