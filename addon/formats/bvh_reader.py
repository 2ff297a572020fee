"""Reads BVH without Blender."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Vectors, length
from ..core.errors import PosebakeError
from ..core.recording import Recording
from ..core.rig import Bone, Rig
from .text import read_text

MOST_BYTES, MOST_JOINTS, DEEPEST_JOINT = 512 << 20, 2000, 200
MOST_POSES = 30_000_000  # frames times joints
_TOKEN = re.compile(
    r"\b(?:root|joint)[ \t]+(?P<joint>[^\n{]*)|(?P<end>\bend\s+site)|(?P<brace>[{}])"
    r"|\boffset(?P<offset>(?:\s+[^\s{}]+){3})|\bchannels\s+\d+(?P<channels>(?:\s+[xyz](?:position|rotation))*)",
    re.IGNORECASE,
)
_Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


@dataclass
class _Joint:
    name: str
    parent: int
    offset: Vectors = field(default_factory=lambda: np.zeros(3))
    tip: Vectors = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)


def read_bvh(path: Path, rate: float = 0.0) -> Recording:
    """In the file's own axes and units. Up and size are later read from the skeleton.

    `rate` serves only if the file gives none.
    """
    text = read_text(path, "BVH file", MOST_BYTES)
    motion = re.search(r"\bmotion\s+frames\s*:?\s*(\d{1,9})\s+frame\s+time\s*:?\s*(\S+)", text, re.IGNORECASE)
    try:
        if motion is None:
            raise ValueError("it has no MOTION section with Frames and Frame Time")
        joints = _hierarchy(text[: motion.start()])
        step, values = _numbers(motion[2])[0], _numbers(text[motion.end() :])
        width = sum(len(joint.channels) for joint in joints)
        if not width or not len(values):
            raise ValueError("it holds no frames")
        if len(values) // width * len(joints) > MOST_POSES:
            raise ValueError(f"its frames times its joints are over {MOST_POSES:,}")
        # Many exporters count one frame too many.
        if len(values) % width or len(values) // width < int(motion[1]) - 1:
            raise ValueError(
                f"{motion[1]} frames of {width} numbers are declared, and {len(values)} numbers follow"
            )
    except ValueError as error:
        raise PosebakeError(
            f"The BVH file {path} cannot be read: {str(error)[:120]}.", "Export it again."
        ) from None
    if 1e-4 <= step <= 10:
        # 0.00833 stands for 120 frames a second.
        rate, digits = float(1 / step), len(re.split("[.,]", motion[2])[-1])
        if digits >= 4 and abs(1 / max(round(rate), 1) - step) < max(10.0**-digits, 1e-8):
            rate = max(round(rate), 1)
    elif not rate:
        cause = f"The BVH file {path} has a Frame Time of {motion[2][:20]}."
        raise PosebakeError(cause, "Give its rate as Input Rate (--fps).")
    return _posed(path.stem, joints, values.reshape(-1, width), float(rate))


def _numbers(text: str) -> Floats:
    # Exporters that follow the computer's language write decimal commas.
    rows = [np.array(line.split(), float) for line in text.replace(",", ".").splitlines()]
    values = np.concatenate([np.zeros(0), *rows])
    if not (np.abs(values) < 1e12).all():
        raise ValueError("it holds a number that is not finite")
    return values


def _hierarchy(text: str) -> list[_Joint]:
    joints: list[_Joint] = []
    opened: list[int] = []
    in_end_site = False
    for token in _TOKEN.finditer(text):
        if token["joint"] is not None:
            joints.append(_Joint(token["joint"].strip(), opened[-1] if opened else -1))
            opened.append(len(joints) - 1)
            if len(joints) > MOST_JOINTS or len(opened) > DEEPEST_JOINT:
                raise ValueError(f"it has over {MOST_JOINTS} joints, or nests them over {DEEPEST_JOINT} deep")
        elif not opened:
            raise ValueError(f"{token[0].split()[0]} stands outside any joint")
        elif token["end"]:
            in_end_site = True
        elif token["brace"] == "}":
            opened, in_end_site = opened if in_end_site else opened[:-1], False
        elif token["offset"]:
            setattr(joints[opened[-1]], "tip" if in_end_site else "offset", _numbers(token["offset"]))
        elif token["channels"]:
            joints[opened[-1]].channels = token["channels"].lower().split()
    if opened:
        raise ValueError(f"the joint {joints[opened[-1]].name} is never closed")
    return joints


def _posed(name: str, joints: list[_Joint], frames: Floats, rate: float) -> Recording:
    heads, turns = np.zeros((len(frames), len(joints), 3)), rotations.identity(len(frames), len(joints))
    rest, columns = np.tile(np.eye(4), (len(joints), 1, 1)), iter(frames.T)
    bones: list[Bone] = []
    taken: set[str] = set()
    for index, joint in enumerate(joints):
        offset, turn = np.tile(joint.offset, (len(frames), 1)), turns[:, index]
        for channel in joint.channels:
            axis = "xyz".index(channel[0])
            if channel.endswith("position"):
                offset[:, axis] = next(columns)
            else:
                turn = rotations.multiply(turn, rotations.about(np.eye(3)[axis], np.radians(next(columns))))
        rest[index, :3, 3] = joint.offset
        if joint.parent >= 0:
            rest[index, :3, 3] += rest[joint.parent, :3, 3]
            offset = heads[:, joint.parent] + rotations.rotate(turns[:, joint.parent], offset)
            turn = rotations.multiply(turns[:, joint.parent], turn)
        heads[:, index], turns[:, index] = offset, turn
        tip = next((other.offset for other in joints[index:] if other.parent == index), joint.tip)
        rest[index, :3, :3] = rotations.to_matrix(rotations.rotation_between(np.eye(3)[1], tip))
        bones.append(
            Bone(
                f"{joint.name}.{index}" if joint.name in taken else joint.name,
                joint.parent,
                float(length(tip)),
            )
        )
        taken.add(joint.name)
    return Recording(Rig(name, tuple(bones), rest, _Y_UP_TO_Z_UP), rate, heads, turns)
