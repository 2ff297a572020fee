"""What the Pointing panel stores in the scene, and what it draws: targets, and the examples' rays."""

import os
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from mathutils import Matrix, Vector

from ...blender.sidebar.declared import add_properties
from ...blender.sidebar.layout import draw_lines
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path
from ...blender.target import active_armature
from ...core.errors import PosebakeError
from ..settings import PointingSettings, TargetSettings

if TYPE_CHECKING:
    from ..examples import Example

MADE_HERE = "posebake_target"  # on an empty that Add Target made
_TARGET_COLOUR, _RAY_COLOUR, _CHOSEN_COLOUR = (1, 0.25, 0.85, 1), (0.2, 0.7, 1, 1), (0.3, 1, 0.4, 1)
_CROSS_SIZE = 0.015  # of the view's distance
_handles: list[object] = []
_labels: list[tuple[str, str, str]] = []  # Blender does not keep a dynamic enum's strings alive


@lru_cache(maxsize=2)
def _loaded(path: Path | None, stamp: object) -> tuple[tuple["Example", ...], str]:
    from ..library import read_library
    from ..starter import starter_library

    if path is None:
        return starter_library(), ""
    try:
        return (tuple(read_library(path)) if stamp else ()), ""
    except PosebakeError as error:
        return (), str(error)


def _example_items(stored: Any, context: Any) -> list[tuple[str, str, str]]:
    items = [(str(n), f"{e.name} ({e.kind}, {e.arm})", "") for n, e in enumerate(stored.contents()[0])]
    if items != _labels:
        _labels[:] = items
    return _labels


def _library_changed(stored: Any, context: Any) -> None:
    stored.property_unset("example")


class PosebakePointingTarget(bpy.types.PropertyGroup):
    item: PointerProperty(
        name="Object",
        description="What to point at. It may move. Left empty, a fixed place is used",
        type=bpy.types.Object,
    )
    place: FloatVectorProperty(
        name="Place", description="Where to point, in the world", subtype="TRANSLATION", options=set()
    )
    frame: IntProperty(name="Frame", description="The frame at which the finger arrives", options=set())


class PosebakePointing(bpy.types.PropertyGroup):
    library: StringProperty(
        name="Library",
        description="A .json file of examples. A new name starts one. Empty means the starter library",
        subtype="FILE_PATH",
        update=_library_changed,
        **RELATIVE_PATH,
    )
    example: EnumProperty(
        name="Example",
        description="The example to preview, replace or delete",
        items=_example_items,
        options=set(),
    )
    show: BoolProperty(
        name="Show Their Aim",
        description="Draw a line from the active armature for each example, where that example points",
        options=set(),
    )
    targets: CollectionProperty(
        name="Targets", description="What to point at, in turn", type=PosebakePointingTarget
    )
    armature: PointerProperty(
        name="Armature",
        description="The armature that points while no other is active",
        type=bpy.types.Object,
        options={"HIDDEN"},
    )
    active: IntProperty(name="Target", description="The selected target", options=set())
    replace: BoolProperty(
        name="Replace Earlier Bake",
        description="Remove this armature's earlier pointing action. One that you have edited, renamed or "
        "used elsewhere is always kept",
        default=True,
        options=set(),
    )
    report: StringProperty(name="Report", description="What the last step did", options={"HIDDEN"})

    def path(self) -> Path | None:
        return absolute_path(self.library) if self.library.strip() else None

    def contents(self) -> tuple[tuple["Example", ...], str]:
        """The examples, and why there are none if the file is bad."""
        try:
            status = os.stat(self.path() or "")  # noqa: PTH116 (there may be no path)
        except (OSError, ValueError):
            return _loaded(self.path(), None)
        return _loaded(self.path(), (status.st_mtime_ns, status.st_size))

    def selected(self) -> Any:
        return self.targets[self.active] if 0 <= self.active < len(self.targets) else None


def pointing_armature(context: bpy.types.Context) -> bpy.types.Object | None:
    """The active one. Moving a target makes that active instead, so the last one is remembered."""
    last = context.scene.posebake_pointing.armature
    return active_armature(context) or (last if last and last.name in context.view_layer.objects else None)


@lru_cache(maxsize=1)
def _rays(armature: str, state: object) -> list[tuple[int, Any]]:
    """`state` changes whenever the rays may have."""
    from .baking import example_rays

    scene = bpy.context.scene
    try:
        return example_rays(scene.objects[armature], scene.posebake_pointing.contents()[0])
    except PosebakeError:
        return []


def _draw_places(stored: Any) -> None:
    """A target that is only a place has no object to show it."""
    size = _CROSS_SIZE * bpy.context.region_data.view_distance
    places = [target.place for target in stored.targets if not target.item]
    if ends := [
        at + Vector(axis) * way for at in places for axis in Matrix.Scale(size, 3) for way in (-1, 1)
    ]:
        draw_lines(ends, _TARGET_COLOUR)


def _draw() -> None:
    context = bpy.context
    stored = context.scene.posebake_pointing
    if not context.space_data.overlay.show_overlays:
        return
    _draw_places(stored)
    if not stored.show or not (armature := pointing_armature(context)):
        return
    names = tuple((example.name, example.arm, example.approach) for example in stored.contents()[0])
    rays = _rays(armature.name, (armature.session_uid, armature.mode, stored.library, names))
    for number, ends in rays:
        colour = _CHOSEN_COLOUR if str(number) == stored.example else _RAY_COLOUR
        points = [armature.matrix_world @ Vector(end) for end in ends]
        draw_lines(points, colour)


add_properties(PosebakePointingTarget, TargetSettings)
add_properties(PosebakePointing, PointingSettings)
CLASSES = (PosebakePointingTarget, PosebakePointing)


def register() -> None:
    bpy.types.Scene.posebake_pointing = PointerProperty(type=PosebakePointing)
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    del bpy.types.Scene.posebake_pointing
