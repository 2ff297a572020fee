"""Head, neck and the features of the face."""

from dataclasses import replace

import numpy as np
from expressions import LIP_GAP, MOUTH_HALF_WIDTH, MOUTH_HEIGHT, animated
from geometry import Array, Part, Y, bump, chain_weights, profile, ramp, sheet, stacked, vector
from skeleton import EYE
from solids import ellipsoid, intersection, surface, union
from tailoring import simplified

# Height, half width, front, back.
SKULL = [
    (1.516, 0.000, -0.058, -0.058),
    (1.520, 0.020, -0.078, -0.030),
    (1.530, 0.037, -0.088, 0.000),
    (1.548, 0.054, -0.089, 0.035),
    (1.570, 0.065, -0.092, 0.060),
    (1.605, 0.073, -0.091, 0.082),
    (1.640, 0.076, -0.088, 0.094),
    (1.670, 0.076, -0.090, 0.096),
    (1.700, 0.069, -0.082, 0.087),
    (1.725, 0.051, -0.060, 0.066),
    (1.743, 0.000, 0.003, 0.003),
]
SQUARENESS = 2.4
EYEBALL_RADIUS = 0.0165
# A shape key moves in a straight line, so the lid needs room to clear the eyeball halfway down.
LID_RADIUS = 0.018


def head() -> list[Part]:
    skin = [animated(part) for part in (_skull(), *_lips())]
    brows = [animated(brow) for brow in _brow().with_mirror()]
    pairs = [_eyeball(), _upper_lid(), _lower_lid(), _ear()]
    return [_neck(), _teeth(), *skin, *brows, *(side for part in pairs for side in part.with_mirror())]


def _relief(x: Array, z: Array) -> Array:
    """How far the nose, cheeks and chin stand out from the skull."""
    side = np.abs(x)
    bridge = 0.015 * ramp(z, 1.665, 1.595) * ramp(z, 1.586, 1.6) * bump(x, 0, 0.0095)
    tip = 0.008 * bump(x, 0, 0.011) * bump(z, 1.6, 0.009)
    wings = 0.008 * bump(side, 0.0125, 0.006) * bump(z, 1.596, 0.007)
    sockets = -0.0035 * bump(side, EYE[0] - 0.012, 0.014) * bump(z, EYE[2] + 0.002, 0.011)
    cheeks = 0.0045 * bump(side, 0.04, 0.02) * bump(z, 1.613, 0.016)
    chin = 0.003 * bump(x, 0, 0.02) * bump(z, 1.535, 0.011)
    return np.asarray(bridge + tip + wings + sockets + cheeks + chin)


def _on_face(x: Array, z: Array, lift: Array) -> Array:
    width, front, back = profile(SKULL, z, 0.008)
    forward = (1 - np.abs(x / width) ** SQUARENESS) ** (1 / SQUARENESS)
    return stacked(x, (front + back) / 2 - forward * (back - front) / 2 - _relief(x, z) - lift, z)


def _skull() -> Part:
    below = [1.508, 1.516, 1.52, 1.525, 1.531, 1.538, 1.546, 1.554, 1.561]
    mouth = MOUTH_HEIGHT + np.array([-0.0005, 0, 0.0005])
    above = [
        1.574,
        1.581,
        *np.arange(1.586, 1.612, 0.0035),
        *np.arange(1.617, 1.69, 0.008),
        1.7,
        1.715,
        1.73,
        1.752,
    ]
    z = np.array([*below, *mouth, *above])[:, None]
    # Columns crowd toward the nose; hair covers the back.
    turn = np.linspace(-1, 1, 44, endpoint=False)
    angle = np.pi * (0.27 * turn + 0.73 * turn**3)
    width, front, back = profile(SKULL, z, 0.008)
    radius = (np.abs(np.sin(angle)) ** SQUARENESS + np.abs(np.cos(angle)) ** SQUARENESS) ** (-1 / SQUARENESS)
    x = width * radius * np.sin(angle)
    y = (front + back) / 2 - (back - front) / 2 * radius * np.cos(angle) - _relief(x, z) * (np.cos(angle) > 0)
    grid = stacked(x, y, np.clip(z, 1.516, 1.745))
    # The middle mouth row is drawn back into the head to make the inside of the mouth.
    row = len(below) + 1
    inside = (np.abs(x[row]) < MOUTH_HALF_WIDTH - 0.002) & (np.cos(angle) > 0)
    grid[row, inside] += 0.03 * Y
    part = sheet(grid, "skin", closed=True)
    throat = set(row * len(angle) + np.flatnonzero(inside))
    lining = [bool(throat & set(face)) and np.ptp(part.points[list(face), 2]) < 0.001 for face in part.faces]
    return _detached(replace(part, materials=["mouth" if dark else "skin" for dark in lining]), "mouth")


def _detached(part: Part, material: str) -> Part:
    """Gives `material` its own vertices, so that it does not bend the shading of its neighbours."""
    count = len(part.points)
    faces = [
        tuple(corner + count * (name == material) for corner in face)
        for face, name in zip(part.faces, part.materials, strict=True)
    ]
    return Part(np.tile(part.points, (2, 1)), faces, part.materials)


def _lips() -> list[Part]:
    across = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 17))
    x = across * (MOUTH_HALF_WIDTH + 0.002)
    fullness = 1 - across**2 * 0.92
    rise = np.array([0, 0.08, 0.35, 0.7, 1])[:, None]
    lift = np.array([0, 0.0016, 0.0026, 0.002, -0.0003])[:, None] * fullness + 0.0006
    upper = LIP_GAP + rise * 0.0068 * fullness * (1 - 0.2 * bump(x, 0, 0.004))
    lower = LIP_GAP + rise * 0.0085 * fullness
    return [
        sheet(_on_face(x, MOUTH_HEIGHT + upper, lift), "lips"),
        sheet(_on_face(x, MOUTH_HEIGHT - lower, lift)[::-1], "lips"),
    ]


def _teeth() -> Part:
    z = MOUTH_HEIGHT + np.array([[-0.003], [0.004]])
    return sheet(_on_face(np.linspace(-0.017, 0.017, 7), z, np.array(-0.007)), "white").bound_to("Head")


def _brow() -> Part:
    along = np.linspace(0, 1, 10)
    middle = 1.66 + 0.004 * np.sin(along * 3.5)
    thickness = 0.0036 * np.sqrt(np.clip(along * 9 + 0.2, 0, 1)) * (1 - 0.8 * along**2)
    z = middle + np.array([[-1], [-0.5], [0.5], [1]]) * thickness
    return sheet(_on_face(0.013 + 0.041 * along, z, np.array([[0], [0.002], [0.002], [0]])), "hair")


def _eyeball() -> Part:
    from_pupil = np.radians([110, 75, 50, 29, 26, 13, 0.1])[:, None]
    around = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = np.sin(from_pupil)
    grid = EYE + EYEBALL_RADIUS * stacked(ring * np.cos(around), -np.cos(from_pupil), ring * np.sin(around))
    return sheet(grid, ["white", "white", "white", "dark", "iris", "dark"], closed=True).bound_to("LeftEye")


def _lid_grid(degrees_up: list[float], edge_row: int) -> Array:
    """A shell hinged at the corners of the eye, its `edge_row` tucked in against the eyeball."""
    up = np.radians(degrees_up)[:, None]
    across = np.linspace(-1.5, 1.5, 13)
    radius = np.full_like(up, LID_RADIUS)
    radius[edge_row] = EYEBALL_RADIUS - 0.0003
    ring = radius * np.cos(across)
    return EYE + stacked(1.1 * LID_RADIUS * np.sin(across), -ring * np.cos(up), ring * np.sin(up))


def _upper_lid() -> Part:
    opened, shut = _lid_grid([24, 23, 28, 42, 55, 75, 100], 0), _lid_grid([-22, -22, -16, 5, 30, 60, 100], 0)
    part = sheet(opened, ["dark", "dark", "skin", "skin", "skin", "skin"]).bound_to("Head")
    return replace(part, shape_offsets={"eyeBlinkLeft": (shut - opened).reshape(-1, 3)})


def _lower_lid() -> Part:
    return sheet(_lid_grid([-95, -65, -42, -24, -22], -1), "skin").bound_to("Head")


def _ear() -> Part:
    centre = vector(0.077, 0.008, 1.622)

    def solid(points: Array) -> Array:
        local = points - centre
        # The ear leans back at the top and stands away from the head at the rear.
        local[..., 1] -= 0.2 * local[..., 2]
        local[..., 0] -= 0.4 * local[..., 1]
        shell = ellipsoid(local, (0, 0, 0.002), (0.0075, 0.016, 0.025))
        lobe = ellipsoid(local, (-0.001, -0.001, -0.018), (0.005, 0.008, 0.009))
        hollow = ellipsoid(local, (0.008, -0.001, 0.002), (0.007, 0.01, 0.016))
        return intersection(0.003, union(0.004, shell, lobe), -hollow)

    return simplified(surface(solid, centre - 0.04, centre + 0.04, 0.002, "skin"), 110).bound_to("Head")


def _neck() -> Part:
    z = np.linspace(1.45, 1.61, 9)[:, None]
    angle = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    radius = 0.049 + 0.005 * ramp(z, 1.53, 1.46)
    middle = 0.013 - 0.008 * ramp(z, 1.48, 1.58)
    part = sheet(stacked(radius * np.sin(angle), middle - radius * np.cos(angle), z), "skin", closed=True)
    height = part.points[:, 2] - 0.3 * part.points[:, 1]
    handovers = [ramp(height, 1.48, 1.52), ramp(height, 1.52, 1.58)]
    return replace(part, weights=chain_weights(["Spine2", "Neck", "Head"], handovers))
