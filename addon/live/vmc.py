"""What the VMC protocol's sender and receiver share: names, axes and addresses."""

import socket
from typing import Any

import numpy as np

from ..core import humanoid
from ..core.arrays import Floats, Quaternions, Vectors
from ..core.errors import PosebakeError
from .settings import LOOPBACK as LOOPBACK
from .settings import VMC_PORT

PORT = VMC_PORT
ROOT, BONE = "/VMC/Ext/Root/Pos", "/VMC/Ext/Bone/Pos"
BLEND, APPLY = "/VMC/Ext/Blend/Val", "/VMC/Ext/Blend/Apply"


def _unity_name(joint: str) -> str:
    # Unity names a thumb's bones like any finger's.
    name = joint.replace("ThumbProximal", "ThumbIntermediate").replace("Metacarpal", "Proximal")
    return name[0].upper() + name[1:]


BONES = tuple(map(_unity_name, humanoid.JOINTS))


def to_unity(places: Vectors, turns: Quaternions) -> Floats:
    """(..., 7) position, then x, y, z, w; left-handed, with Y up and facing +Z."""
    return np.concatenate(
        [places[..., [0, 2, 1]] * [-1, 1, -1], turns[..., [1, 3, 2, 0]] * [1, -1, 1, 1]], -1
    )


def from_unity(poses: Floats) -> tuple[Vectors, Quaternions]:
    return poses[..., [0, 2, 1]] * [-1, -1, 1], poses[..., [6, 3, 5, 4]] * [1, 1, 1, -1]


def parse_address(text: str) -> tuple[str, int]:
    """HOST:PORT, [IPV6]:PORT, or either half alone."""
    text = text.strip()
    if text.isdecimal():
        host, port = "", text
    elif ":" in text and not text.endswith("]"):
        host, _, port = text.rpartition(":")
    else:
        host, port = text, str(PORT)
    bare_ipv6 = ":" in host and not host.startswith("[")
    if bare_ipv6 or not (port.isdecimal() and len(port) < 6 and 0 < int(port) < 65536):
        raise PosebakeError(f"{text} is not an address.", f"Give HOST:PORT, such as {LOOPBACK}:{PORT}.")
    return host.strip("[]") or LOOPBACK, int(port)


def open_socket(host: str, port: int) -> tuple[socket.socket, Any]:
    """A UDP socket that never waits, and the address resolved. An empty host is loopback."""
    if not 0 <= port < 65536:
        raise PosebakeError(f"There is no port {port}.", "Give one from 1 to 65535.")
    try:
        found = socket.getaddrinfo(host.strip() or LOOPBACK, port, type=socket.SOCK_DGRAM)
        # Most VMC programs listen on IPv4 only, while localhost often names IPv6 first.
        family, kind, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        opened = socket.socket(family, kind)
    except (OSError, ValueError) as error:
        remedy = f"Give an address such as {LOOPBACK}."
        raise PosebakeError(f"The host {host} cannot be used ({error}).", remedy) from None
    opened.setblocking(False)
    return opened, address
