"""Two hairstyles. Each is a solid sunk into the skull: where it emerges is the hairline."""

import numpy as np
from geometry import Array, Part, profile, vector
from solids import Solid, ellipsoid, intersection, limb, surface, union
from tailoring import simplified

# Distance back, height of the hairline: forehead, temple, sideburn, over the ear, nape.
HAIRLINE = [
    (-0.07, 1.705),
    (-0.045, 1.688),
    (-0.025, 1.632),
    (-0.012, 1.632),
    (0, 1.652),
    (0.022, 1.648),
    (0.042, 1.58),
    (0.07, 1.555),
]


def hair(style: Solid) -> Part:
    dense = surface(style, vector(-0.11, -0.13, 1.53), vector(0.11, 0.19, 1.8), 0.004, "hair")
    return simplified(dense, 750).bound_to("Head")


def quiff(points: Array) -> Array:
    locks = [
        limb(
            points,
            vector(x + 0.012, -0.068 + 6 * x * x, 1.726 - 4 * x * x),
            vector(x - 0.006, -0.01, 1.742 - 6 * x * x),
            0.017,
            0.023,
            0.014,
        )
        for x in (-0.048, -0.022, 0.004, 0.03)
    ]
    return union(0.008, _cap(points), *locks)


def bun(points: Array) -> Array:
    knot = ellipsoid(points, (0, 0.113, 1.705), (0.041, 0.039, 0.041))
    sweeps = []
    for side, reach in ((1, 0.022), (-1, 0.012)):
        parting, temple = vector(side * reach + 0.008, -0.06, 1.72), vector(side * 0.06, -0.038, 1.686)
        sweeps.append(limb(points, parting, temple, 0.021, 0.022, 0.018))
        sweeps.append(limb(points, temple, vector(side * 0.062, 0.02, 1.672), 0.018, 0.019))
    return union(0.008, _cap(points), knot, *sweeps)


def _cap(points: Array) -> Array:
    crown = ellipsoid(points, (0, 0.003, 1.675), (0.084, 0.101, 0.08))
    back = ellipsoid(points, (0, 0.012, 1.637), (0.081, 0.09, 0.088))
    (edge,) = profile(HAIRLINE, points[..., 1], 0.007)
    return intersection(0.006, union(0.008, crown, back), np.asarray(edge - points[..., 2]) * 0.7)
