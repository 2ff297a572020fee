"""The records of a binary FBX file that Blender has just written. Values stay encoded unless asked for."""

import struct
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

_MAGIC_BYTES = 23
_WIDE_VERSION = 7500  # from here on, offsets have 64 bits
_SCALAR_BYTES = {b"B": 1, b"C": 1, b"Z": 1, b"Y": 2, b"I": 4, b"F": 4, b"L": 8, b"D": 8}
_ARRAY_CODES = {"<i4": b"i", "<i8": b"l", "<f4": b"f"}
_WORTH_PACKING = 128  # bytes
_FOOTER_ID_BYTES, _FOOTER_END_BYTES = 20, 140  # before and after its padding


def text(value: str) -> bytes:
    data = value.encode()
    return b"S" + struct.pack("<I", len(data)) + data


def int32(value: int) -> bytes:
    return b"I" + struct.pack("<i", value)


def int64(value: int) -> bytes:
    return b"L" + struct.pack("<q", value)


def double(value: float) -> bytes:
    return b"D" + struct.pack("<d", value)


def array(values: ArrayLike, kind: str) -> bytes:
    items = np.ascontiguousarray(values, kind)
    packed = items.nbytes > _WORTH_PACKING
    data = zlib.compress(items.tobytes(), 1) if packed else items.tobytes()
    return _ARRAY_CODES[kind] + struct.pack("<III", items.size, packed, len(data)) + data


@dataclass
class Record:
    kind: str
    values: list[bytes] = field(default_factory=list)
    children: list["Record"] = field(default_factory=list)
    is_block: bool = False  # ends like a list of children even if it has none

    def text(self, place: int) -> str:
        return self.values[place][5:].decode(errors="replace")

    def integer(self, place: int) -> int:
        return int.from_bytes(self.values[place][1:], "little", signed=True)

    def all(self, kind: str) -> list["Record"]:
        return [child for child in self.children if child.kind == kind]

    def one(self, kind: str) -> "Record":
        return self.all(kind)[0]

    def add(self, kind: str, *values: bytes) -> "Record":
        self.children.append(Record(kind, list(values)))
        return self.children[-1]


class FbxTree:
    def __init__(self, path: Path) -> None:
        data = path.read_bytes()
        self._head = data[: _MAGIC_BYTES + 4]
        wide = struct.unpack_from("<I", data, _MAGIC_BYTES)[0] >= _WIDE_VERSION
        self._header = struct.Struct("<QQQB" if wide else "<IIIB")
        self.top = Record("")
        end = self._read_children(data, len(self._head), self.top)
        self._footer = data[end : end + _FOOTER_ID_BYTES], data[-_FOOTER_END_BYTES:]

    def write(self, path: Path) -> None:
        data = bytearray(self._head)
        self._write_children(data, self.top)
        data += self._footer[0]
        path.write_bytes(data + bytes(16 - len(data) % 16) + self._footer[1])

    def _read_children(self, data: bytes, at: int, parent: Record) -> int:
        """Returns where the empty record that ends them ends."""
        parent.is_block = True
        while True:
            end, count, _, size = self._header.unpack_from(data, at)
            at += self._header.size
            if not end:
                return at
            record, at = parent.add(data[at : at + size].decode()), at + size
            for _ in range(count):
                size = _value_size(data, at)
                record.values.append(data[at : at + size])
                at += size
            if at < end:
                at = self._read_children(data, at, record)

    def _write_children(self, data: bytearray, parent: Record) -> None:
        for record in parent.children:
            start, kind, values = len(data), record.kind.encode(), b"".join(record.values)
            data += bytes(self._header.size) + kind + values
            if record.children or record.is_block:
                self._write_children(data, record)
            self._header.pack_into(data, start, len(data), len(record.values), len(values), len(kind))
        data += bytes(self._header.size)


def _value_size(data: bytes, at: int) -> int:
    if (code := data[at : at + 1]) in _SCALAR_BYTES:
        return 1 + _SCALAR_BYTES[code]
    before = 1 if code in b"SR" else 9  # an array also has a count and an encoding
    return before + 4 + int(struct.unpack_from("<I", data, at + before)[0])
