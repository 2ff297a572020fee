"""The geometry nodes that fill and stroke a puppet's curve, as SVG does."""

import math
from typing import Any

import bpy

from ..drawing import Shape

PIXEL = 0.002  # metres
LAYER = 0.001  # metres between one shape and the next
STROKE_SCALE = "Stroke Scale"


class Nodes:
    """Builds a node tree from expressions. An input is a value or another node's output."""

    def __init__(self, tree: bpy.types.NodeTree) -> None:
        self.tree = tree

    def add(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Any:
        """The new node's outputs."""
        row, column = divmod(len(self.tree.nodes), 10)
        node = self.tree.nodes.new(kind)
        node.location = 200 * column, -320 * row
        for name, value in properties.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, bpy.types.NodeSocket):
                    self.tree.links.new(item, node.inputs[key])
                else:
                    node.inputs[key].default_value = item
        return node.outputs

    def geometry(self, kind: str, *values: Any, **named: Any) -> Any:
        return self.add(f"GeometryNode{kind}", {**dict(enumerate(values)), **named})[0]

    def math(self, operation: str, *values: Any) -> Any:
        return self.add("ShaderNodeMath", dict(enumerate(values)), operation=operation)[0]

    def vector(self, operation: str, *values: Any, name: str = "") -> Any:
        outputs = self.add("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation, name=name)
        return outputs[int(operation in ("DOT_PRODUCT", "LENGTH"))]

    def scaled(self, vector: Any, factor: Any) -> Any:
        return self.add("ShaderNodeVectorMath", {0: vector, 3: factor}, operation="SCALE")[0]

    def xyz(self, *values: Any) -> Any:
        return self.add("ShaderNodeCombineXYZ", dict(enumerate(values)))[0]


def add_paint_modifiers(
    item: bpy.types.Object,
    shape: Shape,
    fill: bpy.types.Material | None,
    stroke: bpy.types.Material | None,
    has_holes: bool,
) -> None:
    # Geometry nodes see a curve without its shape keys, unless an earlier modifier has made it a mesh.
    weld = item.modifiers.new("Outline", "WELD")
    weld.mode, weld.merge_threshold = "CONNECTED", PIXEL / 200
    tree = bpy.data.node_groups.new(item.name, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes, parts = Nodes(tree), []
    edges = nodes.add("NodeGroupInput")[0]
    outline = nodes.geometry("MeshToCurve", edges)
    if fill:
        group = 0 if has_holes else nodes.geometry("InputIndex")
        closed = nodes.geometry("SetSplineCyclic", outline, Cyclic=True)
        area = nodes.geometry("FillCurve", closed, **{"Group ID": group})
        parts.append(nodes.geometry("SetMaterial", area, Material=fill))
    if stroke:
        raised = nodes.geometry(
            "SetPosition", _stroke(nodes, edges, outline, shape), Offset=(0, 0, LAYER / 2)
        )
        parts.append(nodes.geometry("SetMaterial", raised, Material=stroke))
    nodes.add("NodeGroupOutput", {0: nodes.geometry("JoinGeometry", parts)})
    item.modifiers.new("Paint", "NODES").node_group = tree


def _stroke(nodes: Nodes, edges: Any, line: Any, shape: Shape) -> Any:
    """A strip for each straight piece, with joins and caps: a bevel would pinch at corners."""
    scale = nodes.add("ShaderNodeValue", name=STROKE_SCALE, label=STROKE_SCALE)[0]
    scale.default_value = 1
    half = nodes.math("MULTIPLY", scale, shape.stroke_width * PIXEL / 2)
    if sum(shape.dashes) > 0:
        line = _dashed(nodes, line, shape.dashes, scale)
    pieces = nodes.geometry("MeshToCurve", nodes.geometry("SplitEdges", nodes.geometry("CurveToMesh", line)))
    tangent = nodes.geometry("InputTangent")
    across = nodes.vector("CROSS_PRODUCT", tangent, (0, 0, 1))
    # A flat curve's normal lies in its plane, and a profile's x follows the normal.
    profile = nodes.geometry(
        "CurvePrimitiveLine", nodes.xyz(nodes.math("MULTIPLY", half, -1)), nodes.xyz(half)
    )
    parts = [nodes.geometry("CurveToMesh", pieces, profile)]
    is_end = nodes.math(
        "GREATER_THAN", nodes.geometry("CurveEndpointSelection"), nodes.geometry("InputSplineCyclic")
    )
    is_join = nodes.math("SUBTRACT", 1, is_end)
    disc = nodes.add("GeometryNodeMeshCircle", {"Vertices": 24, "Radius": half}, fill_type="NGON")[0]
    if shape.line_join == "round":
        parts.append(nodes.geometry("InstanceOnPoints", line, is_join, disc))
    else:
        limit = shape.miter_limit if shape.line_join != "bevel" else 1
        parts += _corners(nodes, line, is_join, half, limit)
    if shape.line_cap == "round":
        parts.append(nodes.geometry("InstanceOnPoints", line, is_end, disc))
        is_dot = nodes.math("LESS_THAN", nodes.geometry("InputMeshVertexNeighbors"), 1)  # a line of no length
        parts.append(nodes.geometry("InstanceOnPoints", edges, is_dot, disc))
    elif shape.line_cap == "square":
        square = nodes.geometry("MeshGrid", 2, 2, 2, 2)
        parts.append(
            nodes.geometry(
                "InstanceOnPoints", line, is_end, square, Rotation=_turn(nodes, across), Scale=half
            )
        )
    return nodes.geometry("RealizeInstances", nodes.geometry("JoinGeometry", parts))


def _turn(nodes: Nodes, direction: Any) -> Any:
    """The rotation that takes x to `direction`."""
    x, y, _ = nodes.add("ShaderNodeSeparateXYZ", {0: direction})
    return nodes.xyz(0, 0, nodes.math("ARCTAN2", y, x))


def _corners(nodes: Nodes, line: Any, is_join: Any, half: Any, limit: float) -> list[Any]:
    """Two triangles on the chord across each corner's gap: one back to the line, one out to the mitre."""
    position, tangent = nodes.geometry("InputPosition"), nodes.geometry("InputTangent")
    following = nodes.add("GeometryNodeOffsetPointInCurve", {"Offset": 1})["Point Index"]
    ahead = nodes.add(
        "GeometryNodeFieldAtIndex", {"Index": following, "Value": position}, data_type="FLOAT_VECTOR"
    )
    onward = nodes.vector("NORMALIZE", nodes.vector("SUBTRACT", ahead[0], position))
    cosine = nodes.vector("DOT_PRODUCT", tangent, onward)
    outward = nodes.vector("SUBTRACT", nodes.scaled(tangent, cosine), onward)
    circle = nodes.add("GeometryNodeMeshCircle", {"Vertices": 4, "Radius": 1}, fill_type="NGON")[0]
    triangle = nodes.geometry("SetPosition", circle, Position=nodes.vector("MAXIMUM", position, (0, -1, 0)))
    tip = nodes.math("SUBTRACT", nodes.math("DIVIDE", 1, cosine), cosine)
    mitre = nodes.math("MULTIPLY", tip, nodes.math("GREATER_THAN", cosine, 1 / max(limit, 1)))
    parts = []
    for height in (nodes.math("MULTIPLY", cosine, -1), mitre):
        size = nodes.scaled(nodes.xyz(height, nodes.vector("LENGTH", outward), 1), half)
        shift = nodes.scaled(nodes.vector("NORMALIZE", outward), nodes.math("MULTIPLY", half, cosine))
        values = nodes.add("GeometryNodeCaptureAttribute", {0: line})
        for name, value in (("Size", size), ("Turn", _turn(nodes, outward))):
            values[0].node.capture_items.new("VECTOR", name)
            nodes.tree.links.new(value, values[0].node.inputs[name])
        chords = nodes.geometry("SetPosition", values[0], Offset=shift)
        parts.append(
            nodes.geometry(
                "InstanceOnPoints", chords, is_join, triangle, Rotation=values["Turn"], Scale=values["Size"]
            )
        )
    return parts


def _dashed(nodes: Nodes, line: Any, dashes: tuple[float, ...], scale: Any) -> Any:
    """The line cut into short steps, without those in the gaps."""
    dashes = (dashes * (1 + len(dashes) % 2))[:16]
    step = max(min(dash for dash in dashes if dash > 0) / 6, 0.5)
    count = nodes.math("DIVIDE", nodes.geometry("SplineLength"), nodes.math("MULTIPLY", scale, step * PIXEL))
    line = nodes.geometry("ResampleCurve", line, Count=nodes.math("ADD", count, 2))
    travelled = nodes.math("DIVIDE", nodes.add("GeometryNodeSplineParameter")["Length"], scale)
    place = nodes.math("MODULO", travelled, sum(dashes) * PIXEL)
    in_gap = 0
    for index in range(1, len(dashes), 2):
        start, end = math.fsum(dashes[:index]), math.fsum(dashes[: index + 1])
        inside = nodes.math("COMPARE", place, (start + end) / 2 * PIXEL, (end - start - step) / 2 * PIXEL)
        in_gap = nodes.math("MAXIMUM", in_gap, inside)
    marked = nodes.geometry("StoreNamedAttribute", line, Name="gap", Value=in_gap)
    edges = nodes.geometry("CurveToMesh", marked)
    kept = nodes.geometry("DeleteGeometry", edges, nodes.geometry("InputNamedAttribute", "gap"))
    return nodes.geometry("MeshToCurve", kept)
