"""Dragging a keypoint on the footage. The dots are where the solved body has its joints."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import FloatVectorProperty, IntProperty, StringProperty
from mathutils import Vector

from ...blender.sidebar import job_operator
from ...core.errors import PosebakeError
from . import drawing
from .finding import Finding
from .operators import Correcting, why_not_fix
from .playing import SHOWN, playing
from .state import redraw

if TYPE_CHECKING:
    from ...core.arrays import Floats
    from ...formats.corrections_file import CorrectionList
    from .session import Session

_GRAB, _DOT, _STROKE, _STILL = 14, 4.5, 2, 2  # pixels; a shorter drag than the last is only a click
_held: dict[str, Vector] = {}  # the keypoint that is being dragged, and where it is in the region
_undo_steps: list[Any] = []


def _pixels(session: "Session", frame: int, view: int) -> tuple[dict[str, "Floats"], set[str]]:
    """Each keypoint's place in the picture, and those that the artist has put there."""
    import numpy as np

    from ...core.corrections import Point
    from ..showing import pictured_joints

    row = session.row_at(frame)
    pixels = pictured_joints(session.baked, row, view)
    points = [item for item in session.record.applied.active if isinstance(item, Point) and item.view == view]
    placed = {
        p.keypoint: np.array(p.at)
        for p in points
        if p.keypoint in pixels and session.baked.rows_of(p)[0] == row
    }
    return pixels | placed, set(placed)


def dots(context: bpy.types.Context) -> tuple[dict[str, Vector], set[str]]:
    """The same in the viewport's own pixels. Empty if there is nothing to drag."""
    if not (context.window_manager.posebake_fix.dragging and playing(context)):
        return {}, set()
    from .picture import picture_in
    from .session import Session

    try:
        session = Session(context)
    except PosebakeError:
        return {}, set()
    if (picture := picture_in(context, session)) is None:
        return {}, set()
    pixels, placed = _pixels(session, context.scene.frame_current, picture.view)
    found = {name: picture.in_region(context, pixel) for name, pixel in pixels.items()}
    return {name: place for name, place in found.items() if place is not None}, placed


def _draw() -> None:
    places, placed = dots(bpy.context)
    if not places or not bpy.context.space_data.overlay.show_overlays:
        return
    from ..showing import BONES, in_words

    places |= _held

    def lines(*pairs: tuple[str, str]) -> list[tuple[Vector, Vector]]:
        return [(places[a], places[b]) for a, b in pairs if a in places and b in places]

    across = lines(("left_shoulder", "right_shoulder"), ("left_hip", "right_hip"))
    drawing.strokes(across, drawing.scaled(_STROKE), (1, 1, 1, 0.7))
    for names, colour in zip(BONES.values(), (drawing.LEFT, drawing.RIGHT), strict=True):
        drawing.strokes(lines(*pairwise(names)), drawing.scaled(_STROKE), colour)
        own = [places[name] for name in names if name in places]
        drawing.discs(own, drawing.scaled(_DOT + 1.5), drawing.SHADOW)
        drawing.discs(own, drawing.scaled(_DOT), colour)
    drawing.discs(
        [places[n] for n in (*placed, *_held) if n in places], drawing.scaled(_DOT), drawing.CORRECTED
    )
    for name, place in _held.items():
        drawing.text(
            in_words(name).capitalize(),
            place.x + drawing.scaled(14),
            place.y + drawing.scaled(8),
            (1, 1, 1, 1),
        )


class POSEBAKE_OT_show_handles(Finding):
    bl_idname = "posebake.show_handles"
    bl_label = "Drag Keypoints"
    bl_description = "Show the footage with a dot on each joint. Drag a dot to where that joint really is"

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        from ..showing import pictured_joints
        from .picture import face_picture, show_clip

        fields = context.window_manager.posebake_fix
        fields.dragging = not (
            fields.dragging and context.scene.posebake.preview.get(SHOWN) == session.record.bake_token
        )
        if fields.dragging:
            in_viewport = context.area is not None and context.area.type == "VIEW_3D"
            show_clip(context, session, in_viewport)
            row = min(max(session.row_at(context.scene.frame_current), 0), session.baked.rows - 1)
            if in_viewport:
                face_picture(context, session, list(pictured_joints(session.baked, row).values()))


class POSEBAKE_OT_choose_view(Finding):
    bl_idname = "posebake.choose_view"
    bl_label = "Choose View"
    bl_description = "Look through this view's camera, to drag keypoints on its footage. 1 is the main one"
    bl_options = {"UNDO", "INTERNAL"}  # it may add the cameras
    view: IntProperty(name="View", default=1, min=1)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(super().poll(context) and context.area and context.area.type == "VIEW_3D")

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        from .picture import look_through

        look_through(context, session, self.view)
        context.window_manager.posebake_fix.dragging = True


class POSEBAKE_OT_move_keypoint(Correcting):
    bl_idname = "posebake.move_keypoint"
    bl_label = "Move Keypoint"
    bl_description = "Say where a joint really is in the footage, on the current frame"
    bl_options = {"UNDO", "INTERNAL"}
    keypoint: StringProperty(name="Keypoint", options={"SKIP_SAVE"})
    at: FloatVectorProperty(name="At", description="In the take's pixels", size=2, options={"SKIP_SAVE"})
    view: IntProperty(name="View", default=1, min=1, options={"SKIP_SAVE"})

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        from ...core.corrections import KEYPOINTS, Point

        if self.keypoint not in KEYPOINTS:
            raise PosebakeError(f"{self.keypoint!r} is no keypoint.", f"Choose from {', '.join(KEYPOINTS)}.")
        time, _ = session.clip_times(context.scene.frame_current, context.scene.frame_current)
        at = round(self.at[0], 1), round(self.at[1], 1)
        return session.with_added([Point(time, self.keypoint, at, self.view)])


class POSEBAKE_OT_drag_keypoint(bpy.types.Operator):
    """A press of the mouse that is not on a dot goes on to whatever it usually does."""

    bl_idname = "posebake.drag_keypoint"
    bl_label = "Drag Keypoint"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        in_view = (
            context.region is not None and context.region.type == "WINDOW" and context.region_data is not None
        )
        return bool(context.window_manager.posebake_fix.dragging and in_view and not why_not_fix(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        mouse, (places, _) = Vector((event.mouse_region_x, event.mouse_region_y)), dots(context)
        name = min(places, key=lambda name: (places[name] - mouse).length, default="")
        if not name or (places[name] - mouse).length > drawing.scaled(_GRAB) or job_operator.running:
            return {"PASS_THROUGH"}
        self._name, self._pressed, self._from = name, mouse, places[name]
        _held[name] = places[name]
        context.window_manager.modal_handler_add(self)
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        moved = Vector((event.mouse_region_x, event.mouse_region_y)) - self._pressed
        _held[self._name] = self._from + moved
        context.area.tag_redraw()
        is_dropped = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if not (is_dropped or event.type in ("ESC", "RIGHTMOUSE", "WINDOW_DEACTIVATE")):
            return {"RUNNING_MODAL"}
        self.cancel(context)
        if not is_dropped or moved.length < drawing.scaled(_STILL):
            return {"CANCELLED"}
        return self._drop(context, self._from + moved)

    def _drop(self, context: bpy.types.Context, place: Vector) -> set[str]:
        import numpy as np

        from ...reconstruct.edits.checking import OUTSIDE_PICTURE
        from .picture import picture_in
        from .session import Session

        session = Session(context)
        picture, take = picture_in(context, session), session.baked.basis.take
        if picture is None or take is None or (pixel := picture.pixel_under(context, place)) is None:
            return {"CANCELLED"}
        take = (take, *session.baked.basis.views)[picture.view - 1]
        margin = np.array(take.size) * OUTSIDE_PICTURE - 1
        try:
            at = np.clip(pixel, -margin, take.size + margin).tolist()
            bpy.ops.posebake.move_keypoint(
                "INVOKE_DEFAULT", True, keypoint=self._name, at=at, view=picture.view
            )
        except RuntimeError as error:  # the report of that operator
            self.report({"ERROR"}, str(error).removeprefix("Error: ").strip())
        redraw()
        return {"FINISHED"}

    def cancel(self, context: bpy.types.Context) -> None:
        _held.clear()


CLASSES = (
    POSEBAKE_OT_show_handles,
    POSEBAKE_OT_choose_view,
    POSEBAKE_OT_move_keypoint,
    POSEBAKE_OT_drag_keypoint,
)


def register() -> None:
    handle = bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    _undo_steps.append(lambda: bpy.types.SpaceView3D.draw_handler_remove(handle, "WINDOW"))
    if config := bpy.context.window_manager.keyconfigs.addon:
        items = config.keymaps.new("3D View", space_type="VIEW_3D").keymap_items
        item = items.new(POSEBAKE_OT_drag_keypoint.bl_idname, "LEFTMOUSE", "PRESS", head=True)
        _undo_steps.append(lambda: items.remove(item))


def unregister() -> None:
    while _undo_steps:
        _undo_steps.pop()()
