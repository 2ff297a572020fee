"""A simple room to film in."""

import numpy as np

from posebake.core.arrays import UP, Vectors

from .camera import bearing
from .surfaces import Surface, box, opaque, panel

HALF_WIDTH, HEIGHT = 7.0, 5.0


def room(centre: Vectors, seed: int) -> list[Surface]:
    random, centre = np.random.default_rng(seed), centre * [1, 1, 0]
    tiles = np.kron(random.uniform(0.8, 1.1, (4, 4)), np.ones((64, 64))) + random.normal(0, 0.03, (256, 256))
    tiles[::64] = tiles[:, ::64] = 0.5
    floor = opaque(tiles[..., None] * (np.array([0.7, 0.6, 0.5]) + random.uniform(-0.07, 0.07, 3)))
    x, y = np.eye(3)[:2] * HALF_WIDTH
    surfaces = [panel(centre - x - y, 2 * x, 2 * y, floor, 7)]
    for side in range(0, 360, 90):
        out, along = bearing(side), bearing(side - 90)
        wall = np.tile(random.uniform(0.8, 0.95, 3), (128, 256, 1))
        wall[:4] = 0.4
        for left in range(10, 230, 40):
            low, width, height = random.integers((22, 12, 14), (40, 28, 34))
            wall[low : low + height, left : left + width] = random.uniform(0.3, 0.9, 3)
        corner = centre + (out - along) * HALF_WIDTH
        surfaces.append(panel(corner, along * 2 * HALF_WIDTH, UP * HEIGHT, opaque(wall)))
        for place in random.uniform(-5, 5, 3):
            half, (red, green, blue) = random.uniform(0.25, 0.6, 3), random.uniform(0.3, 0.8, 3)
            at = centre + out * (HALF_WIDTH - 0.7) + along * place + UP * half[2]
            surfaces.append(box(at, np.diag(half), (red, green, blue)))
    return surfaces


def seat(hips: Vectors) -> Surface:
    """A box under the lowest point of the hips' path."""
    x, y, z = hips[hips[:, 2].argmin()]
    half = (z - 0.09) / 2
    return box([x, y + 0.07, half], np.diag([0.25, 0.2, half]), (0.25, 0.4, 0.55))
