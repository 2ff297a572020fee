"""Turns the viewport to a character or a clip."""

import math
from collections.abc import Iterable, Iterator

import bpy
from mathutils import Euler, Vector

_MARGIN = (1.2, 1.7)  # times the width and the height of what is shown: arms go up, and people jump
_SENSOR = 72.0  # mm across a viewport's long side
_FROM_THE_FRONT = (math.radians(85), 0, 0)


def corners_of(item: bpy.types.Object) -> Iterator[Vector]:
    """In the world."""
    if item.type == "ARMATURE":
        corners = [end for bone in item.pose.bones for end in (bone.head, bone.tail)]
    elif item.type == "EMPTY" and item.data:
        half = Vector(item.data.size).to_3d() / (2 * max(*item.data.size, 1))
        corners = [half, -half]
    else:
        corners = [Vector(corner) for corner in item.bound_box]
    return (item.matrix_world @ corner for corner in corners)


def look_at(context: bpy.types.Context, items: Iterable[bpy.types.Object]) -> None:
    """From the front, in the part of the viewport that the sidebar leaves free."""
    context.view_layer.update()
    points = [corner for item in items for corner in corners_of(item)]
    if not points or not context.area or context.area.type != "VIEW_3D":
        return
    regions, space = {region.type: region for region in context.area.regions}, context.area.spaces.active
    width, height = regions["WINDOW"].width, regions["WINDOW"].height
    covered = regions["UI"].width if context.preferences.system.use_region_overlap else 0
    low, high = (Vector([pick(axis) for axis in zip(*points, strict=True)]) for pick in (min, max))
    size = high - low
    per_pixel = max(_MARGIN[0] * size.x / max(width - covered, 1), _MARGIN[1] * size.z / height)
    view = space.region_3d
    view.view_perspective, view.view_rotation = "PERSP", Euler(_FROM_THE_FRONT).to_quaternion()
    view.view_location = (low + high) / 2 + Vector((per_pixel * covered / 2, -size.y / 2, 0))
    view.view_distance = per_pixel * max(width, height) * space.lens / _SENSOR
