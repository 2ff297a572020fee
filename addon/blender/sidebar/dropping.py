"""A file that is dropped on the viewport becomes the input.

Where Blender has a use of its own for the file, as it has for movies, it offers both in a menu.
"""

from functools import partial

import bpy
from bpy.props import StringProperty

from ...formats.readers import PHOTO, Kind, suffixes_of
from .job_operator import redraw
from .layout import Sidebar

# Most of these are dropped to be imported, and should not meet a menu. Blender keeps .blend files to itself.
_RARELY_INPUTS = {*PHOTO.suffixes, *suffixes_of(Kind.SCENE), ".txt"}
_TAB_TRIES, _TAB_WAIT = 20, 0.05  # and seconds between them


def _sidebar_of(area: bpy.types.Area) -> bpy.types.Region:
    return next(region for region in area.regions if region.type == "UI")


def _show_tab(address: int, tries: int = _TAB_TRIES) -> None:
    """A tab can be chosen only once the sidebar has been drawn."""
    areas = (area for window in bpy.context.window_manager.windows for area in window.screen.areas)
    if (area := next((a for a in areas if a.as_pointer() == address and a.type == "VIEW_3D"), None)) is None:
        return
    try:
        _sidebar_of(area).active_panel_category = Sidebar.bl_category
    except (AttributeError, TypeError):
        if tries:
            bpy.app.timers.register(partial(_show_tab, address, tries - 1), first_interval=_TAB_WAIT)
    area.tag_redraw()


class POSEBAKE_OT_use_file(bpy.types.Operator):
    bl_idname = "posebake.use_file"
    bl_label = "Use in Posebake"
    bl_description = "Make this file the input of the next bake"
    bl_options = {"UNDO", "INTERNAL"}
    filepath: StringProperty(
        name="File", description="A video, or any other input", subtype="FILE_PATH", options={"SKIP_SAVE"}
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not self.filepath:
            return {"CANCELLED"}
        stored = context.scene.posebake
        stored.source, stored.filepath = "FILE", self.filepath
        if context.area and context.area.type == "VIEW_3D":
            context.area.spaces.active.show_region_ui = True
            _show_tab(context.area.as_pointer())
        redraw()
        return {"FINISHED"}


class POSEBAKE_FH_clips(bpy.types.FileHandler):
    bl_label = "Posebake input"
    bl_import_operator = POSEBAKE_OT_use_file.bl_idname
    bl_file_extensions = ";".join(suffix for suffix in suffixes_of() if suffix not in _RARELY_INPUTS)

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")


class POSEBAKE_FH_other_inputs(bpy.types.FileHandler):
    """Only while the Posebake tab is open."""

    bl_label = "Posebake input"
    bl_import_operator = POSEBAKE_OT_use_file.bl_idname
    bl_file_extensions = ";".join(sorted(_RARELY_INPUTS - {".blend"}))

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        if not POSEBAKE_FH_clips.poll_drop(context) or not context.area.spaces.active.show_region_ui:
            return False
        return bool(_sidebar_of(context.area).active_panel_category == Sidebar.bl_category)


CLASSES = (POSEBAKE_OT_use_file, POSEBAKE_FH_clips, POSEBAKE_FH_other_inputs)
