"""Colours, gradients and embedded pictures, checked and reduced to numbers."""

import base64
import re
import struct

import numpy as np
import svgelements

from ..core.arrays import Floats
from .document import Element
from .drawing import Colour, Gradient, Image, Paint
from .geometry import matrix_of, number, placed

MOST_PIXELS = 40_000_000


def fraction(text: str | None, default: float = 1.0) -> float:
    return min(max(number(text, default), 0.0), 1.0)


def colour_of(text: str, opacity: float, current: str = "black") -> Colour | None:
    text = (current if text.lower() == "currentcolor" else text).strip().lower()[:100]
    if text in ("", "none", "transparent"):
        return None
    if spaced := re.fullmatch(r"(rgb|hsl)a?\(([^,]*)\)", text):
        values = spaced[2].replace("/", " ").replace("deg", "").split()
        opacity *= fraction("".join(values[3:]))
        text = f"{spaced[1]}({','.join(values[:3])})"
    colour = svgelements.Color(text.split(" icc-color")[0])
    return colour.red / 255, colour.green / 255, colour.blue / 255, colour.alpha / 255 * opacity


def linked(text: str, by_id: dict[str, Element]) -> Element | None:
    """What `#id` or `url(#id)` names. Any other address names nothing."""
    found = re.match(r"""\s*(?:url\(\s*["']?)?#([^"')]+)""", text)
    return by_id.get(found[1].strip()) if found else None


def gradient_of(
    element: Element,
    by_id: dict[str, Element],
    opacity: float,
    matrix: Floats,
    box: Floats,
    view: tuple[float, float],
) -> Paint:
    """For a shape whose bounds are `box`, before `matrix` places it."""
    chain = [element]
    while len(chain) < 16 and (parent := linked(chain[-1].attributes.get("href", ""), by_id)):
        chain.append(parent)
    given = {key: value for link in reversed(chain) for key, value in link.attributes.items()}
    lists = ([child for child in link.children if child.tag == "stop"] for link in chain)
    stops: list[tuple[float, Colour]] = []
    for stop in next(filter(None, lists), [])[:256]:
        offset = max(fraction(stop.style.get("offset"), 0), stops[-1][0] if stops else 0)
        alpha = opacity * fraction(stop.style.get("stop-opacity"))
        stops.append((offset, colour_of(stop.style.get("stop-color", "black"), alpha) or (0, 0, 0, 0)))
    if not stops:
        return None
    if given.get("gradientUnits") != "userSpaceOnUse":
        matrix, view = matrix @ placed(*box[0], *(box[1] - box[0])), (1, 1)

    def get(name: str, default: str) -> float:
        whole = view[0] if "x" in name else view[1] if "y" in name else float(np.hypot(*view) / 2**0.5)
        return number(given.get(name, default), 0, whole)

    radial, focus = element.tag == "radialGradient", (0.0, 0.0)
    if radial:
        x, y, radius = get("cx", "50%"), get("cy", "50%"), get("r", "50%")
        own = placed(x, y, radius, radius)
        if radius:
            focus = ((get("fx", str(x)) - x) / radius, (get("fy", str(y)) - y) / radius)
    else:
        x, y = get("x1", "0"), get("y1", "0")
        across, down = get("x2", "100%") - x, get("y2", "0") - y
        own = np.array([[across, -down, x], [down, across, y], [0, 0, 1]])
    matrix = matrix @ matrix_of(given.get("gradientTransform", "")) @ own
    if len(stops) == 1 or not 1e-12 < abs(np.linalg.det(matrix)) < 1e30:
        return stops[-1][1]
    spread = given.get("spreadMethod", "")
    return Gradient(
        radial, tuple(stops), matrix[:2], focus, spread if spread in ("reflect", "repeat") else "pad"
    )


def image_of(address: str) -> tuple[Image, int, int] | None:
    """An embedded PNG, JPEG or WebP, known by its content, with its width and height."""
    header, _, encoded = address.strip().partition(",")
    if not header.startswith("data:") or not header.endswith(";base64"):
        return None
    try:
        data = base64.b64decode(encoded + "==")
        kind, width, height = _measured(data)
    except (ValueError, IndexError, struct.error):
        return None
    return (Image(data, kind), width, height) if 0 < width * height <= MOST_PIXELS else None


def _measured(data: bytes) -> tuple[str, int, int]:
    if data.startswith(b"\x89PNG\r\n\x1a\n"):
        width, height = struct.unpack_from(">II", data, 16)
        return "png", width, height
    if data.startswith(b"\xff\xd8"):
        at = 2
        for _ in range(1000):
            if data[at + 1] in (0xC0, 0xC1, 0xC2):
                height, width = struct.unpack_from(">HH", data, at + 5)
                return "jpeg", width, height
            at += 2 + struct.unpack_from(">H", data, at + 2)[0]
    if data[8:16] == b"WEBPVP8X":
        return "webp", int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    if data[8:16] == b"WEBPVP8L":
        bits = int.from_bytes(data[21:25], "little")
        return "webp", (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    if data[8:16] == b"WEBPVP8 ":
        width, height = struct.unpack_from("<HH", data, 26)
        return "webp", width, height
    raise ValueError("not a picture")
