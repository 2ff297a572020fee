"""What a clip or photo states of its camera: the lens, and which way up it was held. See docs/camera.md.

Metadata is only a hint: whatever is damaged, oversized or ambiguous counts as not stated.
"""

import math
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from .clip import Clip

_SHORTEST, _LONGEST = 8.0, 2000.0  # mm
_FILM_WIDTH, _FILM_DIAGONAL = 36.0, math.hypot(36, 24)  # mm
_MOST_BOXES, _MOST_BYTES = 2000, 1 << 20  # in one container; in one piece of metadata
_MOST_TRACKS, _MOST_USER_BOXES = 16, 32
_SAMPLED_PICTURES = 5  # of a sequence

_QUICKTIME_KEY = b"com.apple.quicktime.camera.focal_length.35mm_equivalent"
_QUICKTIME_TEXT, _QUICKTIME_INTEGERS, _QUICKTIME_FLOATS = 1, (21, 22), {23: ">f", 24: ">d"}
_EXIF_IN_JPEG = re.compile(rb"Exif\0\0(?=II\*\0|MM\0\*)")
_FUJIFILM_HEADER = 16  # bytes before the Exif directory

# Exif's tags, its types, and the millimetres in each unit of the focal plane's resolution.
_MAKE, _EXIF_DIRECTORY, _FOCAL_LENGTH, _WIDTH, _HEIGHT = 0x10F, 0x8769, 0x920A, 0xA002, 0xA003
_PLANE_RESOLUTION, _PLANE_UNIT, _DIGITAL_ZOOM, _EQUIVALENT = 0xA20E, 0xA210, 0xA404, 0xA405
_ORIENTATION, _CLOCKWISE_DEGREES = 0x112, {6.0: 90, 3.0: 180, 8.0: 270}
_ASCII, _RATIONAL, _INTEGERS = 2, 5, {3: "H", 4: "I", 13: "I"}
_UNIT_MM = {2.0: 25.4, 3.0: 10.0, 4.0: 1.0}

_Span = tuple[int, int]  # of bytes in a file


def stated_lens(clip: Clip) -> float:
    """Millimetres, with 36 along the picture's long side. 0 if unknown, or if a sequence's differ."""
    paths = [path for _, path in clip.pictures] or [clip.path]
    sampled = {*paths[:: math.ceil(len(paths) / _SAMPLED_PICTURES)], paths[-1]}
    lenses = {_lens_of(path, max(clip.size) / min(clip.size)) for path in sampled}
    return lenses.pop() if len(lenses) == 1 else 0.0


def _lens_of(path: Path, aspect: float) -> float:
    try:
        with path.open("rb") as file:
            whole = (0, file.seek(0, 2))
            if _is_movie(file):
                lens = next(filter(None, _movie_equivalents(file, whole)), 0.0) * _widening(aspect)
            else:
                lens = _photo_lens(_photo_exif(file, whole), aspect)
    except (OSError, struct.error):
        return 0.0
    return lens if _SHORTEST <= lens <= _LONGEST else 0.0


def stated_turn(path: Path) -> int:
    """Degrees clockwise by which the stored picture is to be turned for showing."""
    try:
        with path.open("rb") as file:
            whole = (0, file.seek(0, 2))
            if _is_movie(file):
                return _movie_turn(file, whole)
            return _CLOCKWISE_DEGREES.get(_photo_exif(file, whole).numbers.get(_ORIENTATION, 1), 0)
    except (OSError, struct.error):
        return 0


def lacks_sound(path: Path) -> bool:
    """Whether it is an MP4 or QuickTime file with no sound track. Other containers do not tell so cheaply."""
    try:
        with path.open("rb") as file:
            if not _is_movie(file):
                return False
            spans = [(0, file.seek(0, 2))]
            for kind in (b"moov", b"trak", b"mdia", b"hdlr"):
                spans = [inner for span in spans for inner in _inside(file, span, kind, _MOST_TRACKS)]
            return all(_read(file, (start + 8, start + 12)) != b"soun" for start, _ in spans)
    except (OSError, struct.error):
        return True


def _is_movie(file: BinaryIO) -> bool:
    return _read(file, (4, 8)) in (b"ftyp", b"moov", b"mdat", b"wide", b"free")


def _movie_turn(file: BinaryIO, whole: _Span) -> int:
    """A track's header ends with a 3 by 3 matrix and the picture's size, which is zero for sound."""
    for movie in _inside(file, whole, b"moov"):
        for track in _inside(file, movie, b"trak", _MOST_TRACKS):
            for header in _inside(file, track, b"tkhd"):
                cosine, sine, *_, width, _ = struct.unpack(">11i", _read(file, header)[-44:])
                if width:
                    return 90 * round(math.degrees(math.atan2(sine, cosine)) / 90) % 360
    return 0


def _widening(aspect: float) -> float:
    """From a 35 mm equivalent, which goes by the sensor's diagonal, to 36 mm along the long side.

    A picture wider than 3:2 is a strip of the sensor, taken to be a phone's 4:3.
    """
    sensor = aspect if aspect < 1.55 else 4 / 3
    return _FILM_WIDTH / (_FILM_DIAGONAL * sensor / math.hypot(sensor, 1))


def _read(file: BinaryIO, span: _Span) -> bytes:
    file.seek(span[0])
    return file.read(min(max(span[1] - span[0], 0), _MOST_BYTES))


def _boxes(file: BinaryIO, within: _Span) -> list[tuple[bytes, _Span]]:
    """The kind and the content of each box of a QuickTime or MP4 container."""
    (position, end), boxes = within, list[tuple[bytes, _Span]]()
    while position + 8 <= end and len(boxes) < _MOST_BOXES:
        header = _read(file, (position, position + 16))
        size, header_size = int.from_bytes(header[:4]) or end - position, 8
        if size == 1:
            size, header_size = int.from_bytes(header[8:]), 16
        if not header_size <= size <= end - position:
            break
        boxes.append((header[4:8], (position + header_size, position + size)))
        position += size
    return boxes


def _inside(file: BinaryIO, within: _Span, kind: bytes, most: int = 1) -> list[_Span]:
    return [span for found, span in _boxes(file, within) if found == kind][:most]


def _movie_equivalents(file: BinaryIO, whole: _Span) -> Iterator[float]:
    """iPhones write a key on the video track, and FFmpeg moves keys to the user data. Others embed Exif."""
    for movie in _inside(file, whole, b"moov"):
        user_data = _inside(file, movie, b"udta")
        for parent in [*_inside(file, movie, b"trak", _MOST_TRACKS), movie, *user_data]:
            for start, end in _inside(file, parent, b"meta"):
                has_version = _read(file, (start, start + 4)) == bytes(4)  # in MP4, and not in QuickTime
                yield _keyed_equivalent(file, (start + 4 * has_version, end))
        for span in user_data:
            for kind, content in _boxes(file, span)[:_MOST_USER_BOXES]:
                data = _read(file, content)
                if kind == b"MVTG":
                    yield _Exif(data[_FUJIFILM_HEADER:], "<", 0).equivalent
                elif found := _EXIF_IN_JPEG.search(data):
                    yield _Exif.of_tiff(data[found.end() :]).equivalent


def _keyed_equivalent(file: BinaryIO, meta: _Span) -> float:
    keys = [key for start, end in _inside(file, meta, b"keys") for _, key in _boxes(file, (start + 8, end))]
    names = [_read(file, (start, min(end, start + 2 * len(_QUICKTIME_KEY)))) for start, end in keys]
    if _QUICKTIME_KEY not in names:
        return 0.0
    span = meta
    for kind in (b"ilst", (names.index(_QUICKTIME_KEY) + 1).to_bytes(4), b"data"):
        span = next(iter(_inside(file, span, kind)), (0, 0))
    data = _read(file, span)[:64]
    value_type, value = int.from_bytes(data[:4]), data[8:]
    if value_type in _QUICKTIME_INTEGERS:
        return float(int.from_bytes(value))
    if value_type in _QUICKTIME_FLOATS:
        return float(struct.unpack(_QUICKTIME_FLOATS[value_type], value)[0])
    number = re.match(rb"\s*([0-9]+([.,][0-9]+)?)", value)  # "26" or "50.00mm"
    return float(number[1].replace(b",", b".")) if number and value_type == _QUICKTIME_TEXT else 0.0


class _Exif:
    """The few tags that tell of the lens."""

    def __init__(self, data: bytes, order: str, first_directory: int) -> None:
        self._data, self._order = data, order
        self.numbers: dict[int, float] = {}
        self.make = b""
        if data:
            self._read_directory(first_directory)
        if _EXIF_DIRECTORY in self.numbers:
            self._read_directory(int(self.numbers[_EXIF_DIRECTORY]))

    @classmethod
    def of_tiff(cls, data: bytes) -> "_Exif":
        order = "<" if data[:2] == b"II" else ">"
        return cls(data, order, struct.unpack_from(order + "I", data, 4)[0] if data else 0)

    def _unpack(self, layout: str, position: int) -> tuple[int, ...]:
        return struct.unpack_from(self._order + layout, self._data, position)

    def _read_directory(self, position: int) -> None:
        for entry in range(position + 2, position + 2 + 12 * self._unpack("H", position)[0], 12):
            tag, kind, _, offset = self._unpack("HHII", entry)
            if kind in _INTEGERS:
                self.numbers[tag] = self._unpack(_INTEGERS[kind], entry + 8)[0]
            elif kind == _RATIONAL and offset + 8 <= len(self._data):
                numerator, denominator = self._unpack("II", offset)
                self.numbers[tag] = numerator / denominator if denominator else 0
            elif kind == _ASCII and tag == _MAKE:
                self.make = self._data[offset : offset + 16]

    @property
    def is_ambiguous(self) -> bool:
        """Apple counts a digital zoom into the equivalent. Of other makers, some do and some do not."""
        return self.numbers.get(_DIGITAL_ZOOM, 0) > 1.02 and not self.make.startswith(b"Apple")

    @property
    def equivalent(self) -> float:
        return 0.0 if self.is_ambiguous else self.numbers.get(_EQUIVALENT, 0.0)


def _photo_exif(file: BinaryIO, whole: _Span) -> _Exif:
    head = _read(file, whole)
    if head[:4] in (b"II*\0", b"MM\0*"):
        return _Exif.of_tiff(head)
    if head[:2] == b"\xff\xd8" and (found := _EXIF_IN_JPEG.search(head)):
        return _Exif.of_tiff(head[found.end() :])
    # PNG and WebP are runs of chunks, which start after 8 and 12 bytes.
    is_png = head[1:4] == b"PNG"
    position = 8 if is_png else 12
    for _ in range(_MOST_BOXES if is_png or head[8:12] == b"WEBP" else 0):
        header = _read(file, (position, position + 8))
        if len(header) < 8:
            break
        size, kind = struct.unpack(">I4s", header) if is_png else struct.unpack("<4sI", header)[::-1]
        if kind in (b"eXIf", b"EXIF"):
            return _Exif.of_tiff(_read(file, (position + 8, position + 8 + size)).removeprefix(b"Exif\0\0"))
        position += 8 + size + (4 if is_png else size % 2)
    return _Exif.of_tiff(b"")


def _photo_lens(exif: _Exif, aspect: float) -> float:
    shorter, longer = sorted(exif.numbers.get(tag, 0) for tag in (_WIDTH, _HEIGHT))
    was_cropped = shorter > 0 and abs(longer / shorter / aspect - 1) > 0.02
    if was_cropped or exif.is_ambiguous:
        return 0.0
    if exif.equivalent:
        return exif.equivalent * _widening(aspect)
    # Canon states the real focal length and the pixels' density instead.
    per_mm = exif.numbers.get(_PLANE_RESOLUTION, 0) / _UNIT_MM.get(exif.numbers.get(_PLANE_UNIT, 2), math.inf)
    return exif.numbers.get(_FOCAL_LENGTH, 0) * per_mm / longer * _FILM_WIDTH if longer else 0.0
