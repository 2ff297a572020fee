"""A simple room to film in."""

import numpy as np

from posebake.core.arrays import UP, Floats, Vectors, length, unit

from .camera import bearing
from .surfaces import Pixels, Surface, box, opaque, panel

HALF_WIDTH, HEIGHT = 7.0, 5.0
HALL_HALF_WIDTH = 9.0  # room for a long lens
_STILL_M_S, _LEAST_RISE = (
    0.15,
    0.07,
)  # a foot rests on a step below this speed; a step is this many metres high


def room(centre: Vectors, seed: int, half_width: float = HALF_WIDTH) -> list[Surface]:
    random, centre = np.random.default_rng(seed), centre * [1, 1, 0]
    tiles = np.kron(random.uniform(0.8, 1.1, (4, 4)), np.ones((64, 64))) + random.normal(0, 0.03, (256, 256))
    tiles[::64] = tiles[:, ::64] = 0.5
    floor = opaque(tiles[..., None] * (np.array([0.7, 0.6, 0.5]) + random.uniform(-0.07, 0.07, 3)))
    x, y = np.eye(3)[:2] * half_width
    surfaces = [panel(centre - x - y, 2 * x, 2 * y, floor, half_width)]
    for side in range(0, 360, 90):
        out, along = bearing(side), bearing(side - 90)
        wall = np.tile(random.uniform(0.8, 0.95, 3), (128, 256, 1))
        wall[:4] = 0.4
        for left in range(10, 230, 40):
            low, width, height = random.integers((22, 12, 14), (40, 28, 34))
            wall[low : low + height, left : left + width] = random.uniform(0.3, 0.9, 3)
        corner = centre + (out - along) * half_width
        surfaces.append(panel(corner, along * 2 * half_width, UP * HEIGHT, opaque(wall)))
        for place in random.uniform(-5, 5, 3):
            half, (red, green, blue) = random.uniform(0.25, 0.6, 3), random.uniform(0.3, 0.8, 3)
            at = centre + out * (half_width - 0.7) + along * place + UP * half[2]
            surfaces.append(box(at, np.diag(half), (red, green, blue)))
    return surfaces


def _pattern(random: np.random.Generator) -> Pixels:
    """Overlapping rectangles, which give corners at every scale and never repeat."""
    picture = np.tile(random.uniform(0.3, 0.9, 3), (128, 128, 1))
    for side in np.geomspace(50, 6, 40).astype(int):
        top, left = random.integers(0, 128 - side, 2)
        picture[top : top + side, left : left + random.integers(4, side + 1)] = random.uniform(0.2, 0.9, 3)
    return opaque(picture)


def hall(centre: Vectors, seed: int) -> list[Surface]:
    """A larger room with posters, pillars and rugs: enough to track a camera by."""
    random, centre = np.random.default_rng([seed, 1]), centre * [1, 1, 0]
    surfaces = []
    for side in range(0, 360, 90):
        out, along = bearing(side), bearing(side - 90)
        wall = centre + out * (HALL_HALF_WIDTH - 0.02)
        for place in np.arange(-8.0, 8.0, 2.0):
            low, width, height = random.uniform((0.3, 0.9, 1.0), (1.4, 1.5, 2.2))
            surfaces.append(
                panel(wall + along * place + UP * low, along * width, UP * height, _pattern(random))
            )
        for place in (-6.25, -2.25, 1.75, 5.75):
            at = wall + along * place + UP * HEIGHT / 2
            surfaces.append(box(at, np.diag([0.15, 0.15, HEIGHT / 2]), (0.45, 0.42, 0.4)))
        for away, place in ((3.0, -2.8), (3.6, 0.6), (6.0, -1.5), (6.0, 3.0)):
            corner = centre + out * away + along * place + UP * 0.001
            surfaces.append(panel(corner, along * 1.4, out * 1.1, _pattern(random)))
    return surfaces + room(centre, seed, HALL_HALF_WIDTH)


def stairs(ankles: Vectors, toes: Vectors, toe_height: float, rate: float) -> list[Surface]:
    """A step under each place where a foot rests above the floor; the paths are (T, 2, 3)."""
    ahead = unit((toes[-1] - toes[0]).mean(0) * [1, 1, 0])
    side = np.cross(UP, ahead)
    resting = length(np.gradient(toes, axis=0)) * rate < _STILL_M_S
    heights: Floats = toes[resting, 2] - toe_height
    heels, tips = ankles[resting] @ ahead - 0.05, toes[resting] @ ahead + 0.08
    middle, end = np.mean(toes @ side), tips.max() + 0.4
    steps: list[Surface] = []
    top = 0.0
    while (above := heights > top + _LEAST_RISE).any():
        on_step = above & (heights < heights[above].min() + _LEAST_RISE)
        front, top = max(heels[on_step].min(), tips[~above].max()), float(np.median(heights[on_step]))
        centre = ahead * (front + end) / 2 + side * middle + UP * top / 2
        shade = 0.55 + 0.1 * (len(steps) % 2)
        half_sides = [ahead * (end - front) / 2, side * (0.55 - 0.005 * len(steps)), UP * top / 2]
        steps.append(box(centre, half_sides, (shade, shade, shade + 0.05)))
    return steps


def seat(hips: Vectors) -> Surface:
    """A box under the lowest point of the hips' path."""
    x, y, z = hips[hips[:, 2].argmin()]
    half = (z - 0.09) / 2
    return box([x, y + 0.07, half], np.diag([0.25, 0.2, half]), (0.25, 0.4, 0.55))
