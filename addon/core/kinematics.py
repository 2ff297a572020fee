"""Forward and inverse kinematics, on all frames at once."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from . import rotations
from .arrays import TINY, Floats, Ints, Quaternions, Vectors, across, cross, length, unit


def world_rotations(local: Quaternions, parents: Sequence[int]) -> Quaternions:
    """(T, J, 4) -> (T, J, 4). Parents come before their children; a root's parent is -1."""
    world = np.array(local)
    if len(local) == 1:  # numpy's cost is then per call, so all joints of one depth go together
        for joints, above in _generations(tuple(parents)):
            world[:, joints] = rotations.multiply(world[:, above], local[:, joints])
        return world
    for joint, parent in enumerate(parents):
        if parent >= 0:
            world[:, joint] = rotations.multiply(world[:, parent], local[:, joint])
    return world


@lru_cache(maxsize=16)
def _generations(parents: tuple[int, ...]) -> list[tuple[Ints, Ints]]:
    """For each depth below the roots: its joints, and their parents."""
    depths = np.zeros(len(parents), int)
    for joint, parent in enumerate(parents):
        depths[joint] = depths[parent] + 1 if parent >= 0 else 0
    levels = (np.flatnonzero(depths == depth) for depth in range(1, depths.max(initial=0) + 1))
    return [(joints, np.array(parents)[joints]) for joints in levels]


def local_rotations(world: Quaternions, parents: Sequence[int]) -> Quaternions:
    above = np.concatenate([world, rotations.identity(len(world), 1)], 1)[:, list(parents)]
    return rotations.multiply(rotations.inverse(above), world)


def joint_positions(root: Vectors, world: Quaternions, offsets: Vectors, parents: Sequence[int]) -> Vectors:
    """(T, J, 3) from the root's path, world rotations and each joint's offset from its parent."""
    positions = np.empty((*world.shape[:2], 3))
    for joint, parent in enumerate(parents):
        if parent < 0:
            positions[:, joint] = root
        else:
            positions[:, joint] = positions[:, parent] + rotations.rotate(world[:, parent], offsets[joint])
    return positions


def two_bone_directions(
    reach: Vectors, hinge: Vectors, upper: Floats | float, lower: Floats | float
) -> tuple[Vectors, Vectors]:
    """Unit directions of two bones whose end comes nearest to `reach`, bending about `hinge`."""
    axis = unit(reach)
    distance = np.clip(length(reach), np.abs(upper - lower) + TINY, upper + lower)
    along = (distance**2 + upper**2 - lower**2) / (2 * distance)
    out = np.sqrt(np.maximum(upper**2 - along**2, 0))
    middle = axis * along[..., None] + cross(axis, unit(across(hinge, axis))) * out[..., None]
    return unit(middle), unit(axis * distance[..., None] - middle)
