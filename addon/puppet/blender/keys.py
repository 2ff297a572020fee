"""Keys an animated puppet onto its curves.

A shape's motion is split into its principal components, each a shape key with one curve. That takes far fewer
keys than a curve for each coordinate, and leaves the drawing itself, the Basis, free to edit. The curves
are all in one action: see `dials`.
"""

import re
from itertools import pairwise

import bpy
import numpy as np

from ...blender.actions import curves_of
from ...core.arrays import Bools, Floats, Ints, length
from ...retarget.reduction import reduced
from ..animation import Animated
from ..drawing import Puppet, transformed
from ..skinning import automatic_weights, shape_transforms
from .dials import Dials, dial_name
from .materials import AXES, PLACEMENT
from .nodes import PIXEL, STROKE_SCALE
from .objects import frame_canvas, placement, to_local, write_points
from .weights import overrides, points_of

_BANDS = (0, 3, 8, None)  # components that share their keys' frames: the small ones need few
_TOLERANCE = 0.12  # pixels, for each band and for the components left out
_RELEASED_KEY = re.compile(
    r"Motion \d+"
)  # the first release's shape keys, which had an action for each shape
_BAKED_KEY = r"Bake \d+ Motion "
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
    root: bpy.types.Object,
    puppet: Puppet,
    items: list[bpy.types.Object],
    animated: Animated,
    start: int,
    replace: bool = True,
) -> tuple[bpy.types.Action, list[str]]:
    """The new action, and notes on earlier ones. `items` are the objects of the puppet's shapes."""
    dials = Dials(root, replace)
    if sum(map(_mute_released_bake, items)):
        dials.notes.append(
            "The keys from an older Posebake may hold your edits, so they were muted and kept."
        )
    for index, (shape, item) in enumerate(zip(puppet.shapes, items, strict=True)):
        to_item = np.linalg.pinv(placement(item))
        rest = transformed(to_item @ to_local(puppet.size), puppet.points[shape.rows])
        posed = transformed(to_item @ to_local(animated.size), animated.points[:, shape.rows])
        _key_points(dials, item, rest, posed, start)
        _key_hiding(dials, item, ~animated.visible[:, index], start)
        for material in item.data.materials:
            if material and PLACEMENT in material:
                _key_paint(dials, material, rest, posed, start)
        for modifier in item.modifiers:
            tree = getattr(modifier, "node_group", None)
            if tree and STROKE_SCALE in tree.nodes:
                tree.nodes[STROKE_SCALE].outputs[0].default_value = animated.stroke_scale
    action = dials.finish(start)
    frame_canvas(root, animated.size)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return action, dials.notes


def _mute_released_bake(item: bpy.types.Object) -> bool:
    """Whether it was playing one. Those bakes left no way to tell whether they have been edited."""
    keys = item.data.shape_keys
    blocks = [block for block in keys.key_blocks if _RELEASED_KEY.fullmatch(block.name)] if keys else []
    if all(block.mute for block in blocks):
        return False
    for block in blocks:
        block.mute = True
    action = item.animation_data and item.animation_data.action
    for curve in (curve for curve in curves_of(action) if curve.data_path in _HIDING) if action else ():
        curve.mute = True
        setattr(item, curve.data_path, False)
    return True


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


def _key_points(dials: Dials, item: bpy.types.Object, rest: Floats, posed: Floats, start: int) -> None:
    if not item.data.shape_keys:
        item.shape_key_add(name="Basis")
    prefix, tolerance = f"Bake {dials.number} Motion ", _TOLERANCE * PIXEL
    replaced = _BAKED_KEY if dials.is_new else prefix
    for block in [block for block in item.data.shape_keys.key_blocks if re.match(replaced, block.name)]:
        block.driver_remove("value")
        item.shape_key_remove(block)
    amounts, offsets = _components(posed - rest, tolerance)
    for first, last in pairwise(_BANDS):
        band, moves = amounts[:, first:last], offsets[first:last]
        if not len(moves):
            break

        def excess(values: Floats, frames: Ints, band: Floats = band, moves: Floats = moves) -> Floats:
            return np.asarray(length(np.tensordot(values - band[frames], moves, 1)).max(1) / tolerance)

        keys = reduced(band, excess)
        name = dial_name(item.name, str(dials.number))
        paths = dials.key(name, keys.frames + float(start), keys.values, first or 0, keys.slopes, item.name)
        for number, (move, path) in enumerate(zip(moves, paths, strict=True), (first or 0) + 1):
            block = item.shape_key_add(name=f"{prefix}{number}", from_mix=False)
            block.slider_min, block.slider_max = -2, 2
            write_points(block.data, rest + move)
            dials.drive(block, "value", path, own_bake=True)
    item.active_shape_key_index = 0


def _key_hiding(dials: Dials, item: bpy.types.Object, hidden: Bools, start: int) -> None:
    """Every bake keys the dial, so that none inherits another's. A shape that never hides gets no driver."""
    path = dials.key_steps(dial_name(item.name, "hidden"), hidden * 1.0, start, item.name)
    drivers = item.animation_data.drivers if item.animation_data else ()
    targets = [target for curve in drivers for v in curve.driver.variables for target in v.targets]
    if hidden.any() or any(target.id == dials.holder for target in targets):  # a copy has its original's
        for name in _HIDING:
            dials.drive(item, name, path)


def _key_paint(dials: Dials, material: bpy.types.Material, rest: Floats, posed: Floats, start: int) -> None:
    """Carry a gradient or picture along with its shape."""
    forward = np.tile(np.eye(3), (len(posed), 1, 1))
    forward[:, :2] = shape_transforms(rest, posed)
    rows = np.reshape(material[PLACEMENT], (2, 3)) @ np.linalg.pinv(forward)
    frames = np.arange(len(posed)) + float(start)
    for axis, name in enumerate(AXES):
        dial = dial_name(material.name, name)
        if (node := material.node_tree.nodes.get(name)) and not dials.has_keyed(dial):  # a copy shares it
            for index, path in enumerate(dials.key(dial, frames, rows[:, axis], group=material.name)):
                dials.drive(node.inputs[1], "default_value", path, index)
