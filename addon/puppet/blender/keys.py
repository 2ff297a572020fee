"""Keys an animated puppet onto its curves.

A shape's motion is split into its principal components, each a shape key with one curve. That takes far fewer
keys than a curve for each coordinate, and leaves the drawing itself, the Basis, free to edit.
"""

from itertools import pairwise

import bpy
import numpy as np

from ...blender.actions import ActionWriter, curves_of
from ...core.arrays import Floats, Ints, length
from ...retarget.reduction import reduced
from ..animation import Animated
from ..drawing import Puppet, transformed
from ..skinning import automatic_weights, shape_transforms
from .materials import AXES, PLACEMENT
from .nodes import PIXEL, STROKE_SCALE
from .objects import frame_canvas, placement, to_local, write_points
from .weights import overrides, points_of

_BANDS = (0, 3, 8, None)  # components that share their keys' frames: the small ones need few
_TOLERANCE = 0.12  # pixels, for each band and for the components left out
_MOTION, _OURS = "Motion ", "posebake_baked"
_HIDING = ("hide_viewport", "hide_render")


def weights_of(puppet: Puppet, items: list[bpy.types.Object]) -> Floats:
    """The automatic weights under the artist's. Handles go with their anchor, so joins stay smooth."""
    weights, columns = automatic_weights(puppet), {name: i for i, name in enumerate(puppet.bone_names)}
    for shape, item in zip(puppet.shapes, items, strict=True):
        anchors = weights[shape.rows].reshape(-1, 3, len(columns))
        for rows, shares in zip(anchors, overrides(item.data, points_of(item.data)), strict=True):
            if chosen := {columns[name]: share for name, share in shares.items() if name in columns}:
                rows[:, list(chosen)] = 0
                rows[:] *= max(1 - sum(chosen.values()), 0) / np.maximum(rows.sum(1, keepdims=True), 1e-300)
                rows[:, list(chosen)] = list(chosen.values())
    return weights


def key_puppet(
    root: bpy.types.Object, puppet: Puppet, items: list[bpy.types.Object], animated: Animated, start: int
) -> None:
    """Replace any earlier bake. `items` are the objects of the puppet's shapes."""
    for index, (shape, item) in enumerate(zip(puppet.shapes, items, strict=True)):
        to_item = np.linalg.pinv(placement(item))
        rest = transformed(to_item @ to_local(puppet.size), puppet.points[shape.rows])
        posed = transformed(to_item @ to_local(animated.size), animated.points[:, shape.rows])
        _key_points(item, rest, posed, start, _TOLERANCE * PIXEL)
        _key_hiding(item, (~animated.visible[:, index]).tolist(), start)
        for material in item.data.materials:
            if material and PLACEMENT in material:
                _key_paint(material, rest, posed, start)
        for modifier in item.modifiers:
            tree = getattr(modifier, "node_group", None)
            if tree and STROKE_SCALE in tree.nodes:
                tree.nodes[STROKE_SCALE].outputs[0].default_value = animated.stroke_scale
    frame_canvas(root, animated.size)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)


def _writer(name: str, owner: bpy.types.ID) -> ActionWriter:
    """An earlier bake's action goes: the shape keys that it drove are replaced."""
    action = owner.animation_data and owner.animation_data.action
    if action and _OURS in action:
        owner.animation_data.action = None
        if not action.users:
            bpy.data.actions.remove(action)
    writer = ActionWriter(name, owner)
    writer.action.use_fake_user, writer.action[_OURS] = False, True
    writer.assign()
    return writer


def _components(moves: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """(T, K) amounts within -1 to 1 and (K, N, 2) offsets, as few as give (T, N, 2) `moves`."""
    left, sizes, right = np.linalg.svd(moves.reshape(len(moves), -1), full_matrices=False)
    left_over, count = moves.copy(), 0
    while count < len(sizes) and length(left_over).max() > tolerance:
        left_over -= np.outer(left[:, count] * sizes[count], right[count]).reshape(moves.shape)
        count += 1
    peaks = np.abs(left[:, :count]).max(0)
    offsets = right[:count] * (peaks * sizes[:count])[:, None]
    return left[:, :count] / peaks, offsets.reshape(count, *moves.shape[1:])


def _key_points(item: bpy.types.Object, rest: Floats, posed: Floats, start: int, tolerance: float) -> None:
    if not item.data.shape_keys:
        item.shape_key_add(name="Basis")
    for block in [block for block in item.data.shape_keys.key_blocks if block.name.startswith(_MOTION)]:
        item.shape_key_remove(block)
    writer = _writer(item.name, item.data.shape_keys)
    amounts, offsets = _components(posed - rest, tolerance)
    for first, last in pairwise(_BANDS):
        band, moves = amounts[:, first:last], offsets[first:last]
        if not len(moves):
            break

        def excess(values: Floats, frames: Ints, band: Floats = band, moves: Floats = moves) -> Floats:
            return np.asarray(length(np.tensordot(values - band[frames], moves, 1)).max(1) / tolerance)

        keys = reduced(band, excess)
        for column, move in enumerate(moves):
            block = item.shape_key_add(name=f"{_MOTION}{(first or 0) + column + 1}", from_mix=False)
            block.slider_min, block.slider_max = -2, 2
            write_points(block.data, rest + move)
            slopes = None if keys.slopes is None else keys.slopes[:, [column]]
            writer.write(
                block.path_from_id("value"), keys.frames + float(start), keys.values[:, [column]], "", slopes
            )
    item.active_shape_key_index = 0


def _key_hiding(item: bpy.types.Object, hidden: list[bool], start: int) -> None:
    action = item.animation_data and item.animation_data.action
    curves = [curve for curve in curves_of(action) if curve.data_path in _HIDING] if action else []
    for path, frame in [(curve.data_path, key.co.x) for curve in curves for key in curve.keyframe_points]:
        item.keyframe_delete(path, frame=frame)
        setattr(item, path, False)
    for frame, value in enumerate(hidden if any(hidden) else []):
        if frame == 0 or value != hidden[frame - 1]:
            for path in _HIDING:
                setattr(item, path, value)
                item.keyframe_insert(path, frame=start + frame)


def _key_paint(material: bpy.types.Material, rest: Floats, posed: Floats, start: int) -> None:
    """Carry a gradient or picture along with its shape."""
    forward = np.tile(np.eye(3), (len(posed), 1, 1))
    forward[:, :2] = shape_transforms(rest, posed)
    rows = np.reshape(material[PLACEMENT], (2, 3)) @ np.linalg.pinv(forward)
    writer, frames = _writer(material.name, material.node_tree), np.arange(len(posed)) + float(start)
    for axis, name in enumerate(AXES):
        if node := material.node_tree.nodes.get(name):
            writer.write(node.inputs[1].path_from_id("default_value"), frames, rows[:, axis])
