"""LEAP frames: a decimal length, a colon, and an LLSD map of `pump` and `data`."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import llsd

from ...core.errors import PosebakeError

LONGEST_PREFIX = 20
LARGEST_PAYLOAD = 1 << 20  # a whole skeleton, the viewer's largest message, is about 30 KB
_BINARY_HEADER = re.compile(rb"<\? ?llsd/binary ?\?>\r?\n", re.IGNORECASE)
_NOTATION_HEADER = re.compile(rb"<\? ?llsd/notation ?\?>\r?\n", re.IGNORECASE)
LAUNCH_REMEDY = "Start posebake-leap from the viewer: Advanced > Puppetry > Launch plug-in."


class Message(NamedTuple):
    pump: str
    data: dict[str, Any]
    binary: bool = False


def frame_of(pump: str, data: dict[str, Any]) -> bytes:
    """Notation with no header and no terminator: the only form that every viewer reads."""
    payload: bytes = llsd.format_notation({"pump": pump, "data": data})
    return b"%d:%b" % (len(payload), payload)


def message_in(payload: bytes) -> Message | None:
    """What a binary or notation payload says, or None if it is not a LEAP message."""
    binary = _BINARY_HEADER.match(payload)
    header = binary or _NOTATION_HEADER.match(payload)
    body = payload[header.end() :] if header else payload
    try:
        parsed = llsd.parse_binary(body) if binary else llsd.parse_notation(body.strip())
    except Exception:  # noqa: BLE001 (on damaged input the parser raises many kinds besides its own)
        return None
    match parsed:
        case {"pump": str(pump), "data": dict(data)}:
            return Message(pump, data, bool(binary))
    return None


class Splitter:
    """Cuts a byte stream into payloads, however the pipe divides it."""

    def __init__(self) -> None:
        self._held = bytearray()

    def payloads(self, chunk: bytes) -> Iterator[bytes]:
        """Those that `chunk` completes. A bad length is an error: no later frame can be found after it."""
        self._held += chunk
        while True:
            while self._held[:1].isspace():
                del self._held[0]
            prefix, colon, _ = bytes(self._held[: LONGEST_PREFIX + 1]).partition(b":")
            if not prefix and not colon:
                return
            if not prefix.isdigit() or len(prefix) > LONGEST_PREFIX:
                cause = f"The input is not a LEAP frame: it starts with {prefix + colon!r}, not a length."
                raise PosebakeError(cause, LAUNCH_REMEDY)
            if int(prefix) > LARGEST_PAYLOAD:
                cause = f"A LEAP frame of {int(prefix)} bytes is over the limit of {LARGEST_PAYLOAD}."
                raise PosebakeError(cause, LAUNCH_REMEDY)
            start = len(prefix) + 1
            end = start + int(prefix)
            if not colon or len(self._held) < end:
                return
            payload = bytes(self._held[start:end])
            del self._held[:end]
            yield payload
