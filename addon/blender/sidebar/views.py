"""The list of further views, and their calibration."""

import os

import bpy
from bpy.props import IntProperty

from ...core.view_files import MOST_VIEWS, NO_VIEWS, ViewFile, ViewFiles
from ...formats.readers import VIDEO
from .declared import draw_settings
from .job_operator import allowed
from .layout import SubPanel, file_name, paragraph, path_field
from .properties import PosebakeSettings, absolute_path

_FILMED = ("FOOTAGE", "TAKE", "KEYPOINTS")


def chosen_views(stored: PosebakeSettings) -> ViewFiles:
    """Those that are switched on and have a file. An input that was not filmed has none."""
    if not stored.input_is(*_FILMED):
        return NO_VIEWS
    files = tuple(
        ViewFile(absolute_path(view.path), view.offset if view.has_offset else None, view.fps)
        for view in stored.views
        if view.use and view.path.strip()
    )
    return ViewFiles(files, absolute_path(stored.calibration) if stored.calibration.strip() else None)


def why_no_views(context: bpy.types.Context) -> str:
    stored = context.scene.posebake
    if len(stored.views) >= MOST_VIEWS:
        return f"There can be {MOST_VIEWS} views in all. Remove some under More Views."
    for path in chosen_views(stored).paths:
        if not os.path.exists(path.parent if "#" in path.stem else path):  # noqa: PTH110 (never raises)
            return f"{path.name} is not there. Choose it again under More Views."
    return ""


class POSEBAKE_OT_add_view(bpy.types.Operator):
    bl_idname = "posebake.add_view"
    bl_label = "Add View"
    bl_description = "Add a recording of the same performance from another camera"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        is_full = len(context.scene.posebake.views) + 1 >= MOST_VIEWS
        return allowed(cls, f"There can be {MOST_VIEWS} views in all." if is_full else "")

    def execute(self, context: bpy.types.Context) -> set[str]:
        context.scene.posebake.views.add()
        return {"FINISHED"}


class POSEBAKE_OT_remove_view(bpy.types.Operator):
    bl_idname = "posebake.remove_view"
    bl_label = "Remove View"
    bl_description = "Take this view off the list"
    bl_options = {"UNDO", "INTERNAL"}
    index: IntProperty(min=0)

    def execute(self, context: bpy.types.Context) -> set[str]:
        views = context.scene.posebake.views
        if self.index >= len(views):
            return {"CANCELLED"}
        views.remove(self.index)
        return {"FINISHED"}


class POSEBAKE_PT_views(SubPanel):
    bl_label = "More Views"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        return bool(stored.input_is(*_FILMED) or (stored.source != "ACTION" and not stored.input_path()))

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        """Views left from another clip should show while the panel is closed."""
        if count := sum(view.use and bool(view.path.strip()) for view in context.scene.posebake.views):
            self.layout.label(text=f"+{count}", icon="CAMERA_DATA", translate=False)

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored = self.layout, context.scene.posebake
        if not stored.views:
            paragraph(layout, "A second phone, 60 to 120 degrees around the performer, measures depth.")
        for index, view in enumerate(stored.views):
            box = layout.box().column(align=True)
            if view.path.strip():
                paragraph(box, file_name(view.path))
            row = box.row(align=True)
            row.prop(view, "use", text="")
            row.prop(view, "path", text="", placeholder="Video or keypoints")
            row.operator(POSEBAKE_OT_remove_view.bl_idname, text="", icon="X").index = index
            if view.use:
                _draw_timing(box, view, bool(view.fps or stored.fps))
        layout.operator(POSEBAKE_OT_add_view.bl_idname, icon="ADD")
        path_field(layout, stored, "calibration", "Optional .toml", "Calibration")


def _draw_timing(layout: bpy.types.UILayout, view: bpy.types.PropertyGroup, has_rate: bool) -> None:
    """A clip's own rate is nearly always right, so it is offered only where the main input's was set."""
    row = layout.row(align=True)
    row.prop(view, "has_offset", text="" if view.has_offset else "Set Offset")
    if view.has_offset:
        row.prop(view, "offset")
    if has_rate or (view.path.strip() and not VIDEO.recognises(absolute_path(view.path))):
        draw_settings(layout, view, "fps")


CLASSES = (POSEBAKE_OT_add_view, POSEBAKE_OT_remove_view, POSEBAKE_PT_views)
