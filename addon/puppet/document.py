"""An untrusted SVG file as a tree of elements with their styles. Nothing outside the file is opened."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ..core.errors import PosebakeError
from ..formats.text import read_text

MOST_BYTES, MOST_ELEMENTS, MOST_DEPTH, MOST_RULES = 32 << 20, 20_000, 64, 5000
_MOST_MATCHES = 2_000_000
_SIMPLIFY = "Simplify the drawing, and save it as plain SVG."
_COMPOUND = re.compile(r"([\w-]+|\*)?((?:[.#][\w-]+)*)")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    parent: "Element | None" = None
    children: list["Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    style: dict[str, str] = field(default_factory=dict)  # its attributes under its CSS; nothing inherited

    @property
    def names(self) -> list[str]:
        """What Inkscape, Illustrator, Affinity and Figma call it, the name that its artist sees first."""
        keys = ("inkscape:label", "data-name", "serif:id", "id")
        return [self.attributes[key] for key in keys if self.attributes.get(key)]

    def walk(self) -> list["Element"]:
        return [self, *(element for child in self.children for element in child.walk())]


def too_much(what: str) -> PosebakeError:
    return PosebakeError(f"The drawing has {what}.", _SIMPLIFY)


def read_document(path: Path) -> Element:
    text = read_text(path, "drawing", MOST_BYTES).lstrip()
    top = Element("", {})
    stack, count, expanded, entities = [top], 0, 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > MOST_ELEMENTS or len(stack) > MOST_DEPTH:
            raise too_much(f"over {MOST_ELEMENTS} elements, or over {MOST_DEPTH} levels of them")
        plain = {"href" if key.endswith(":href") else key: value for key, value in attributes.items()}
        stack.append(Element(tag.removeprefix("svg:"), plain, stack[-1]))
        stack[-2].children.append(stack[-1])

    def entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        # Illustrator names its namespaces and styles with entities, so short and flat ones are let in.
        nonlocal expanded, entities
        entities += 1
        expanded += len(value or "") * text.count(f"&{name};")
        if is_parameter or value is None or "&" in value or expanded > 4 << 20 or entities > 200:
            raise too_much("XML entities that are external, nested or too many")

    def default(_element: str, _name: str, _kind: str, value: str | None, _required: object) -> None:
        if len(value or "") > 100:
            raise too_much("a long default value in its DOCTYPE")

    def characters(data: str) -> None:
        stack[-1].text.append(data)

    def end(_tag: str) -> None:
        stack.pop()

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EntityDeclHandler, parser.AttlistDeclHandler = start, entity, default
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        raise PosebakeError(f"{path} is not valid SVG ({error}).", "Save it again as plain SVG.") from None
    root = top.children[0]
    root.parent = None
    if root.tag != "svg":
        raise PosebakeError(f"{path} is not an SVG drawing.", "Save it again as plain SVG.")
    _apply_styles(root.walk())
    return root


def _without_comments(css: str) -> str:
    return re.sub(r"/\*.*?(?:\*/|\Z)", "", css, flags=re.DOTALL)


def _declarations(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """The ordinary ones and the important ones."""
    found: tuple[dict[str, str], dict[str, str]] = ({}, {})
    for declaration in _without_comments(text).split(";")[:200]:
        name, _, value = declaration.partition(":")
        value, important, _ = value.partition("!")
        if value.strip():
            found[bool(important)][name.strip().lower()] = value.strip()
    return found


def _rules(css: str) -> list[tuple[str, str]]:
    """Selectors and bodies at the top level. At-rules are passed over."""
    rules, depth, selector, last = [], 0, "", ""
    for token in re.split(r"([{}])", _without_comments(css)):
        if token == "{":
            selector = selector if depth else last.rpartition(";")[2].strip()
            depth += 1
        elif token == "}":
            if depth == 1 and not selector.startswith("@"):
                rules.append((selector, last))
            depth = max(depth - 1, 0)
        last = token
    return rules


def _apply_styles(elements: list[Element]) -> None:
    css = "\n".join("".join(element.text) for element in elements if element.tag == "style")
    rules = [
        (selector.strip(), declarations)
        for selectors, body in _rules(css)
        for declarations in [_declarations(body)]
        for selector in selectors.split(",")
    ]
    if len(rules) > MOST_RULES:
        raise too_much(f"over {MOST_RULES} CSS rules")
    having: dict[str, set[Element]] = {"*": set(elements), ":root": {elements[0]}}
    for element in elements:
        classes = ("." + name for name in element.attributes.get("class", "").split())
        for key in (element.tag, "#" + element.attributes.get("id", ""), *classes):
            having.setdefault(key, set()).add(element)
        element.style = dict(element.attributes)
    important: list[tuple[Element, dict[str, str]]] = []
    work = 0
    for selector, (ordinary, strong) in sorted(rules, key=lambda rule: _specificity(rule[0])):
        matched: set[Element] | None = None
        direct = False
        for part in selector.replace(">", " > ").split():
            if part == ">":
                direct = True
                continue
            keys = re.findall(r"[.#]?[\w-]+|\*", part) if _COMPOUND.fullmatch(part) else [part]
            found = set.intersection(*(having.get(key, set()) for key in keys))
            work += len(found) * (len(keys) + len(ordinary) // 10)
            if work > _MOST_MATCHES:
                raise too_much("CSS rules that match too many elements")
            matched = found if matched is None else {e for e in found if _within(e, matched, direct)}
            direct = False
        for element in matched or ():
            element.style |= ordinary
            if strong:
                important.append((element, strong))
    for element in elements:
        ordinary, strong = _declarations(element.attributes.get("style", ""))
        element.style |= ordinary
        important.append((element, strong))
    for element, strong in important:
        element.style |= strong


def _specificity(selector: str) -> tuple[int, int, int]:
    return selector.count("#"), selector.count("."), len(re.findall(r"(?:^|[\s>])\w", selector))


def _within(element: Element, ancestors: set[Element], direct: bool) -> bool:
    parent = element.parent
    return parent is not None and (parent in ancestors or (not direct and _within(parent, ancestors, False)))
