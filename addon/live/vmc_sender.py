"""Sends live poses to an avatar program, by the VMC protocol."""

import ipaddress
import time
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np
from pythonosc.parsing.osc_types import IMMEDIATELY, write_date, write_float, write_int, write_string

from ..core import humanoid
from ..core.errors import PosebakeError
from ..core.keypoints import FACE_CHANNELS
from ..core.motion import Motion
from ..retarget.face import shape_key_mixes
from . import vmc
from .avatar import Avatar
from .pose import LivePose

_VRM0 = shape_key_mixes(("A", "I", "U", "E", "O", "Joy", "Angry", "Sorrow", "Blink_L", "Blink_R"))
_VRM1 = shape_key_mixes(
    ("aa", "ih", "ou", "ee", "oh", "happy", "angry", "sad", "surprised", "blinkLeft", "blinkRight")
)
_PERFECT_SYNC = {name[0].upper() + name[1:]: {name: 1.0} for name in FACE_CHANNELS}
_EXPRESSIONS = {"both": _VRM0 | _PERFECT_SYNC, "vrm0": _VRM0, "vrm1": _VRM1, "perfect-sync": _PERFECT_SYNC}
_BUNDLE = write_string("#bundle") + write_date(IMMEDIATELY)
_TAGS = {str: "s", int: "i", float: "f"}
_WRITERS: dict[type, Callable[[Any], bytes]] = {str: write_string, int: write_int, float: write_float}


def _message(address: str, *values: str | int | float) -> bytes:
    """Without the library's builders, which parse all that they write at several milliseconds a pose."""
    tags = "," + "".join(_TAGS[type(value)] for value in values)
    parts = (_WRITERS[type(value)](value) for value in (address, tags, *values))
    return b"".join(parts)


class VmcSender:
    """`send` never waits or fails: a pose that cannot go is dropped, and `problem` says why."""

    def __init__(
        self,
        host: str = vmc.LOOPBACK,
        port: int = vmc.PORT,
        expressions: str = "both",
        avatar: Avatar | None = None,
    ) -> None:
        if not port:
            raise PosebakeError("Nothing can be sent to port 0.", "Give the avatar program's port.")
        self._mixes, self._avatar = _EXPRESSIONS[expressions], avatar
        self._socket, self._address = vmc.open_socket(host, port)
        # On a network, a datagram larger than one Ethernet frame is lost with any of its pieces.
        self._most_bytes = 8192 if ipaddress.ip_address(self._address[0]).is_loopback else 1400
        self._started = time.monotonic()
        self._shown: set[str] = set()
        self.problem = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(self, pose: LivePose) -> None:
        messages = [
            _message("/VMC/Ext/OK", 1, 3, 0, int(bool(pose.tracked))),  # loaded, calibrated, normal mode
            _message("/VMC/Ext/T", time.monotonic() - self._started),
            _message(vmc.ROOT, "root", *[0.0] * 6, 1.0),
            *self._bones(pose.motion),
            *self._expressions(pose.motion),
        ]
        try:
            for datagram in self._bundles(messages):
                self._socket.sendto(datagram, self._address)
            self.problem = ""
        except OSError as error:
            self.problem = f"Cannot send to {self._address[0]} ({error.strerror})."

    def close(self) -> None:
        self._socket.close()

    def _bones(self, motion: Motion) -> Iterator[bytes]:
        places, joints = np.vstack([motion.root[-1], motion.offsets[1:]]), motion.joints
        if self._avatar:
            places, joints = self._avatar.places(motion.root[-1]), joints & self._avatar.joints
        poses = vmc.to_unity(places, motion.rotations[-1])
        usable = np.abs(poses).max(1) < 1e6  # false for NaN too
        for joint, name, pose, good in zip(humanoid.JOINTS, vmc.BONES, poses.tolist(), usable, strict=True):
            if good and joint in joints:
                yield _message(vmc.BONE, name, *pose)

    def _expressions(self, motion: Motion) -> Iterator[bytes]:
        face = {name: float(values[-1]) for name, values in motion.face.items() if np.isfinite(values[-1])}
        values = {
            name: min(max(sum(face.get(channel, 0.0) * weight for channel, weight in mix.items()), 0.0), 1.0)
            for name, mix in self._mixes.items()
            if not face.keys().isdisjoint(mix)
        }
        # A receiver keeps the last value, so a face that is switched off is put at rest.
        self._shown |= values.keys()
        for name in sorted(self._shown):
            yield _message(vmc.BLEND, name, values.get(name, 0.0))
        if self._shown:
            yield _message(vmc.APPLY)

    def _bundles(self, messages: list[bytes]) -> Iterator[bytes]:
        bundle = _BUNDLE
        for message in messages:
            element = write_int(len(message)) + message
            if len(bundle) + len(element) > self._most_bytes:
                yield bundle
                bundle = _BUNDLE
            bundle += element
        yield bundle
