"""What a puppet stores in a .blend file, and the weights that an artist sets on its points.

Curves have no vertex groups. A point's soft body weight, which Blender carries through every edit and undo,
serves as a key into a table on the curve, whose entries are bones' shares by name.
"""

import json
import zlib
from typing import Any

import bpy

from ...core.errors import PosebakeError

VERSION = 1
ROOT, SHAPE, _TABLE = "posebake_puppet", "posebake_shape", "posebake_weights"


def root_of(item: bpy.types.Object | None) -> bpy.types.Object | None:
    """The empty of the puppet that `item` is part of."""
    while item and ROOT not in item:
        item = item.parent
    return item


def shapes_of(root: bpy.types.Object) -> list[bpy.types.Object]:
    """Back to front."""
    shapes = [child for child in root.children if child.type == "CURVE" and SHAPE in child]
    return sorted(shapes, key=lambda shape: shape.location.z)


def stored_skeleton(root: bpy.types.Object) -> dict[str, Any]:
    try:
        stored: dict[str, Any] = json.loads(root[ROOT])
        is_newer = stored["version"] > VERSION
    except (ValueError, TypeError, KeyError):
        raise PosebakeError(f"The skeleton of {root.name} is damaged.", "Import the puppet again.") from None
    if is_newer:
        raise PosebakeError(f"{root.name} was made by a newer Posebake.", "Update the add-on.")
    return stored


def points_of(curve: bpy.types.Curve) -> list[bpy.types.BezierSplinePoint]:
    return [point for spline in curve.splines for point in spline.bezier_points]


def overrides(curve: bpy.types.Curve, points: list[bpy.types.BezierSplinePoint]) -> list[dict[str, float]]:
    """For each point, bones' shares. What they leave of 1 stays automatic."""
    table = json.loads(curve.get(_TABLE, "{}"))
    return [dict(table.get(f"{point.weight_softbody:.4f}", {})) for point in points]


def assign(
    curve: bpy.types.Curve, points: list[bpy.types.BezierSplinePoint], bone: str, weight: float
) -> None:
    """Give `bone` that share of each point. Shares set earlier shrink only if they no longer fit."""
    table = json.loads(curve.get(_TABLE, "{}"))
    for point, others in zip(points, overrides(curve, points), strict=True):
        others.pop(bone, None)
        room = min((1 - weight) / (sum(others.values()) or 1), 1)
        shares = {name: share * room for name, share in others.items() if room or not share} | {bone: weight}
        # Scattered keys, so that a point made between two others does not land on a third one's.
        number = zlib.crc32(json.dumps(shares, sort_keys=True).encode())
        while table.setdefault(key := f"{2 + number % 970_000 / 10_000:.4f}", shares) != shares:
            number += 1
        point.weight_softbody = float(key)
    curve[_TABLE] = json.dumps(table)


def reset(points: list[bpy.types.BezierSplinePoint]) -> None:
    for point in points:
        point.weight_softbody = 1
