"""Live poses from any program that sends the VMC protocol."""

import math
import struct
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Self

import numpy as np
from pythonosc.parsing import osc_types

from ..core import humanoid, rotations
from ..core.arrays import UP, Vectors, length, unit
from ..core.errors import PosebakeError
from ..core.humanoid import INDEX
from ..core.motion import Motion
from ..retarget.face import channel_of, shape_key_mixes
from . import vmc
from .pose import PART_OF, PARTS, LivePose, joints_of

# What one call works through, so that a flood cannot hold up Blender.
_MOST_DATAGRAMS, _MOST_BYTES, _MOST_MESSAGES = 1024, 256 * 1024, 1024
_DEEPEST_BUNDLE, _LONGEST_MESSAGE, _FARTHEST = 8, 256, 1000.0
_SILENCE = 2.0  # seconds
_TYPES = {vmc.ROOT: ",sfffffff", vmc.BONE: ",sfffffff", vmc.BLEND: ",sf"}
_KNOWN = tuple(address.encode() + b"\0" for address in (*_TYPES, vmc.APPLY))
_JOINT_OF = {name.lower(): joint for name, joint in zip(vmc.BONES, humanoid.JOINTS, strict=True)}
_OPTIONAL = ("leftShoulder", "rightShoulder", "neck", "upperChest", "chest")  # children first
_AT_REST = (0.0,) * 6 + (1.0,)


def _messages(packet: bytes, depth: int = 0) -> Iterator[bytes]:
    """python-osc's own bundle reader has no limit of depth, and trusts the sizes that it is told."""
    if packet.startswith(_KNOWN):
        yield packet[:_LONGEST_MESSAGE]
    elif packet.startswith(b"#bundle\0") and depth < _DEEPEST_BUNDLE:
        at = 20
        while at < len(packet):
            size = int.from_bytes(packet[at - 4 : at])
            if not 0 < size <= len(packet) - at:
                return
            yield from _messages(packet[at : at + size], depth + 1)
            at += size + 4


@lru_cache(maxsize=512)
def _channels(expression: str) -> dict[str, float]:
    """The ARKit channels that one expression at full strength stands for."""
    mix = {c: w for c, w in shape_key_mixes([expression]).get(expression, {}).items() if w > 0}
    return dict.fromkeys(mix, 1 / sum(mix.values())) if mix else {}


class VmcReceiver:
    """A `PoseSource` that listens on a UDP port. Port 0 takes a free one, which `port` then tells."""

    error: PosebakeError | None = None

    def __init__(self, host: str = vmc.LOOPBACK, port: int = vmc.PORT, parts: frozenset[str] = PARTS) -> None:
        self._socket, address = vmc.open_socket(host, port)
        try:
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            remedy = "Choose another port, or close the program that uses it."
            raise PosebakeError(f"Cannot listen on {host}:{port} ({error.strerror}).", remedy) from None
        self.host, self.port = self._socket.getsockname()[:2]
        self.finished = False
        self._parts, self._opened, self._heard = parts, time.monotonic(), -math.inf
        self._origin: Vectors | None = np.zeros(3)
        self._root: tuple[float, ...] = _AT_REST
        self._bones: dict[str, tuple[float, ...]] = {}
        self._pending: dict[str, float] = {}
        self._applied: dict[str, float] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def status(self) -> str:
        if self.finished:
            return "Stopped"
        return "Receiving" if time.monotonic() - self._heard < _SILENCE else f"Listening on port {self.port}"

    def newest(self) -> LivePose | None:
        """Everything that has been said so far, or None if nothing has since the last call."""
        changed = False
        for message in self._waiting():
            with suppress(osc_types.ParseError, struct.error, ValueError):
                changed |= self._apply(message)
        if not changed or not (self._bones or self._applied):
            return None
        self._heard = time.monotonic()
        seen = {PART_OF[joint] for joint in self._bones} | ({"face"} if self._applied else set())
        return LivePose(self._motion(), self._heard, self._parts & seen, self._heard - self._opened)

    def set_parts(self, parts: frozenset[str]) -> None:
        self._parts = frozenset(parts)

    def recalibrate(self) -> None:
        """Take where the avatar next stands as the origin."""
        self._origin = None

    def close(self) -> None:
        self.finished = True
        self._socket.close()

    def _waiting(self) -> deque[bytes]:
        messages: deque[bytes] = deque(maxlen=_MOST_MESSAGES)
        size = 0
        with suppress(OSError):  # nothing more has come, or the socket is closed
            for _ in range(_MOST_DATAGRAMS):
                packet = self._socket.recv(65536)
                messages.extend(_messages(packet))
                if (size := size + len(packet)) > _MOST_BYTES:
                    break
        return messages

    def _apply(self, message: bytes) -> bool:
        """Whether the message changed the pose. Arguments beyond those that we know are not read."""
        address, at = osc_types.get_string(message, 0)
        if address == vmc.APPLY:
            self._applied, self._pending, changed = self._applied | self._pending, {}, bool(self._pending)
            return changed
        types, at = osc_types.get_string(message, at)
        if address not in _TYPES or not types.startswith(_TYPES[address]):
            return False
        name, at = osc_types.get_string(message, at)
        values = struct.unpack_from(">" + _TYPES[address][2:], message, at)
        if not all(abs(value) < _FARTHEST for value in values):  # false for NaN too
            return False
        if address == vmc.BLEND:
            if _channels(name) and (name in self._applied or len(self._applied) + len(self._pending) < 512):
                self._pending[name] = min(max(values[0], 0.0), 1.0)
            return False
        if not 0.5 < math.hypot(*values[3:]) < 2:
            return False
        if address == vmc.ROOT:
            self._root = values
        elif joint := _JOINT_OF.get(name.lower()):
            self._bones[joint] = values
        else:
            return False
        return True

    def _motion(self) -> Motion:
        poses = [self._bones.get(joint, _AT_REST) for joint in humanoid.JOINTS]
        places, turns = vmc.from_unity(np.array([*poses, self._root]))
        turns = unit(turns)
        offsets, joints = self._skeleton(places[:-1])
        # Unity's hips may be anywhere near the pelvis. Ours are midway between the hip joints.
        middle = offsets[[INDEX[leg.upper] for leg in humanoid.LEGS]].mean(0)
        offsets[np.array(humanoid.PARENTS) == 0] -= middle
        leg = length(offsets[[INDEX[j] for limb in humanoid.LEGS for j in (limb.lower, limb.end)]]).sum() / 2
        ankle = float(humanoid.ANKLE_HEIGHT * leg / humanoid.LEG_LENGTH)
        hips = places[0] + rotations.rotate(turns[0], middle) if places[0].any() else UP * (leg + ankle)
        root = places[-1] + rotations.rotate(turns[-1], hips)
        turns[0] = rotations.multiply(turns[-1], turns[0])
        if self._origin is None:
            self._origin = root * [1, 1, 0]
        return Motion(
            30.0,
            (root - self._origin)[None],
            turns[None, :-1],
            joints_of(self._parts) & joints,
            offsets,
            face={name: np.array([value]) for name, value in self._face().items()},
            ankle_height=ankle,
        )

    def _skeleton(self, places: Vectors) -> tuple[Vectors, set[str]]:
        """The sender's proportions, where it gives them, and the joints that it speaks for."""
        given = (length(places) > 1e-4) & (length(places) < 5)
        offsets, joints = np.where(given[:, None], places, humanoid.OFFSETS), set(self._bones)
        offsets[0] = 0
        for joint in _OPTIONAL if "spine" in joints else ():
            below = [INDEX[child] for child in joints if humanoid.PARENT.get(child) == joint]
            if joint not in joints and below:
                joints.add(joint)
                if given[below].any():  # the avatar lacks this bone, so its children's offsets span it
                    offsets[INDEX[joint]], given[INDEX[joint]] = 0, True
        return offsets, joints

    def _face(self) -> dict[str, float]:
        """Perfect Sync shapes as they are, and VRM presets for the channels that those leave out."""
        direct: dict[str, float] = {}
        presets: dict[str, float] = {}
        for name, value in self._applied.items() if "face" in self._parts else ():
            into = direct if channel_of(name) else presets
            for channel, weight in _channels(name).items():
                into[channel] = max(into.get(channel, 0.0), min(value * weight, 1.0))
        # Some senders list every shape, and move only the presets.
        return presets | direct if any(direct.values()) else direct | presets
