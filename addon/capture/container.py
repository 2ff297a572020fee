"""What a video file's own bytes tell: above all, whether it was cut short or merely miscounts its frames."""

from pathlib import Path
from typing import BinaryIO

_MOST_BOXES = 100_000


def is_truncated(path: Path) -> bool:
    """Whether the container declares more bytes than the file has."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(256)
        if head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide", b"free"):
            return _mp4_overruns(file, size)
        if head[:4] == b"RIFF":
            declared = int.from_bytes(head[4:8], "little")
            return declared != 0xFFFFFFFF and declared + 8 > size + 1
        if head[:4] == b"\x1a\x45\xdf\xa3":
            return _matroska_overruns(head, size)
        if head[:4] == b"GIF8":
            file.seek(max(size - 256, 0))
            return b"\x00\x3b" not in file.read()
    return False


def is_program_stream(path: Path) -> bool:
    """An MPEG program stream stamps only some frames, and FFmpeg guesses the others anew after a seek."""
    with path.open("rb") as file:
        return file.read(4) == b"\x00\x00\x01\xba"


def _mp4_overruns(file: BinaryIO, size: int) -> bool:
    position = 0
    for _ in range(_MOST_BOXES):
        file.seek(position)
        header = file.read(16)
        box = int.from_bytes(header[:4])
        if box == 1:
            box = int.from_bytes(header[8:])
        if len(header) < 8 or box < 8:
            break
        position += box
        if position > size:
            # Phones append data of their own after the last box.
            return header[4:8] in (b"mdat", b"moov", b"moof")
    return False


def _matroska_overruns(head: bytes, size: int) -> bool:
    at = head.find(b"\x18\x53\x80\x67") + 4  # the segment, which holds everything
    if not 4 <= at < len(head) - 8 or not head[at]:
        return False
    width = 9 - head[at].bit_length()
    unknown = (1 << 7 * width) - 1  # what a live recording writes
    declared = int.from_bytes(head[at : at + width]) & unknown
    return declared != unknown and at + width + declared > size
