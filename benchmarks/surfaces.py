"""Triangles ready to draw, and the simple solids made of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from posebake.core.arrays import Floats, Vectors, unit

Pixels = NDArray[np.uint8]
Colour = tuple[float, float, float]


@dataclass(frozen=True)
class Surface:
    """Three rows to a triangle, in world space. The texture is RGBA, bottom row first, and repeats."""

    points: Vectors
    normals: Vectors
    colour: Colour = (1, 1, 1)
    uv: Floats | None = None
    texture: Pixels | None = None


def panel(
    corner: ArrayLike, along: ArrayLike, up: ArrayLike, texture: Pixels, repeats: ArrayLike = 1
) -> Surface:
    uv, sides = np.array([[0.0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]), np.array([along, up], float)
    normals = np.tile(unit(np.cross(sides[0], sides[1])), (6, 1))
    return Surface(np.asarray(corner) + uv @ sides, normals, uv=uv * np.asarray(repeats), texture=texture)


def box(centre: ArrayLike, half_sides: ArrayLike, colour: Colour) -> Surface:
    """`half_sides` holds three perpendicular vectors."""
    points, normals = [], []
    for axis in range(3):
        out, a, b = np.roll(np.asarray(half_sides, float), axis, 0)
        for face in (out, -out):
            points += [face - a - b, face + a - b, face + a + b, face - a - b, face + a + b, face - a + b]
            normals += [face] * 6
    return Surface(np.asarray(centre) + np.array(points), unit(np.array(normals)), colour)


def stick(start: Vectors, end: Vectors, radius: float, colour: Colour) -> Surface:
    half = (end - start) / 2
    across = np.linalg.svd(half[None])[2][1:] * radius
    return box(start + half, [half, *across], colour)


def opaque(rgb: Floats) -> Pixels:
    """A texture from colours of 0 to 1."""
    return (np.dstack([rgb, np.ones(rgb.shape[:2])]).clip(0, 1) * 255).astype(np.uint8)
