"""A self-playing SVG. It is built from numbers and fixed words alone, so no input text can reach it."""

import base64
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.arrays import TINY, Floats
from ..core.files import written_whole
from .animation import Animated
from .drawing import Colour, Gradient, Paint, Puppet, Shape, square
from .skinning import image_transforms, shape_transforms


def hex_colour(colour: Colour) -> str:
    return "#" + "".join(f"{round(part * 255):02x}" for part in colour[:3])


def save_svg(path: Path, puppet: Puppet, animated: Animated, background: Colour | None = None) -> None:
    width, height = animated.size
    with written_whole(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
            f'width="{width:g}" height="{height:g}" viewBox="0 0 {width:g} {height:g}">\n'
        )
        if background:
            file.write(f'<rect width="100%" height="100%" fill="{hex_colour(background)}"/>\n')
        for index, shape in enumerate(puppet.shapes):
            if animated.visible[:, index].any():
                file.write(_shape(puppet, animated, index, shape) + "\n")
        file.write("</svg>\n")


def _animation(tag: str, name: str, values: Sequence[str], rate: float, more: str = "") -> str:
    if len(values) == 1:
        return ""
    # Each frame gets its time: blending needs an end for the last one, and stepping does not.
    listed = ";".join(values if "discrete" in more else [*values, values[-1]])
    timing = f'dur="{len(values) / rate:.5f}s" repeatCount="indefinite"'
    return f'<{tag} attributeName="{name}"{more} {timing} values="{listed}"/>'


def _moving(name: str, matrices: Floats, rate: float) -> tuple[str, str]:
    """An attribute and its animation. SVG cannot animate a matrix, so it is split into four steps."""
    (a, c, x), (b, d, y) = matrices.transpose(1, 2, 0)
    across = np.maximum(np.hypot(a, b), TINY)
    down = (a * d - b * c) / across
    slant = np.arctan((a * c + b * d) / across / np.where(abs(down) > TINY, down, TINY))
    steps = {
        "translate": [x, y],
        "rotate": [np.degrees(np.unwrap(np.arctan2(b, a)))],
        "skewX": [np.degrees(slant)],
        "scale": [across, down],
    }
    first: list[str] = []
    animations = []
    for kind, columns in steps.items():
        values = [" ".join(f"{value:.6g}" for value in row) for row in np.transpose(columns)]
        more = f' type="{kind}"' + (' additive="sum"' if first else "")
        first.append(f"{kind}({values[0]})")
        animations.append(_animation("animateTransform", name, values, rate, more))
    return f'{name}="{" ".join(first)}"', "".join(animations)


def _gradient(name: str, gradient: Gradient, moves: Floats, rate: float) -> str:
    x, y = gradient.focus
    tag = "radialGradient" if gradient.radial else "linearGradient"
    place = f'cx="0" cy="0" r="1" fx="{x:g}" fy="{y:g}"' if gradient.radial else 'x1="0" y1="0" x2="1" y2="0"'
    transform, animation = _moving("gradientTransform", moves @ square(gradient.matrix), rate)
    stops = "".join(
        f'<stop offset="{offset:g}" stop-color="{hex_colour(colour)}" stop-opacity="{colour[3]:.4g}"/>'
        for offset, colour in gradient.stops
    )
    return (
        f'<{tag} id="{name}" gradientUnits="userSpaceOnUse" {place} spreadMethod="{gradient.spread}" '
        f"{transform}>{stops}{animation}</{tag}>"
    )


def _outlines(shape: Shape, animated: Animated) -> list[str]:
    digits = max(round(4.5 - math.log10(max(animated.size))), 1)
    pair = f"%.{digits}f,%.{digits}f"
    rows = [subpath.curve_rows for subpath in shape.subpaths]
    pattern = "".join(
        f"M{pair}C" + " ".join([pair] * (len(curve) - 1)) + "Z" * subpath.closed
        for subpath, curve in zip(shape.subpaths, rows, strict=True)
    )
    frames = animated.points[:, np.concatenate(rows)].reshape(len(animated.points), -1)
    return [pattern % tuple(frame) for frame in frames.tolist()]


def _shape(puppet: Puppet, animated: Animated, index: int, shape: Shape) -> str:
    rate, posed = animated.rate, animated.points[:, shape.rows]
    attributes, before, inside = [f'opacity="{shape.opacity:.4g}"'] * (shape.opacity < 1), "", ""
    if not animated.visible[:, index].all():
        states = ["visible" if shown else "hidden" for shown in animated.visible[:, index]]
        attributes.append(f'visibility="{states[0]}"')
        inside = _animation("animate", "visibility", states, rate, ' calcMode="discrete"')
    if shape.image:
        transform, animation = _moving("transform", image_transforms(posed), rate)
        address = f"data:image/{shape.image.kind};base64,{base64.b64encode(shape.image.data).decode()}"
        attributes += ['width="1" height="1" preserveAspectRatio="none"', transform]
        return f'<image {" ".join(attributes)} xlink:href="{address}">{inside}{animation}</image>'

    paints: dict[str, Paint] = {"fill": shape.fill, "stroke": shape.stroke}
    for key, paint in paints.items():
        if isinstance(paint, Gradient):
            moves = shape_transforms(puppet.points[shape.rows], posed)
            before += _gradient(f"{key}{index}", paint, moves, rate)
            attributes.append(f'{key}="url(#{key}{index})"')
        else:
            attributes.append(f'{key}="{hex_colour(paint) if paint else "none"}"')
            if paint and paint[3] < 1:
                attributes.append(f'{key}-opacity="{paint[3]:.4g}"')
    if shape.stroke:
        attributes.append(
            f'stroke-width="{shape.stroke_width * animated.stroke_scale:.5g}" '
            f'stroke-linecap="{shape.line_cap}" stroke-linejoin="{shape.line_join}" '
            f'stroke-miterlimit="{shape.miter_limit:g}"'
        )
        if shape.dashes:
            dashes = " ".join(f"{dash * animated.stroke_scale:.5g}" for dash in shape.dashes)
            attributes.append(f'stroke-dasharray="{dashes}"')
    outlines = _outlines(shape, animated)
    attributes.append(f'fill-rule="{shape.fill_rule}" d="{outlines[0]}"')
    return f"{before}<path {' '.join(attributes)}>{inside}{_animation('animate', 'd', outlines, rate)}</path>"
