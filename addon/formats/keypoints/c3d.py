"""Reads the points of a C3D file: Intel, DEC or MIPS numbers, stored as integers or floats."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.files import check_readable
from .trajectories import Trajectories

MOST_BYTES = 1 << 30
_BLOCK, _INTEL, _DEC, _MIPS = 512, 84, 85, 86
_MOST_POINTS = 20_000_000  # over all frames
_AGAIN = "Export it again."
# Models store angles and forces among the points.
_NOT_PLACES = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS")


@dataclass(frozen=True)
class _Numbers:
    processor: int

    def integers(self, data: bytes, kind: str = "u2") -> Floats:
        order = ">" if self.processor == _MIPS else "<"
        return np.frombuffer(data, order + kind, len(data) // 2).astype(float)

    def floats(self, data: bytes) -> Floats:
        order = ">" if self.processor == _MIPS else "<"
        bits = np.frombuffer(data, order + "u4", len(data) // 4).astype(np.uint32)
        if self.processor == _DEC:  # the halves are swapped, and the exponent is greater by two
            bits = np.frombuffer(data, "<u2", 2 * len(bits)).reshape(-1, 2)[:, ::-1].copy().view("<u4")[:, 0]
        with np.errstate(invalid="ignore"):
            return bits.view(np.float32).astype(float) / (4 if self.processor == _DEC else 1)


@dataclass(frozen=True)
class _Parameters:
    numbers: _Numbers
    entries: dict[str, tuple[int, bytes, bytes]]  # by GROUP:NAME: the type, the dimensions and the data

    def values(self, name: str) -> list[float]:
        kind, _, data = self.entries.get(name, (0, b"", b""))
        read = self.numbers.floats(data) if kind == 4 else self.numbers.integers(data if kind == 2 else b"")
        return [float(value) for value in read if np.isfinite(value)]

    def words(self, name: str) -> list[str]:
        kind, shape, data = self.entries.get(name, (0, b"", b""))
        step = max(shape[0], 1) if shape else 1
        cells = (data[start : start + step] for start in range(0, len(data) if kind == -1 else 0, step))
        return [cell.decode("utf-8", "replace").strip("\0 ") for cell in cells]


def read_c3d(path: Path) -> Trajectories:
    what = f"The C3D file {path}"
    check_readable(path, "C3D file")
    if path.stat().st_size > MOST_BYTES:
        raise PosebakeError(f"{what} is over 1 GB.", "Split it, or export it without analog channels.")
    data = path.read_bytes()
    start = (data[0] - 1) * _BLOCK if len(data) > _BLOCK and data[1] == 0x50 else 0
    if not 0 < start < len(data) - 4 or data[start + 3] not in (_INTEL, _DEC, _MIPS):
        raise PosebakeError(f"{what} does not start as C3D does.", _AGAIN)
    numbers = _Numbers(data[start + 3])
    parameters = _parameters(data[start + 4 : start + 255 * _BLOCK], numbers)
    _, count, analog, first, last, _, _, _, block, _ = map(int, numbers.integers(data[:20]))
    scale, _, rate = map(float, numbers.floats(data[12:24]))
    rate = next((r for r in (rate, *parameters.values("POINT:RATE")) if 0.1 <= r <= 1e4), 0.0)
    if not count:
        raise PosebakeError(f"{what} holds no 3D points.", "Export it with its markers.")
    if block < 2 or not 0 < abs(scale) < 1e9:
        raise PosebakeError(f"{what} has a damaged header.", _AGAIN)

    size, offset = (4 if scale < 0 else 2), min((block - 1) * _BLOCK, len(data))
    stride, stated = size * (4 * count + analog), _frame_count(parameters, first, last)
    frames = min(stated, (len(data) - offset) // stride)
    if frames < 1:
        raise PosebakeError(f"{what} ends before its first frame.", _AGAIN)
    if frames * count > _MOST_POINTS:
        raise PosebakeError(f"{what} has over {_MOST_POINTS:,} points in all.", "Split it.")
    rows = np.frombuffer(data, np.uint8, frames * stride, offset).reshape(frames, stride)
    raw = rows[:, : 4 * size * count].tobytes()
    values = (numbers.floats(raw) if scale < 0 else numbers.integers(raw, "i2") * scale).reshape(
        frames, count, 4
    )
    points = np.where(values[..., 3:] < 0, np.nan, values[..., :3])
    notes = (f"The file is cut short: {frames} of its {stated} frames were read.",) if frames < stated else ()
    units = "".join(parameters.words("POINT:UNITS")[:1])
    return Trajectories(_labels(parameters, count), points, np.arange(frames) * 1.0, rate, None, units, notes)


def _frame_count(parameters: _Parameters, first: int, last: int) -> int:
    """The header's frame numbers stop at 65535. Makers differ in where they put more."""
    if first <= last < 65535:
        ends = [parameters.values(f"TRIAL:ACTUAL_{end}_FIELD") for end in ("START", "END")]
        if len(ends[1]) != 2 or not ends[1][1]:
            return last - first + 1
    counts = [last - first + 1.0, *parameters.values("POINT:LONG_FRAMES"), *parameters.values("POINT:FRAMES")]
    start, end = (parameters.values(f"TRIAL:ACTUAL_{field}_FIELD") for field in ("START", "END"))
    if len(start) == len(end) == 2:
        counts.append(end[0] - start[0] + 65536 * (end[1] - start[1]) + 1)
    return int(max(counts))


def _labels(parameters: _Parameters, count: int) -> list[str]:
    """A parameter holds 255 labels at most, and further ones are numbered."""
    labels = [w for n in ("", *range(2, 2 + count // 255)) for w in parameters.words(f"POINT:LABELS{n}")]
    others = {word for kind in _NOT_PLACES for word in parameters.words(f"POINT:{kind}")}
    return ["" if label in others else label for label in (labels + [""] * count)[:count]]


def _parameters(data: bytes, numbers: _Numbers) -> _Parameters:
    groups, entries, place = {}, [], 0
    while place + 2 < len(data) and data[place]:
        letters, group = (int.from_bytes(data[n : n + 1], "big", signed=True) for n in (place, place + 1))
        link = place + 2 + abs(letters)
        if link + 4 > len(data):
            break
        name = data[place + 2 : link].decode("latin-1").strip().upper()
        step = int(numbers.integers(data[link : link + 2])[0])
        if group < 0:
            groups[-group] = name
        else:
            kind = int.from_bytes(data[link + 2 : link + 3], "big", signed=True)
            begin = link + 4 + data[link + 3]
            shape = data[link + 4 : begin]
            end = min(begin + abs(kind) * math.prod(shape), link + step if step else len(data))
            entries.append((group, name, (kind, shape, data[begin:end])))
        if not step:
            break
        place = link + step
    return _Parameters(numbers, {f"{groups.get(group)}:{name}": entry for group, name, entry in entries})
