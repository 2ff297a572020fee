"""A puppet: a drawing and its skeleton at rest. Lengths are the SVG's pixels, x right and y down."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..core.arrays import Floats

Colour: TypeAlias = tuple[float, float, float, float]  # sRGB and alpha, 0 to 1


@dataclass(frozen=True)
class Gradient:
    """`matrix` (2, 3) takes the gradient's own space to the drawing at rest.

    There, a linear gradient runs from (0, 0) to (1, 0), and a radial one from `focus` to the unit circle.
    """

    radial: bool
    stops: tuple[tuple[float, Colour], ...]
    matrix: Floats
    focus: tuple[float, float] = (0.0, 0.0)
    spread: str = "pad"  # or reflect, or repeat


Paint: TypeAlias = Colour | Gradient | None


@dataclass(frozen=True)
class Image:
    """An embedded picture. Its shape's four anchors are its corners, clockwise from the top left."""

    data: bytes
    kind: str  # png, jpeg or webp


@dataclass(frozen=True)
class Subpath:
    """`count` anchors from row `start` of the points. Each has three rows: in handle, anchor, out handle."""

    start: int
    count: int
    closed: bool

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + 3 * self.count)

    @property
    def curve_rows(self) -> list[int]:
        """The first anchor, then two handles and an anchor for each cubic segment."""
        rows = list(range(self.start + 1, self.rows.stop - 1))
        return [*rows, self.rows.stop - 1, self.start, self.start + 1] if self.closed else rows


@dataclass(frozen=True)
class Shape:
    name: str
    subpaths: tuple[Subpath, ...]
    fill: Paint = None
    stroke: Paint = None
    stroke_width: float = 1.0
    opacity: float = 1.0  # its own times its groups'
    fill_rule: str = "nonzero"  # or evenodd
    line_cap: str = "butt"
    line_join: str = "miter"
    miter_limit: float = 4.0
    dashes: tuple[float, ...] = ()
    image: Image | None = None
    bones: tuple[int, ...] = ()  # its subgroup's secondary bones; without any it binds to the skeleton

    @property
    def rows(self) -> slice:
        return slice(self.subpaths[0].start, self.subpaths[-1].rows.stop)


@dataclass(frozen=True)
class Puppet:
    """size        the canvas's width and height
    shapes      back to front
    points      (P, 2) every handle and anchor; see `Subpath`
    joints      (85, 2) in the order of `skeleton.JOINTS`
    bone_names  B names, all different: `skeleton.BONE_NAMES`, then the secondary bones
    bones       (B, 2, 2) both ends of each
    sources     for each bone, the one of the skeleton's that it is or copies
    notes       what the file holds that is not drawn
    """

    size: tuple[float, float]
    shapes: tuple[Shape, ...]
    points: Floats
    joints: Floats
    bone_names: tuple[str, ...]
    bones: Floats
    sources: tuple[int, ...]
    notes: tuple[str, ...] = ()


def transformed(matrix: Floats, points: Floats) -> Floats:
    """(N, 2) points through a (2, 3) or (3, 3) matrix."""
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def square(matrix: Floats) -> Floats:
    """A (2, 3) matrix as (3, 3)."""
    return np.vstack([matrix[:2], [0, 0, 1]])
