"""Writes BVH: Y up, as other tools and Blender's importer expect, in the scene's units."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core import kinematics, rotations
from ..core.arrays import Floats, Quaternions, Vectors
from ..core.rig import Bone

_Y_UP = rotations.about(np.array([1.0, 0, 0]), -np.pi / 2)


def write_bvh(
    path: Path,
    bones: Sequence[Bone],
    heads: Vectors,
    tails: Vectors,
    positions: Vectors,
    turns: Quaternions,
    rate: float,
) -> None:
    """`heads` and `tails` are (B, 3) at rest; `positions` and `turns` (T, B, ...) in the world, Z up.

    `bones` come depth first. Those that move against their parent get position channels.
    """
    names, parents = [re.sub(r"[\s{}]", "_", bone.name) for bone in bones], [bone.parent for bone in bones]
    if parents.count(-1) > 1:  # a file has one root
        names, parents = ["posebake_root", *names], [-1, *(parent + 1 for parent in parents)]
        heads, tails = (np.insert(points, 0, 0, axis=0) for points in (heads, tails))
        positions = np.insert(positions, 0, 0, axis=1)
        turns = np.concatenate([rotations.identity(len(turns), 1), turns], 1)
    heads, tails, positions = (rotations.rotate(_Y_UP, points) for points in (heads, tails, positions))
    turns = rotations.multiply(_Y_UP, turns, rotations.inverse(_Y_UP))
    local = kinematics.local_rotations(turns, parents)
    tolerance = 1e-4 * np.ptp(heads, axis=0).max()

    lines, open_joints = ["HIERARCHY"], [-1]
    columns: list[Floats] = []

    def close_until(parent: int) -> None:
        while open_joints[-1] != parent:
            open_joints.pop()
            lines.append("\t" * (len(open_joints) - 1) + "}")

    for joint, (name, parent) in enumerate(zip(names, parents, strict=True)):
        close_until(parent)
        offset, moved = heads[joint], positions[:, joint]
        if parent >= 0:
            offset = offset - heads[parent]
            moved = rotations.rotate(rotations.inverse(turns[:, parent]), moved - positions[:, parent])
        channels = "3 Zrotation Xrotation Yrotation"
        if parent < 0 or np.abs(moved - offset).max() > tolerance:
            channels = "6 Xposition Yposition Zposition" + channels[1:]
            columns.append(moved)
        columns.append(np.degrees(rotations.to_euler(local[:, joint], "YXZ"))[:, [2, 0, 1]])
        block = [
            f"{'JOINT' if parent >= 0 else 'ROOT'} {name}",
            "{",
            _offset(offset),
            f"\tCHANNELS {channels}",
        ]
        if joint not in parents:
            block += ["\tEnd Site", "\t{", "\t" + _offset(tails[joint] - heads[joint]), "\t}"]
        lines += ["\t" * (len(open_joints) - 1) + line for line in block]
        open_joints.append(joint)
    close_until(-1)
    lines += ["MOTION", f"Frames: {len(turns)}", f"Frame Time: {1 / rate:.9f}"]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        np.savetxt(file, np.hstack(columns), "%.6f", header="\n".join(lines), comments="")


def _offset(vector: Vectors) -> str:
    return "\tOFFSET " + " ".join(f"{value:.6f}" for value in vector)
