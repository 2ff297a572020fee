"""Unlit materials for a puppet's colours, gradients and pictures."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ..drawing import Colour, Gradient, Image
from .nodes import Nodes

PLACEMENT = "posebake_placement"  # on a material: from the drawing at rest to the paint's own space
AXES = ("Paint X", "Paint Y")  # the nodes that hold its rows, which a bake keys
_MOST_STOPS = 32  # Blender's limit


def _linear(colour: Any) -> tuple[float, ...]:
    return (*(c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour[:3]), colour[3])


def flat_material(colour: Colour, opacity: float) -> bpy.types.Material:
    material, nodes = _started("#" + "".join(f"{round(c * 255):02x}" for c in colour[:3]))
    material.diffuse_color = _linear(colour)
    alpha = colour[3] * opacity
    _finish(material, nodes, _linear(colour), alpha if alpha < 1 else None)
    return material


def gradient_material(name: str, gradient: Gradient, opacity: float, to_paint: Floats) -> bpy.types.Material:
    material, nodes = _started(name)
    along, y = _placed(material, nodes, to_paint)
    if gradient.radial:
        focus = np.array([*gradient.focus, 0]) * 0.99 / max(float(np.hypot(*gradient.focus)), 0.99)
        room = 1 - float(focus @ focus)
        ray = nodes.vector("SUBTRACT", nodes.xyz(along, y), tuple(focus))
        lean = nodes.vector("DOT_PRODUCT", ray, tuple(focus))
        reach = nodes.math("MULTIPLY", nodes.vector("DOT_PRODUCT", ray, ray), room)
        root = nodes.math("SQRT", nodes.math("MULTIPLY_ADD", lean, lean, reach))
        along = nodes.math("DIVIDE", nodes.math("ADD", lean, root), room)
    if gradient.spread != "pad":
        along = nodes.math("FRACT" if gradient.spread == "repeat" else "PINGPONG", along, 1)
    colour, alpha = nodes.add("ShaderNodeValToRGB", {0: along})
    stops, elements = _ramp_stops(gradient), colour.node.color_ramp.elements
    elements.remove(elements[1])
    elements[0].position, elements[0].color = stops[0][0], _linear(stops[0][1:])
    for stop in stops[1:]:
        elements.new(stop[0]).color = _linear(stop[1:])
    material.diffuse_color = _linear(stops[:, 1:].mean(0))
    is_opaque = stops[:, 4].min() * opacity >= 1
    _finish(material, nodes, colour, None if is_opaque else nodes.math("MULTIPLY", alpha, opacity))
    return material


def _ramp_stops(gradient: Gradient) -> Floats:
    """Rows of offset and colour. SVG blends in sRGB and Blender in linear light, so stops go in between."""
    stops = np.array([(offset, *colour) for offset, colour in gradient.stops])
    last = len(stops) - 1
    count = min(last * max((_MOST_STOPS - 1) // max(last, 1), 1) + 1, _MOST_STOPS)
    places = np.linspace(0, last, count)
    stops = np.column_stack([np.interp(places, np.arange(last + 1), column) for column in stops.T])
    stops[:, 0] = stops[:, 0] * 0.999 + np.linspace(0, 0.001, count)  # equal offsets keep their order
    return stops


def image_material(name: str, image: Image, opacity: float, to_paint: Floats) -> bpy.types.Material:
    material, nodes = _started(name)
    picture = bpy.data.images.new(name, 1, 1, alpha=True)
    picture.pack(data=image.data, data_len=len(image.data))
    picture.source = "FILE"
    place = nodes.xyz(*_placed(material, nodes, to_paint))
    colour, alpha = nodes.add("ShaderNodeTexImage", {0: place}, image=picture, extension="EXTEND")
    _finish(material, nodes, colour, nodes.math("MULTIPLY", alpha, opacity))
    return material


def _started(name: str) -> tuple[bpy.types.Material, Nodes]:
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.clear()
    if hasattr(material, "cycles"):
        material.cycles.emission_sampling = "NONE"  # a colour, not a lamp
    return material, Nodes(material.node_tree)


def _placed(material: bpy.types.Material, nodes: Nodes, to_paint: Floats) -> list[Any]:
    material[PLACEMENT] = to_paint[:2].ravel().tolist()
    point = nodes.vector("MULTIPLY_ADD", nodes.add("ShaderNodeTexCoord")["Object"], (1, 1, 0), (0, 0, 1))
    return [nodes.vector("DOT_PRODUCT", point, tuple(to_paint[i]), name=name) for i, name in enumerate(AXES)]


def _finish(material: bpy.types.Material, nodes: Nodes, colour: Any, alpha: Any) -> None:
    shader = nodes.add("ShaderNodeEmission", {0: colour})[0]
    if alpha is not None:
        clear = nodes.add("ShaderNodeBsdfTransparent")[0]
        shader = nodes.add("ShaderNodeMixShader", {0: alpha, 1: clear, 2: shader})[0]
        material.surface_render_method = "BLENDED"
    nodes.add("ShaderNodeOutputMaterial", {0: shader})
