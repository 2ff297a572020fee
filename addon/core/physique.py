"""Physique: how thick a body is. It is measured from points on its skin, or else is that of a slim adult.

Lengths are in metres on a body that has been scaled to a person's size.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from . import humanoid, kinematics, rotations
from .arrays import UP, Floats, Vectors, across, length, unit
from .hull import Hull
from .humanoid import INDEX

_FEWEST_POINTS = 24  # a part with less skin than this is taken as unmodelled
# Shares of the way from the hip joints to the shoulders: the middle of each section of the trunk.
TRUNK_SECTIONS = {"hips": 0.0, "chest": 0.5, "upperChest": 1.0}
_SECTION_REACH = 0.38  # to either side. They overlap, or the nearest way out of one would lead into the next
_SEAT_DEPTH = 0.11  # m below the hip joints. Whatever hangs lower is clothing

# The slim adult. Rings are a height, then half the width and half the depth.
_TRUNK_RINGS = (
    (-0.17, 0.13, 0.07),
    (0, 0.16, 0.105),
    (0.35, 0.13, 0.09),
    (0.7, 0.145, 0.105),
    (1.05, 0.13, 0.06),
)
_THIGH_RINGS = ((0, 0.052, 0.055), (0.5, 0.068, 0.072), (1, 0.075, 0.08))
_HEAD_CENTRE, _HEAD_RADII = np.array([0, -0.02, 0.07]), np.array([0.078, 0.102, 0.118])
_RADII = {"LowerArm": 0.035, "Hand": 0.015, "LowerLeg": 0.05}
_RADIUS_RANGE = (0.5, 4.0)  # times those: anything else is a prop or a fault in the weights
_PAD_STRAY_SHARE = 0.02  # sleeves and trousers give way on the floor
_PAD_SPLIT = 0.4  # of a limb's bone: how far the flesh of the joint at its top reaches down it
_HEEL, _TOE = 0.05, 0.06  # m behind the ankle, and ahead of the ball
PALM = float(length(humanoid.OFFSETS[INDEX["leftMiddleProximal"]]))  # from the wrist to the knuckles
_SHOULDER_SPAN, _SPAN_RANGE = 0.35, (0.6, 1.15)  # m; the trunk is narrower or wider with it, so far


@dataclass(frozen=True)
class Solid:
    """A hull in the axes of the joint that carries it. A touch's place on it is origin + place * scale."""

    joint: int
    hull: Hull
    origin: Vectors
    scale: Vectors


@dataclass(frozen=True)
class Physique:
    """offsets   (J, 3) each joint from its parent, in the T pose
    parts     the solids of the head, the trunk and each thigh, under their names in `touches.TOUCHED`
    soles     for the joints of each foot, (N, 3) the points that could be its lowest
    pads      for all of `motion.RESTING` but the hands, such points, with the joints that carry them
    forearm   radius. `hand` is half the palm's thickness
    measured  the trunk's thickness is known, not assumed
    """

    offsets: Vectors
    parts: dict[str, tuple[Solid, ...]]
    soles: dict[str, Vectors]
    pads: dict[str, list[tuple[int, Vectors]]]
    forearm: float
    hand: float
    measured: bool

    @property
    def palm(self) -> float:
        return float(length(self.offsets[INDEX["leftMiddleProximal"]]))


def physique_of(
    offsets: Vectors, skin: Mapping[str, Vectors] | None = None, ankle_height: float = humanoid.ANKLE_HEIGHT
) -> Physique:
    """`skin` has points about each joint in the T pose. All those of the trunk are under "hips"."""
    skin = {joint: points for joint, points in (skin or {}).items() if len(points) >= _FEWEST_POINTS}
    at = kinematics.joint_positions(
        np.zeros(3), rotations.identity(1, len(offsets)), offsets, humanoid.PARENTS
    )[0]
    head = Hull.around(skin.get("head", _HEAD_CENTRE + _HEAD_RADII * _sphere()))
    trunk, measured = _trunk(at, skin.get("hips", np.zeros((0, 3))))
    parts = {
        "head": (Solid(INDEX["head"], head, head.centre - head.half_size * UP, head.half_size * (1 + UP)),),
        "trunk": trunk,
    }
    soles = {}
    for side, leg in zip(humanoid.SIDES, humanoid.LEGS, strict=True):
        parts[f"{side}Thigh"] = (_thigh(leg, float(length(offsets[INDEX[leg.lower]])), skin),)
        sole = -ankle_height * UP - offsets[INDEX[f"{side}Toes"]] * UP
        assumed = {
            leg.end: np.array([[0, _HEEL, -ankle_height]]),
            f"{side}Toes": sole + np.outer([0, -1], [0, _TOE, 0]),
        }
        for joint, usual in assumed.items():
            # What is under the floor in the rest pose is meant to be.
            lowest = [-np.inf, -np.inf, usual[0, 2]]
            soles[joint] = np.maximum(Hull.around(skin[joint]).corners, lowest) if joint in skin else usual
    forearm, hand, knee = (_radius(part, skin) for part in _RADII)
    return Physique(
        offsets, parts, soles, _pads(offsets, parts, skin, forearm, knee), forearm, hand, measured
    )


def _pads(
    offsets: Vectors, parts: dict[str, tuple[Solid, ...]], skin: Mapping[str, Vectors], *radii: float
) -> dict[str, list[tuple[int, Vectors]]]:
    """A body on its side lies on a shoulder and a hip, so those count with the chest and the hips."""
    hips, belly, chest, head = ((s.joint, s.hull.corners) for s in (*parts["trunk"], *parts["head"]))
    pads = {"hips": [hips, belly], "chest": [chest, belly], "head": [head]}
    kinds = (("chest", "Elbow", humanoid.ARMS), ("hips", "Knee", humanoid.LEGS))
    for (top, middle, limbs), radius in zip(kinds, radii, strict=True):
        for side, limb in zip(humanoid.SIDES, limbs, strict=True):
            pads[side + middle] = []
            for part, joint, end, beyond in (
                (top, limb.upper, limb.lower, False),
                (side + middle, limb.upper, limb.lower, True),
                (side + middle, limb.lower, limb.end, False),
            ):
                points = skin.get(joint, np.zeros((0, 3)))
                own = points[(points @ limb.direction > _PAD_SPLIT * length(offsets[INDEX[end]])) == beyond]
                if len(own) >= _FEWEST_POINTS:
                    pads[part].append((INDEX[joint], Hull.around(own, _PAD_STRAY_SHARE).corners))
                elif joint == limb.lower:
                    pads[part].append((INDEX[joint], radius * _sphere()))
    return pads


def _sphere() -> Vectors:
    turns, heights = np.meshgrid(np.linspace(0, 2 * np.pi, 16, endpoint=False), np.linspace(-1.5, 1.5, 11))
    return unit(np.stack([np.cos(turns), np.sin(turns), np.tan(heights)], -1)).reshape(-1, 3)


def _tube(rings: tuple[tuple[float, float, float], ...]) -> Vectors:
    """Points on a surface through `rings`."""
    heights, widths, depths = np.array(rings).T
    levels = np.linspace(heights[0], heights[-1], 25)
    turns, z = np.meshgrid(np.linspace(0, 2 * np.pi, 16, endpoint=False), levels)
    x, y = np.cos(turns) * np.interp(z, heights, widths), np.sin(turns) * np.interp(z, heights, depths)
    return np.stack([x, y, z], -1).reshape(-1, 3)


def _trunk(at: Vectors, points: Vectors) -> tuple[tuple[Solid, ...], bool]:
    """Its sections, and whether `points` cover them all."""
    left, right = (at[INDEX[arm.upper]] for arm in humanoid.ARMS)
    top = (left + right) / 2
    height = max(float(top[2]), PALM)
    points = points[points[:, 2] > -_SEAT_DEPTH]
    girth = np.clip(length(left - right) / _SHOULDER_SPAN, *_SPAN_RANGE)
    tube = _tube(_TRUNK_RINGS)
    assumed = tube * [girth, girth, 0] + tube[:, 2:] * [top[0], top[1], height]
    solids, measured = [], True
    for joint, middle in TRUNK_SECTIONS.items():
        own, usual = (v[np.abs(v[:, 2] / height - middle) < _SECTION_REACH] for v in (points, assumed))
        measured &= len(own) >= _FEWEST_POINTS
        hull = Hull.around((own if len(own) >= _FEWEST_POINTS else usual) - at[INDEX[joint]])
        origin = np.array([*hull.centre[:2], -at[INDEX[joint], 2]])
        solids.append(Solid(INDEX[joint], hull, origin, np.array([*hull.half_size[:2], height])))
    return tuple(solids), measured


def _thigh(leg: humanoid.Limb, size: float, skin: Mapping[str, Vectors]) -> Solid:
    points = skin.get(leg.upper, (_tube(_THIGH_RINGS) - UP) * [1, 1, size])
    hull = Hull.around(points)
    origin, scale = np.array([*hull.centre[:2], -size]), np.array([*hull.half_size[:2], max(size, PALM)])
    return Solid(INDEX[leg.upper], hull, origin, scale)


def _radius(part: str, skin: Mapping[str, Vectors]) -> float:
    if (points := skin.get(f"left{part}")) is None:
        return _RADII[part]
    about: Floats = across(
        points - np.median(points, 0), (humanoid.LEGS if "Leg" in part else humanoid.ARMS)[0].direction
    )
    radius = np.quantile(np.abs(about[:, 2]), 0.6) if part == "Hand" else np.median(length(about))
    return float(np.clip(radius, *np.multiply(_RADIUS_RANGE, _RADII[part])))
