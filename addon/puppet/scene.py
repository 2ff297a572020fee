"""A document's elements placed on the canvas, with references followed and styles inherited."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from . import geometry
from .document import MOST_BYTES, MOST_DEPTH, MOST_ELEMENTS, Element, too_much
from .drawing import Paint, Shape, transformed
from .geometry import MOST_ANCHORS, Outline, fitted, matrix_of, number, numbers, placed
from .paints import colour_of, fraction, gradient_of, image_of, linked

_GROUPS = ("svg", "g", "a", "switch", "use", "symbol")
_INHERITED = ("fill", "stroke", "color", "visibility", "paint-order", "--")
_CORNERS = np.repeat([[0.0, 0], [1, 0], [1, 1], [0, 1]], 3, 0)
_LEFT_OUT = {
    "clip-path": "Clipping paths are ignored.",
    "mask": "Masks are ignored.",
    "filter": "Filters are ignored.",
}


@dataclass(eq=False)
class Node:
    """A group, or one outline on the canvas. `shape` is its look, without subpaths; None if not shown."""

    names: list[str]
    children: list["Node"] = field(default_factory=list)
    outline: Outline = field(default_factory=list)
    shape: Shape | None = None
    notes: list[str] = field(default_factory=list)

    def walk(self) -> list["Node"]:
        return [self, *(node for child in self.children for node in child.walk())]


class Scene:
    def __init__(self, root: Element) -> None:
        self._by_id = {element.attributes.get("id", ""): element for element in reversed(root.walk())}
        self._elements = self._anchors = self._text = 0
        box = numbers(root.attributes.get("viewBox", ""))
        has_box = len(box) == 4 and min(box[2:]) > 0
        view = (box[2], box[3]) if has_box else (1000.0, 1000.0)
        width = number(root.attributes.get("width"), 0, view[0])
        height = number(root.attributes.get("height"), 0, view[1])
        if has_box:
            width, height = width or height * view[0] / view[1], height or width * view[1] / view[0]
        self.size = (width or view[0], height or view[1])
        if not 0 < min(self.size) <= max(self.size) < 1e6:
            raise ValueError("the canvas has no usable size")
        self._view = view if has_box else self.size
        matrix = fitted(box, *self.size, root.attributes.get("preserveAspectRatio", ""))
        self.root = self._node(root, matrix, {}, 1.0, 0)

    def _node(
        self, element: Element, matrix: Floats, inherited: dict[str, str], opacity: float, depth: int
    ) -> Node:
        # Counted again here, since <use> can repeat a little text without end.
        self._elements += 1
        self._text += sum(map(len, element.style.values())) + 20 * len(inherited)
        if self._elements > MOST_ELEMENTS or depth > MOST_DEPTH or self._text > 2 * MOST_BYTES:
            raise too_much("too many copies, or a copy of itself")
        style = inherited | {key: value for key, value in element.style.items() if value != "inherit"}
        for key in ("fill", "stroke", "color"):
            if variable := re.fullmatch(r"var\(\s*(--[\w-]+)\s*,?(.*)\)", style.get(key, "")):
                style[key] = style.get(variable[1], variable[2]).strip()
        opacity *= fraction(style.get("opacity")) * (style.get("display") != "none")
        node = Node(element.names)
        node.notes = [note for key, note in _LEFT_OUT.items() if opacity and style.get(key, "none") != "none"]
        try:
            matrix = matrix @ self._transform(element, style)
            if element.tag == "image":
                self._picture(node, style, matrix, opacity)
            elif element.tag in geometry.SHAPE_TAGS:
                self._shape(node, element.tag, style, matrix, opacity)
        except (ValueError, TypeError, IndexError, AttributeError, ArithmeticError):
            name = f" {node.names[0][:60]!r}" if node.names else ""
            cause = f"The drawing's {element.tag}{name} has data that cannot be read."
            raise PosebakeError(cause, "Draw it again, or save the file as plain SVG.") from None
        if element.tag in ("text", "flowRoot") and opacity:
            node.notes.append("Text is not drawn. Convert it to paths.")
        if element.tag not in _GROUPS:
            return node
        children = [child for child in element.children if child.tag not in ("symbol", "foreignObject")]
        if element.tag == "use":
            target = linked(style.get("href", ""), self._by_id)
            children = [target] if target else []
            if not target:
                node.notes.append("Parts linked from other files are not drawn.")
            elif target.tag == "symbol":
                matrix = matrix @ self._viewport(target.attributes | element.attributes)
        elif element.tag == "svg" and depth:
            matrix = matrix @ self._viewport(element.attributes)
        passed = {key: value for key, value in style.items() if key.startswith(_INHERITED)}
        node.children = [self._node(child, matrix, passed, opacity, depth + 1) for child in children]
        return node

    def _viewport(self, given: dict[str, str]) -> Floats:
        width = number(given.get("width", "100%"), 0, self._view[0])
        height = number(given.get("height", "100%"), 0, self._view[1])
        return fitted(numbers(given.get("viewBox", "")), width, height, given.get("preserveAspectRatio", ""))

    def _transform(self, element: Element, style: dict[str, str]) -> Floats:
        matrix = matrix_of(style.get("transform", ""))
        if origin := style.get("transform-origin", "").split():
            words = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
            box = np.array([(0, 0), self._view])
            if style.get("transform-box") == "fill-box" and element.tag in geometry.SHAPE_TAGS:
                box = geometry.bounds(geometry.outline_of(element.tag, style, self._view))
            x, y = (
                low + number(words.get(word, word), 0, high - low)
                for word, low, high in zip([*origin, "center"], *box, strict=False)
            )
            matrix = placed(x, y) @ matrix @ placed(-x, -y)
        if element.tag == "use" or (element.tag == "svg" and element.parent):
            matrix = matrix @ placed(number(style.get("x")), number(style.get("y")))
        return matrix

    def _place(self, node: Node, outline: Outline, matrix: Floats) -> None:
        node.outline = [(transformed(matrix, rows), closed) for rows, closed in outline]
        self._anchors += sum(len(rows) // 3 for rows, _ in outline)
        if self._anchors > MOST_ANCHORS:
            raise too_much(f"over {MOST_ANCHORS} anchors")
        if not all((abs(rows) < 1e8).all() for rows, _ in node.outline):
            raise ValueError("a number is too large")

    def _picture(self, node: Node, style: dict[str, str], matrix: Floats, opacity: float) -> None:
        if not opacity or style.get("visibility") in ("hidden", "collapse"):
            return
        if not (found := image_of(style.get("href", ""))):
            node.notes.append("Only embedded PNG, JPEG and WebP images of up to 40 megapixels are drawn.")
            return
        image, across, down = found
        width = number(style.get("width"), 0, self._view[0])
        height = number(style.get("height"), 0, self._view[1]) or (width or across) * down / across
        width = width or height * across / down
        fit = fitted([0, 0, across, down], width, height, style.get("preserveAspectRatio", ""))
        corner = placed(number(style.get("x"), 0, self._view[0]), number(style.get("y"), 0, self._view[1]))
        self._place(node, [(_CORNERS, True)], matrix @ corner @ fit @ placed(0, 0, across, down))
        node.shape = Shape(next(iter(node.names), "image"), (), opacity=opacity, image=image)

    def _shape(self, node: Node, tag: str, style: dict[str, str], matrix: Floats, opacity: float) -> None:
        outline = geometry.outline_of(tag, style, self._view)
        self._place(node, outline, matrix)
        if not outline or not opacity or style.get("visibility") in ("hidden", "collapse"):
            return
        source = linked(style.get("fill", ""), self._by_id)
        if source and source.style.get("patternContentUnits") == "objectBoundingBox":
            # Figma saves a picture as a rectangle filled with a pattern of it.
            low, high = geometry.bounds(outline)
            inside = matrix @ placed(*low, *(high - low))
            for child in source.children:
                picture = linked(child.style.get("href", ""), self._by_id) or child
                if picture.tag == "image":
                    node.children.append(self._node(child, inside, {}, opacity, MOST_DEPTH - 1))
            if node.children:
                node.outline = []
                return

        def paint(key: str, default: str) -> Paint:
            text, alpha = style.get(key, default), fraction(style.get(f"{key}-opacity"))
            if text.startswith("url("):
                source = linked(text, self._by_id)
                if source and source.tag in ("linearGradient", "radialGradient"):
                    box = geometry.bounds(outline)
                    return gradient_of(source, self._by_id, alpha, matrix, box, self._view)
                node.notes.append("Patterns, and paints from other files, are not drawn.")
                text = text.partition(")")[2]
            return colour_of(text, alpha, style.get("color", "black"))

        def choice(key: str, *allowed: str) -> str:
            return style[key] if style.get(key) in allowed else allowed[0]

        fixed = style.get("vector-effect") == "non-scaling-stroke"
        scale = 1.0 if fixed else float(abs(np.linalg.det(matrix)) ** 0.5)
        width = number(style.get("stroke-width"), 1, float(np.hypot(*self._view) / 2**0.5)) * scale
        dashes = tuple(dash * scale for dash in numbers(style.get("stroke-dasharray", ""))[:32])
        node.shape = Shape(
            next(iter(node.names), tag),
            (),
            paint("fill", "black") if tag != "line" else None,
            paint("stroke", "none") if width > 0 else None,
            width,
            opacity,
            choice("fill-rule", "nonzero", "evenodd"),
            choice("stroke-linecap", "butt", "round", "square"),
            choice("stroke-linejoin", "miter", "round", "bevel"),
            max(number(style.get("stroke-miterlimit"), 4), 1),
            dashes if 0 < sum(dashes) < 1e9 and min(dashes) >= 0 else (),
        )
        order = [word for word in style.get("paint-order", "").split() if word != "markers"]
        if order[:1] == ["stroke"] and node.shape.fill and node.shape.stroke:
            layers = (replace(node.shape, fill=None), replace(node.shape, stroke=None))
            node.children = [Node([], outline=node.outline, shape=layer) for layer in layers]
            node.outline, node.shape = [], None
