"""Whether a file that Blender wrote has its end. Blender does not report a write that fails near the end."""

import shutil
import struct
import sys
from pathlib import Path
from typing import BinaryIO

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_SEEKABLE_MAGIC = 0x8F92EAB1
_LARGEST_ZSTD_FRAME_BYTES = 2 << 20  # as Blender writes them
_BLOCK_HEADER_BYTES = (24, 32)  # in a .blend before 5.0, and from 5.0


def is_cut_short(path: Path) -> bool:
    """False for kinds of file that Python writes, whose failures raise."""
    check = {".blend": _is_whole_blend, ".mp4": _is_whole_movie}.get(path.suffix.lower())
    if check is None:
        return False
    with path.open("rb") as file:
        try:
            return not check(file, path)
        except struct.error:  # too short even for the part that was looked at
            return True


def _last_bytes(file: BinaryIO, count: int) -> bytes:
    file.seek(max(file.seek(0, 2) - count, 0))
    return file.read()


def _is_whole_blend(file: BinaryIO, path: Path) -> bool:
    if file.read(4) != _ZSTD_MAGIC:
        return any(_last_bytes(file, size).startswith(b"ENDB") for size in _BLOCK_HEADER_BYTES)
    # A compressed file ends in a table of its frames' sizes (Zstandard's seekable format).
    frames, _, magic = struct.unpack("<IBI", _last_bytes(file, 9))
    if magic != _ZSTD_SEEKABLE_MAGIC:
        return False
    table = _last_bytes(file, 8 + 8 * frames + 9)
    listed = sum(size for size, _ in struct.iter_unpack("<II", table[8:-9]))
    # Linux writes what fits of a frame. Other systems may refuse the frame whole, and then take the table.
    may_lack_frames = sys.platform != "linux" and shutil.disk_usage(path).free < _LARGEST_ZSTD_FRAME_BYTES
    return listed + len(table) == path.stat().st_size and not may_lack_frames


def _is_whole_movie(file: BinaryIO, path: Path) -> bool:
    """Its boxes fill it exactly, and the index is among them."""
    kinds, place, end = set(), 0, path.stat().st_size
    while place < end:
        file.seek(place)
        size, kind = struct.unpack(">I4s", file.read(8))
        if size == 1:
            (size,) = struct.unpack(">Q", file.read(8))
        if size < 8:  # the writer never came back to fill it in
            return False
        kinds.add(kind)
        place += size
    return place == end and b"moov" in kinds
