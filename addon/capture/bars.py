"""Finds the black bars that an editor or a video site has put around a picture.

A bar is black in every frame, and ends in a straight edge along the picture. Darkness in the scene, a
fade and a black backdrop have no such edge.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.take import NO_BARS, Bars
from .crops import Picture

_BLACKEST_BAR, _LIT = 24, 10  # of 255: a mislabelled range shows black as 16; so much more is not black
_MOST_LIT_IN_BAR = 0.06  # the share of a bar that subtitles and logos may cover
# The share of an edge that must be lit: with a like bar opposite, and alone. A picture has dark parts too.
_PAIRED_EDGE, _LONE_EDGE = 0.4, 0.9
_THINNEST_BAR, _SMALLEST_PICTURE = 0.015, 0.22  # shares of the frame's side
_UNEVEN_PIXELS = 4  # between two bars around a centred picture


class _Edge(NamedTuple):
    width: int = 0
    lit: float = 0.0


def bars_of(pictures: Iterator[Picture]) -> Bars:
    """`pictures` are spread over the clip. No more are read once one is lit on all four sides."""
    total, count = np.zeros((), np.float32), 0
    for picture in pictures:
        grey = cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)
        sides = (grey, grey[:, ::-1], grey.T, grey.T[:, ::-1])
        if not any(_could_be_bar(side[:, : math.ceil(_THINNEST_BAR * side.shape[1])]) for side in sides):
            return NO_BARS
        total, count = total + grey.astype(np.float32), count + 1
    if not count:
        return NO_BARS
    mean = total / count
    height, width = mean.shape
    left, right = _at_sides(mean)
    top, bottom = _at_sides(mean[:, left : width - right].T)
    if top or bottom:  # with bars all around, only now do the sides run the whole height
        left, right = _at_sides(mean[top : height - bottom])
    return left, top, right, bottom


def _at_sides(grey: Floats) -> tuple[int, int]:
    """The widths of the left and right bars."""
    edges = _left_edge(grey), _left_edge(grey[:, ::-1])
    left, right = (edge.width if edge.lit >= _LONE_EDGE else 0 for edge in edges)
    if not (left and right):
        width = max(edges, key=lambda edge: edge.lit).width
        if all(edge.width and abs(edge.width - width) <= _UNEVEN_PIXELS for edge in edges):
            left, right = (edge.width for edge in edges)
        elif width and _is_black(grey[:, :width]) and _is_black(grey[:, -width:]):
            left = right = width  # the picture is dark along its other side
    return (left, right) if grey.shape[1] - left - right >= _SMALLEST_PICTURE * grey.shape[1] else (0, 0)


def _could_be_bar(strip: Picture) -> bool:
    """A logo may cover more of a bar's rim than of the whole bar."""
    return bool(np.percentile(strip, 75) <= _BLACKEST_BAR)


def _is_black(bar: Floats) -> bool:
    level = np.median(bar)
    return bool(level <= _BLACKEST_BAR and (bar > level + _LIT).mean() <= _MOST_LIT_IN_BAR)


def _left_edge(grey: Floats) -> _Edge:
    lit = (grey > np.median(grey[:, 0]) + _LIT).mean(0)
    blur = max(grey.shape[1] // 300, 3)  # pixels over which scaling and compression spread an edge
    rises = lit[blur:] - lit[:-blur]
    found = np.flatnonzero(rises >= _PAIRED_EDGE)
    if not len(found):
        return _Edge()
    first = int(found[0])
    width = first + 1 + int(np.diff(grey[:, first : first + 2 * blur].mean(0)).argmax())
    if width < _THINNEST_BAR * grey.shape[1] or not _is_black(grey[:, :width]):
        return _Edge()
    return _Edge(width, float(rises[first : first + blur].max()))
