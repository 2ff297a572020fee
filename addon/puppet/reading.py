"""An SVG file with a skeleton group and illustration groups, as a Puppet."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from . import skeleton
from .document import read_document, too_much
from .drawing import Puppet, Shape, Subpath
from .geometry import bounds
from .scene import Node, Scene

MOST_BONES = 500
_TEMPLATE = "Draw over the skeleton template, and keep its names."
_JOINT_OF = {name.lower(): name for name in skeleton.JOINTS}
_JOINT = re.compile("|".join(_JOINT_OF))


def _plain(name: str) -> str:
    """Without case, separators or Illustrator's escapes, so that `Left shoulder 2` is leftShoulder."""
    return re.sub(r"_x(?:20|2D|5F)_|[\s_-]", "", name[:200]).lower()


def _is_named(node: Node, prefix: str) -> bool:
    return any(_plain(name).startswith(prefix) for name in node.names)


def _groups(node: Node, prefix: str) -> list[Node]:
    """The outermost groups of that name."""
    found = [group for child in node.children for group in _groups(child, prefix)]
    # A frame or a layer around both groups is often named after one of them.
    holds_both = any(
        inner.children and _is_named(inner, other)
        for other in ("skeleton", "illustration")
        for inner in (node.walk()[1:] if found and _is_named(node, prefix) else ())
        if other != prefix
    )
    return [node] if node.children and _is_named(node, prefix) and not holds_both else found


def _joint_of(node: Node, exactly: bool = False) -> str | None:
    for name in map(_plain, node.names):
        if (found := _JOINT.match(name)) and not (
            exactly and re.match(r"(?!copy)[a-z]", name[found.end() :])
        ):
            return _JOINT_OF[found[0]]
    return None


def _markers(nodes: list[Node]) -> dict[str, Floats]:
    """Each joint's place: the centre of its first marker's bounds."""
    found: dict[str, Floats] = {}
    for exactly in (True, False):
        for node in nodes:
            joint = _joint_of(node, exactly)
            if joint and joint not in found and (outline := [o for n in node.walk() for o in n.outline]):
                found[joint] = bounds(outline).mean(0)
    return found


def _whole_bones(markers: dict[str, Floats]) -> list[int]:
    return [index for index, (a, b) in enumerate(skeleton.BONES) if a in markers and b in markers]


class _Art:
    """Gathers shapes back to front, and the secondary bones of the subgroups that they are in."""

    def __init__(self, joints: Floats, left_out: list[Node]) -> None:
        self.shapes: list[Shape] = []
        self.points: list[Floats] = []
        self.names, self.sources = list(skeleton.BONE_NAMES), list(range(len(skeleton.BONES)))
        self.bones = list(joints[skeleton.BONE_JOINTS])
        self._left_out, self._rows, self._subgroups = left_out, 0, 0

    def add(self, node: Node, bones: tuple[int, ...] = (), in_subgroup: bool = False) -> None:
        if node in self._left_out or (in_subgroup and self._is_marker(node, bool(bones))):
            return
        if node.shape and (node.shape.fill or node.shape.stroke or node.shape.image):
            subpaths = []
            for rows, closed in node.outline:
                subpaths.append(Subpath(self._rows, len(rows) // 3, closed))
                self.points.append(rows)
                self._rows += len(rows)
            self.shapes.append(replace(node.shape, subpaths=tuple(subpaths), bones=bones))
        if node.children:
            bones = self._secondary(node) or bones
        for child in node.children:
            self.add(child, bones, True)

    @staticmethod
    def _is_marker(node: Node, among_bones: bool) -> bool:
        # Away from secondary bones, a leftShoulderPad is art.
        return bool(_joint_of(node, exactly=not among_bones)) and len(node.walk()) <= 2

    def _own_markers(self, group: Node) -> list[Node]:
        """The markers at any depth, but for those of inner groups with bones and art of their own."""
        found = []
        for child in group.children:
            if self._is_marker(child, True):
                found.append(child)
            elif child.children and child not in self._left_out:
                inner = self._own_markers(child)
                marks = {node for marker in inner for node in marker.walk()}
                has_art = any(node.shape and node not in marks for node in child.walk())
                if not (has_art and _whole_bones(_markers(inner))):
                    found += inner
        return found

    def _secondary(self, group: Node) -> tuple[int, ...]:
        markers, first = _markers(self._own_markers(group)), len(self.bones)
        sources = _whole_bones(markers)
        self._subgroups += bool(sources)
        for source in sources:
            self.names.append(f"{skeleton.BONE_NAMES[source]}.{self._subgroups}")
            self.sources.append(source)
            self.bones.append(np.array([markers[joint] for joint in skeleton.BONES[source]]))
        if len(self.bones) > MOST_BONES:
            raise too_much(f"over {MOST_BONES} bones")
        return tuple(range(first, len(self.bones)))


def _joints(groups: list[Node], path: Path) -> Floats:
    markers = _markers([node for group in groups for node in group.walk()[1:]])
    if missing := [name for name in skeleton.REQUIRED_JOINTS if name not in markers]:
        listed = ", ".join(missing[:12]) + (f" and {len(missing) - 12} more" if len(missing) > 12 else "")
        remedy = "Add a marker of each name to the skeleton group, or copy it from the template."
        raise PosebakeError(f"The skeleton of {path} has no {listed}.", remedy)
    # The four optional joints, at the top of each jaw line, belong to no bone.
    joints = np.array([markers[name if name in markers else name[:-1] + "2"] for name in skeleton.JOINTS])
    if min(np.ptp(joints[part], axis=0).max() for part in (skeleton.BODY, skeleton.FACE)) < 1e-3:
        raise PosebakeError(f"The body's or the face's markers in {path} are all in one place.", _TEMPLATE)
    return joints


def read_puppet(path: Path) -> Puppet:
    try:
        with np.errstate(all="ignore"):
            scene = Scene(read_document(path))
    except ValueError as error:
        raise PosebakeError(f"{path} cannot be read ({error}).", "Save it again as plain SVG.") from None
    groups = {
        name: [group for child in scene.root.children for group in _groups(child, name)]
        for name in ("skeleton", "illustration")
    }
    for name, found in groups.items():
        if not found:
            remedy = f"{_TEMPLATE} In Figma, export with the id attribute included."
            raise PosebakeError(f"{path} has no group named {name} with anything in it.", remedy)
    joints = _joints(groups["skeleton"], path)
    art = _Art(joints, groups["skeleton"])
    for group in groups["illustration"]:
        for child in group.children:
            art.add(child)
    notes = {note for group in groups["illustration"] for node in group.walk() for note in node.notes}
    if not art.shapes:
        remedy = " ".join(["Put the character's shapes in it.", *sorted(notes)])
        raise PosebakeError(f"The illustration group of {path} shows nothing.", remedy)
    return Puppet(
        scene.size,
        tuple(art.shapes),
        np.vstack(art.points),
        joints,
        tuple(art.names),
        np.array(art.bones),
        tuple(art.sources),
        tuple(sorted(notes)),
    )
