"""How much of each pixel a fill or a stroke covers. Polygons are lists of edges, (N, 2, 2)."""

import numpy as np

from ..core.arrays import Floats, dot, length, unit
from .drawing import Shape

_ROWS = 4  # samples down a pixel; across it, coverage is exact
_MOST_DASHES = 2000


def edges_of(polygons: Floats) -> Floats:
    """(..., corners, 2) closed polygons as edges."""
    return np.stack([polygons, np.roll(polygons, -1, -2)], -2).reshape(-1, 2, 2)


def coverage(edges: Floats, size: tuple[int, int], even_odd: bool) -> tuple[tuple[slice, slice], Floats]:
    """The rows and columns that are touched, and their coverage from 0 to 1."""
    left, top = np.floor(edges.min((0, 1))).clip(0, size).astype(int)
    right, bottom = np.ceil(edges.max((0, 1))).clip(0, size).astype(int)
    width, height = right - left, bottom - top
    xs, ys = edges[..., 0] - left, (edges[..., 1] - top) * _ROWS - 0.5
    first, last = np.ceil(np.sort(ys, 1)).clip(0, height * _ROWS).astype(int).T
    counts = last - first
    edge = np.repeat(np.arange(len(edges)), counts)
    row = np.arange(len(edge)) + np.repeat(last - counts.cumsum(), counts)
    rise = (ys[:, 1] - ys[:, 0])[edge]
    x = (xs[edge, 0] + (row - ys[edge, 0]) / rise * (xs[edge, 1] - xs[edge, 0])).clip(0, width)
    order = np.lexsort((x, row))
    x, row = x[order], row[order]
    # Closed outlines bring the winding back to zero on each row, so one running sum serves all rows.
    winding = np.sign(rise[order]).cumsum()
    steps = np.diff((winding % 2 if even_odd else winding) != 0, prepend=0) / _ROWS
    cell, part = row // _ROWS * (width + 2) + x.astype(int), x % 1
    changes = np.bincount(
        np.r_[cell, cell + 1], np.r_[steps * (1 - part), steps * part], height * (width + 2)
    )
    covered = changes.reshape(height, width + 2).cumsum(1, np.float32)[:, :width]
    return (slice(top, bottom), slice(left, right)), covered.clip(0, 1)


def stroke_edges(line: Floats, closed: bool, shape: Shape, scale: float) -> Floats:
    """Polygons, all wound one way, whose union is the stroke along `line`."""
    along = np.r_[0, length(np.diff(line, axis=0)).cumsum()]
    pattern = np.array(shape.dashes * 2) * scale
    if not len(pattern) or not 0 < along[-1] / pattern.sum() * len(pattern) < _MOST_DASHES:
        return _solid(line, closed, shape, scale)
    marks = np.r_[0, np.tile(pattern, int(along[-1] / pattern.sum()) + 1).cumsum()]
    dashes = []
    for start, end in marks[:-1].reshape(-1, 2):
        if start < along[-1]:
            at = np.r_[start, along[(along > start) & (along < end)], end + 1e-3]
            dash = np.stack([np.interp(at, along, axis) for axis in line.T], 1)
            dashes.append(_solid(dash, False, shape, scale))
    return np.vstack(dashes)


def _solid(line: Floats, closed: bool, shape: Shape, scale: float) -> Floats:
    radius = shape.stroke_width * scale / 2
    line = line[np.r_[True, length(np.diff(line, axis=0)) > 1e-6]]
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    disc = radius * np.stack([np.cos(angles), np.sin(angles)], 1)
    ahead = unit(np.diff(line, axis=0))
    side = ahead[:, ::-1] * [-radius, radius]
    if shape.line_cap == "square" and not closed and len(ahead):
        line[[0, -1]] += radius * ahead[[0, -1]] * [[-1], [1]]
    pieces = [np.stack([line[:-1] + side, line[1:] + side, line[1:] - side, line[:-1] - side], 1)]
    after = np.arange(0 if closed else 1, len(ahead))
    cosine, corners = dot(ahead[after - 1], ahead[after])[:, None], line[after]
    outward = -np.sign(dot(side[after - 1], ahead[after]))[:, None]
    one, two = side[after - 1] * outward, side[after] * outward
    pointed = ((1 + cosine) * shape.miter_limit**2 >= 2) & (shape.line_join == "miter")
    tip = (one + two) / np.where(pointed, 1 + cosine, 2)
    pieces.append(np.stack([corners, corners + one, corners + tip, corners + two], 1))
    if shape.line_join == "round":
        pieces.append(corners[cosine[:, 0] < 0.98, None] + disc)
    if shape.line_cap == "round" and not closed:
        pieces.append(line[[0, -1], None] + disc)
    return np.vstack([edges_of(_clockwise(piece)) for piece in pieces])


def _clockwise(polygons: Floats) -> Floats:
    following = np.roll(polygons, -1, 1)
    area = (polygons[..., 0] * following[..., 1] - polygons[..., 1] * following[..., 0]).sum(1)
    return np.where(area[:, None, None] < 0, polygons[:, ::-1], polygons)
