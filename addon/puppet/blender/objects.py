"""A puppet as Blender objects, and back: an empty, with a curve for each shape and a camera."""

import json
import math
from functools import cache

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ..drawing import Gradient, Paint, Puppet, Shape, Subpath, square, transformed
from .materials import flat_material, gradient_material, image_material
from .nodes import LAYER, PIXEL, add_paint_modifiers
from .weights import ROOT, SHAPE, VERSION, points_of, shapes_of, stored_skeleton

POINT_PARTS = ("handle_left", "co", "handle_right")


def to_local(size: tuple[float, float]) -> Floats:
    """(3, 3) from a canvas's pixels to the puppet's space, whose origin is the middle of the bottom edge."""
    return np.array([[PIXEL, 0, -PIXEL * size[0] / 2], [0, -PIXEL, PIXEL * size[1]], [0, 0, 1]])


def write_points(points: bpy.types.bpy_prop_collection, local: Floats) -> None:
    """Set Bezier points, of a spline or a shape key, from three rows each."""
    for point, rows in zip(points, local.reshape(-1, 3, 2).tolist(), strict=True):
        point.handle_left, point.co, point.handle_right = ((x, y, 0) for x, y in rows)


def add_puppet(puppet: Puppet, name: str) -> bpy.types.Object:
    """Stand the drawing upright in a new collection, facing the front view. Returns its empty."""
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    root = bpy.data.objects.new(name, None)
    root.rotation_euler.x, root.empty_display_size = math.pi / 2, 0.2
    arrays = {"joints": puppet.joints.tolist(), "bones": puppet.bones.tolist()}
    names = {"bone_names": puppet.bone_names, "sources": [int(source) for source in puppet.sources]}
    root[ROOT] = json.dumps({"version": VERSION, "size": puppet.size, **arrays, **names})
    collection.objects.link(root)
    matrix, flat = to_local(puppet.size), cache(flat_material)

    def material(shape: Shape, paint: Paint) -> bpy.types.Material | None:
        if isinstance(paint, Gradient):
            to_paint = np.linalg.pinv(matrix @ square(paint.matrix))
            return gradient_material(shape.name, paint, shape.opacity, to_paint)
        return flat(paint, shape.opacity) if paint else None

    local = transformed(matrix, puppet.points)
    for index, shape in enumerate(puppet.shapes):
        item = bpy.data.objects.new(shape.name or "Shape", _curve(shape, local))
        item.parent, item.location.z = root, index * LAYER
        item[SHAPE] = json.dumps([int(bone) for bone in shape.bones])
        collection.objects.link(item)
        if shape.image:
            top_left, top_right, _, bottom_left = local[shape.rows][1::3][:4]
            frame = np.column_stack([top_right - top_left, top_left - bottom_left, bottom_left])
            fill = image_material(shape.name, shape.image, shape.opacity, np.linalg.pinv(square(frame)))
        else:
            fill = material(shape, shape.fill)
        stroke = material(shape, shape.stroke) if shape.stroke_width > 0 else None
        for used in filter(None, (fill, stroke)):
            item.data.materials.append(used)
        add_paint_modifiers(item, shape, fill, stroke, _has_holes(shape, local))
    camera = bpy.data.objects.new(f"{name} Camera", bpy.data.cameras.new(f"{name} Camera"))
    camera.parent, camera.data.type = root, "ORTHO"
    camera.location.z = 3 + len(puppet.shapes) * LAYER
    collection.objects.link(camera)
    frame_canvas(root, puppet.size)
    return root


def _curve(shape: Shape, local: Floats) -> bpy.types.Curve:
    curve = bpy.data.curves.new(shape.name or "Shape", "CURVE")
    curve.dimensions, curve.fill_mode, curve.resolution_u = "2D", "NONE", _resolution(shape, local)
    for subpath in shape.subpaths:
        spline = curve.splines.new("BEZIER")
        spline.bezier_points.add(subpath.count - 1)
        spline.use_cyclic_u, spline.resolution_u = subpath.closed, curve.resolution_u
        write_points(spline.bezier_points, local[subpath.rows])
    return curve


def _resolution(shape: Shape, local: Floats) -> int:
    """Steps for each segment that keep the outline within a quarter of a pixel of the true curve."""
    bend = 0.0
    for subpath in shape.subpaths:
        bends = np.abs(np.diff(local[subpath.curve_rows] @ [1, 1j], 2))
        at_handles = np.arange(len(bends)) % 3 != 2
        bend = max(bend, bends[at_handles].max(initial=0) / PIXEL)
    return int(np.clip(math.ceil(math.sqrt(3 * bend)), 12, 64))


def _has_holes(shape: Shape, points: Floats) -> bool:
    """Blender fills even-odd. Under the nonzero rule, subpaths that all wind one way are filled apart."""
    outlines = [points[subpath.rows] @ [1, 1j] for subpath in shape.subpaths]
    windings = {bool((outline.conj() * np.roll(outline, -1)).imag.sum() > 0) for outline in outlines}
    return shape.fill_rule == "evenodd" or len(windings) > 1


def camera_of(root: bpy.types.Object) -> bpy.types.Object | None:
    return next((child for child in root.children if child.type == "CAMERA"), None)


def frame_canvas(root: bpy.types.Object, size: tuple[float, float]) -> None:
    root["posebake_canvas"] = [float(side) for side in size]
    if camera := camera_of(root):
        camera.location.y, camera.data.ortho_scale = size[1] * PIXEL / 2, max(size) * PIXEL


def set_up_render(root: bpy.types.Object) -> None:
    """Make the scene render the canvas in the drawing's own colours, on white."""
    scene, size = bpy.context.scene, np.array(root["posebake_canvas"])
    render, view = scene.render, scene.view_settings
    scene.camera = camera_of(root) or scene.camera
    size = size * np.clip(size.max(), 512, 4096) / size.max()
    render.resolution_x, render.resolution_y = (
        max(2 * round(side / 2), 4) for side in size
    )  # even, for video
    render.resolution_percentage, render.dither_intensity = 100, 0
    view.view_transform, view.look, view.exposure, view.gamma = "Standard", "None", 0, 1
    scene.eevee.taa_render_samples = 16
    if hasattr(scene, "cycles"):
        scene.cycles.samples, scene.cycles.use_denoising, scene.cycles.transparent_max_bounces = (
            16,
            False,
            128,
        )
    scene.world = bpy.data.worlds.get("Puppet Paper") or bpy.data.worlds.new("Puppet Paper")
    scene.world.color = 1, 1, 1
    if scene.world.node_tree:
        for node in scene.world.node_tree.nodes:
            if node.type == "BACKGROUND":
                node.inputs[0].default_value = 1, 1, 1, 1


def read_back(root: bpy.types.Object) -> tuple[Puppet, list[bpy.types.Object]]:
    """The puppet's geometry as it is now, with the artist's edits, and the object of each shape."""
    stored, items = stored_skeleton(root), [item for item in shapes_of(root) if item.data.splines]
    if not items:
        raise PosebakeError(f"{root.name} has no shapes left.", "Import the puppet again.")
    shapes, blocks, row = [], [], 0
    for item in items:
        curve, subpaths = item.data, []
        if curve.users > 1 or curve.library or any(spline.type != "BEZIER" for spline in curve.splines):
            remedy = "Give it a curve of its own, with only Bezier splines."
            raise PosebakeError(f"The shape {item.name} cannot be keyed.", remedy)
        for spline in curve.splines:
            subpaths.append(Subpath(row, len(spline.bezier_points), spline.use_cyclic_u))
            row = subpaths[-1].rows.stop
        points = curve.shape_keys.reference_key.data if curve.shape_keys else points_of(curve)
        local = np.array([getattr(point, part)[:2] for point in points for part in POINT_PARTS])
        blocks.append(transformed(placement(item), local))
        shapes.append(Shape(item.name, tuple(subpaths), bones=tuple(json.loads(item[SHAPE]))))
    size = stored["size"][0], stored["size"][1]
    return Puppet(
        size,
        tuple(shapes),
        transformed(np.linalg.inv(to_local(size)), np.vstack(blocks)),
        np.array(stored["joints"]),
        tuple(stored["bone_names"]),
        np.array(stored["bones"]),
        tuple(stored["sources"]),
    ), items


def placement(item: bpy.types.Object) -> Floats:
    """(3, 3) from a shape's space to the puppet's: the artist may have moved it in Object Mode."""
    return np.array(item.matrix_parent_inverse @ item.matrix_basis)[np.ix_([0, 1, 3], [0, 1, 3])]
