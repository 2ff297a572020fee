"""The bone positions of the VRM avatar that a VMC program shows.

The protocol sends a position with every rotation, and receivers apply both unless told otherwise. Any
positions but the avatar's own would stretch it.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import UP, Floats, Vectors
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..formats.json_text import parse_json
from . import vmc

MOST_JSON_BYTES, MOST_DEPTH = 64 << 20, 256
_HEADER = struct.Struct("<4sIII4s")  # of the file, and of its first chunk
_REMEDY = "Choose the .vrm file that the avatar program shows."


@dataclass(frozen=True)
class Avatar:
    """offsets  (J, 3) each joint from its parent, in the canonical axes; the hips from the floor
    joints   those that the avatar has
    """

    offsets: Vectors
    joints: frozenset[str]

    def places(self, root: Vectors) -> Vectors:
        """(J, 3) with the hips where a canonical `root` puts them on legs of this length."""
        hips, standing = self.offsets[0], humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT
        return np.vstack([hips + (root - standing * UP) * hips[2] / standing, self.offsets[1:]])


def read_avatar(path: Path) -> Avatar:
    check_readable(path, "avatar")
    with path.open("rb") as file:
        magic, _, _, size, kind = _HEADER.unpack(file.read(_HEADER.size).ljust(_HEADER.size))
        if (magic, kind) != (b"glTF", b"JSON") or size > MOST_JSON_BYTES:
            raise PosebakeError(f"{path} is not a VRM file.", _REMEDY)
        document = parse_json(file.read(size).decode(errors="replace").rstrip("\0"), f"The avatar {path}")
    try:
        with np.errstate(all="ignore"):
            avatar = _avatar_in(document)
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        raise PosebakeError(f"{path} holds no VRM humanoid, or a damaged one.", _REMEDY) from None
    if not (np.abs(avatar.offsets).max() < 1e3 and avatar.offsets[0, 2] > 0):  # false for NaN too
        raise PosebakeError(f"The avatar {path} does not stand on the floor.", "Export it again.")
    return avatar


def _avatar_in(document: dict[str, Any]) -> Avatar:
    nodes, extensions = document["nodes"], document["extensions"]
    if is_first_version := "VRMC_vrm" not in extensions:
        joints = {name.lower(): joint for name, joint in zip(vmc.BONES, humanoid.JOINTS, strict=True)}
        listed = extensions["VRM"]["humanoid"]["humanBones"]
        bones = {joints.get(bone["bone"].lower(), ""): bone["node"] for bone in listed}
    else:
        bones = {
            name: bone["node"] for name, bone in extensions["VRMC_vrm"]["humanoid"]["humanBones"].items()
        }
    bones = {joint: node for joint, node in bones.items() if joint in humanoid.INDEX and node >= 0}
    parents = {child: index for index, node in enumerate(nodes) for child in node.get("children", ())}

    offsets = np.zeros_like(humanoid.OFFSETS)
    for joint, node in bones.items():
        # VRM 0 moves its nodes themselves; VRM 1 moves a copy that has only the humanoid's bones.
        above = [n for n in _chain(node, parents)[1:] if is_first_version or n in bones.values()]
        origin = _place(above[0], nodes, parents) if above and joint != "hips" else 0
        offsets[humanoid.INDEX[joint]] = _place(node, nodes, parents) - origin
    if "hips" not in bones:
        raise KeyError("hips")
    # glTF has Y up. VRM 0 faces -Z, and VRM 1 faces +Z.
    return Avatar(offsets[:, [0, 2, 1]] * ([-1, 1, 1] if is_first_version else [1, -1, 1]), frozenset(bones))


def _chain(node: int, parents: dict[int, int]) -> list[int]:
    """From the node up to its root."""
    chain = [node]
    while chain[-1] in parents:
        chain.append(parents[chain[-1]])
        if len(chain) > MOST_DEPTH:
            raise ValueError("a loop")
    return chain


def _place(node: int, nodes: list[dict[str, Any]], parents: dict[int, int]) -> Vectors:
    place = np.zeros(3)
    for index in _chain(node, parents):
        place = _moved(place, nodes[index])
    return place


def _moved(place: Vectors, node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return (np.append(place, 1) @ np.array(node["matrix"], float).reshape(4, 4))[:3]
    x, y, z, w = node.get("rotation", (0, 0, 0, 1))
    turned = rotations.rotate(np.array([w, x, y, z], float), place * node.get("scale", 1))
    return turned + np.array(node.get("translation", (0, 0, 0)), float).reshape(3)
