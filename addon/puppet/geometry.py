"""SVG's lengths, transforms and shapes as numbers and cubic curves."""

import math
import re
from typing import Any

import numpy as np
import svgelements

from ..core.arrays import Floats
from .document import too_much

SHAPE_TAGS = ("path", "rect", "circle", "ellipse", "line", "polyline", "polygon")
MOST_ANCHORS = 50_000
_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?")
_UNITS = {"mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96, "pt": 96 / 72, "pc": 16, "em": 16}

Outline = list[tuple[Floats, bool]]  # for each subpath, (3 * anchors, 2) points and whether it is closed


def numbers(text: str) -> list[float]:
    return [float(found) for found in _NUMBER.findall(text)]


def number(text: str | None, default: float = 0.0, whole: float = 1.0) -> float:
    """A length in pixels. A percentage is of `whole`."""
    text = (text or "").strip()
    if not (found := _NUMBER.match(text)):
        return default
    unit = text[found.end() :].lower()
    value = float(found[0]) * (whole / 100 if unit == "%" else _UNITS.get(unit, 1))
    if not abs(value) < 1e9:
        raise ValueError("a number is too large")
    return value


def placed(x: float, y: float, width: float = 1, height: float = 1) -> Floats:
    """The matrix that takes the unit square to a box."""
    return np.array([[width, 0, x], [0, height, y], [0, 0, 1.0]])


def matrix_of(text: str) -> Floats:
    if not text:
        return np.eye(3)
    if len(text) > 10_000:
        raise ValueError("a transform is too long")
    m = svgelements.Matrix(text)
    m.render(ppi=96)
    return np.array([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]], float)


def fitted(box: list[float], width: float, height: float, aspect: str) -> Floats:
    """The matrix that puts a viewBox in a viewport."""
    if len(box) != 4 or min(box[2:]) <= 0:
        return np.eye(3)
    across, down = width / box[2], height / box[3]
    if "none" not in aspect:
        across = down = (max if "slice" in aspect else min)(across, down)
    x, y = (0 if f"{axis}Min" in aspect else 1 if f"{axis}Max" in aspect else 0.5 for axis in "xY")
    left, top = x * (width - box[2] * across), y * (height - box[3] * down)
    return placed(left - box[0] * across, top - box[1] * down, across, down)


def _path_data(tag: str, style: dict[str, str], view: tuple[float, float]) -> str:
    def get(names: str, axis: int) -> list[float]:
        return [number(style.get(name), 0, view[axis]) for name in names.split()]

    if tag == "path":
        return style.get("d", "").removeprefix("path(").strip("\"') \n\t")
    if tag == "line":
        (x1, x2), (y1, y2) = get("x1 x2", 0), get("y1 y2", 1)
        return f"M{x1},{y1} L{x2},{y2}"
    if tag in ("polyline", "polygon"):
        values = numbers(style.get("points", ""))
        pairs = " ".join(map(str, values[: len(values) // 2 * 2]))
        return f"M{pairs}{'z' * (tag == 'polygon')}" if len(values) > 3 else ""
    (x, cx, width, rx), (y, cy, height, ry) = get("x cx width rx", 0), get("y cy height ry", 1)
    rx, ry = rx if "rx" in style else ry, ry if "ry" in style else rx
    if tag != "rect":
        if tag == "circle":
            rx = ry = number(style.get("r"), 0, math.hypot(*view) / math.sqrt(2))
        ends = ((cx, cy + ry), (cx - rx, cy), (cx, cy - ry), (cx + rx, cy))
        return f"M{cx + rx},{cy}" + "".join(f"A{rx},{ry} 0 0 1 {a},{b}" for a, b in ends) + "z"
    if min(width, height) <= 0:
        return ""
    rx, ry, right, low = min(rx, width / 2), min(ry, height / 2), x + width, y + height
    if min(rx, ry) <= 0:
        return f"M{x},{y} H{right} V{low} H{x} z"
    arc = f"A{rx},{ry} 0 0 1"
    return (
        f"M{x + rx},{y} H{right - rx} {arc} {right},{y + ry} V{low - ry} {arc} {right - rx},{low} "
        f"H{x + rx} {arc} {x},{low - ry} V{y + ry} {arc} {x + rx},{y} z"
    )


def _cubics(segment: Any) -> list[list[complex]]:
    start, end = complex(segment.start), complex(segment.end)
    if isinstance(segment, svgelements.CubicBezier):
        return [[start, complex(segment.control1), complex(segment.control2), end]]
    if isinstance(segment, svgelements.QuadraticBezier):
        control = complex(segment.control)
        return [[start, (start + 2 * control) / 3, (end + 2 * control) / 3, end]]
    if isinstance(segment, svgelements.Arc) and segment.sweep:
        # A quarter turn is true to a part in 3,700; very large arcs need eighths.
        turn = math.pi / (2 if max(segment.rx, segment.ry) < 500 else 4)
        parts = segment.as_cubic_curves(max(math.ceil(abs(segment.sweep) / turn - 1e-6), 1))
        return [cubic for part in parts for cubic in _cubics(part)]
    return [[start, start, end, end]]


def outline_of(tag: str, style: dict[str, str], view: tuple[float, float]) -> Outline:
    data = _path_data(tag, style, view)
    if len(data) > 60 * MOST_ANCHORS or len(_NUMBER.findall(data)) > 6 * MOST_ANCHORS:
        raise too_much(f"over {MOST_ANCHORS} anchors")
    outline: Outline = []
    chain: list[list[complex]] = []

    def end_subpath(closed: bool) -> None:
        if chain:
            rows = [chain[0][0], chain[0][0], *(point for cubic in chain for point in cubic[1:])]
            rows.append(rows[-1])
            if closed and len(chain) > 1 and abs(rows[-1] - rows[1]) < 1e-6:
                rows = [rows[-3], *rows[1:-3]]
            outline.append((np.array([[point.real, point.imag] for point in rows]), closed))
            chain.clear()

    for segment in svgelements.Path(data) if data and data != "none" else ():
        if isinstance(segment, svgelements.Move | svgelements.Close):
            end_subpath(isinstance(segment, svgelements.Close))
        else:
            chain += _cubics(segment)
    end_subpath(False)
    return outline


def flattened(curve: Floats, steps: int) -> Floats:
    """Points along cubic segments that share their ends; (3 N + 1, 2) -> (steps N + 1, 2)."""
    t = np.arange(steps)[:, None] / steps
    basis = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    controls = np.stack([curve[:-1:3], curve[1::3], curve[2::3], curve[3::3]], 1)
    return np.vstack([(basis @ controls).reshape(-1, 2), curve[-1:]])


def bounds(outline: Outline) -> Floats:
    """(2, 2) the lowest and highest corners of the curves themselves, not of their handles."""
    curves = [np.vstack([rows[1:], rows[:2]]) if closed else rows[1:-1] for rows, closed in outline]
    points = np.vstack([flattened(curve, 32) for curve in curves])
    return np.array([points.min(0), points.max(0)])
