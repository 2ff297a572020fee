"""Flat shapes for draw handlers that work in a region's pixels."""

import math
from collections.abc import Sequence
from typing import Any

import bpy

Colour = tuple[float, float, float, float]
LEFT, RIGHT = (0.25, 0.7, 1.0, 1.0), (1.0, 0.4, 0.75, 1.0)
DOUBT, CORRECTED, SHADOW = (1.0, 0.6, 0.1, 1.0), (0.35, 0.95, 0.35, 1.0), (0.0, 0.0, 0.0, 0.75)
_DISC_CORNERS = 16


def scaled(pixels: float) -> float:
    return float(pixels * (bpy.context.preferences.system.ui_scale or 1))


def _triangles(corners: Sequence[Any], colour: Colour) -> None:
    import gpu
    from gpu_extras.batch import batch_for_shader

    if corners:
        shader = gpu.shader.from_builtin("UNIFORM_COLOR")
        gpu.state.blend_set("ALPHA")
        shader.uniform_float("color", colour)
        batch_for_shader(shader, "TRIS", {"pos": corners}).draw(shader)
        gpu.state.blend_set("NONE")


def boxes(spans: Sequence[tuple[float, float]], bottom: float, top: float, colour: Colour) -> None:
    corners = []
    for left, right in spans:
        corners += [(left, bottom), (right, bottom), (right, top), (left, bottom), (right, top), (left, top)]
    _triangles(corners, colour)


def discs(centres: Sequence[Any], radius: float, colour: Colour) -> None:
    turns = [2 * math.pi * n / _DISC_CORNERS for n in range(_DISC_CORNERS + 1)]
    rim = [(radius * math.cos(turn), radius * math.sin(turn)) for turn in turns]
    fan = [corner for n in range(_DISC_CORNERS) for corner in ((0, 0), rim[n], rim[n + 1])]
    _triangles([(x + dx, y + dy) for x, y in centres for dx, dy in fan], colour)


def strokes(pairs: Sequence[tuple[Any, Any]], width: float, colour: Colour) -> None:
    """Between the two mathutils vectors of each pair."""
    corners = []
    for start, end in pairs:
        aside = (end - start).orthogonal().normalized() * width / 2
        corners += [start - aside, end - aside, end + aside, start - aside, end + aside, start + aside]
    _triangles(corners, colour)


def text(words: str, x: float, y: float, colour: Colour, size: float = 12) -> None:
    import blf

    blf.size(0, scaled(size))
    blf.enable(0, blf.SHADOW)
    blf.shadow(0, 3, 0, 0, 0, 1)
    blf.color(0, *colour)
    blf.position(0, x, y, 0)
    blf.draw(0, words)
    blf.disable(0, blf.SHADOW)
