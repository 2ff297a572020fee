"""The Live panel."""

from typing import Any

import bpy

from ...blender.sidebar.bake_operator import why_wrong_mode
from ...blender.sidebar.layout import ToolPanel, job_button, paragraph, path_field
from . import overlay, state
from .monitor import timer_text
from .operators import why_not_start
from .takes import takes_folder

_COLOUR_KEY = {"Seen": overlay.SEEN, "Not seen": overlay.UNSEEN, "Being recorded": overlay.RECORDING}


class POSEBAKE_PT_live(ToolPanel):
    bl_label = "Live"

    def draw(self, context: bpy.types.Context) -> None:
        layout, live, session = self.layout, state.stored(), state.current.session
        source = layout.column()
        source.enabled = not session and not live.receive
        source.row().prop(live, "source", expand=True)
        if live.source == "CAMERA":
            source.prop(live, "camera")
        else:
            path_field(source, live, "clip", "Video")
            source.prop(live, "loop")
        self._draw_buttons(context)
        self._draw_outcome(context)
        layout.grid_flow(row_major=True, columns=2, align=True).prop(live, "parts")
        column = layout.column(align=True)
        column.prop(live, "show_picture")
        column.prop(live, "show_bones")
        for meaning, colour in _COLOUR_KEY.items() if live.show_bones else ():
            row = column.row()
            row.template_node_socket(color=colour)
            row.label(text=meaning)
        path_field(layout, live, "folder", takes_folder(live).name, "Save takes in")
        self._draw_vmc(live)

    def _draw_buttons(self, context: bpy.types.Context) -> None:
        layout, session = self.layout, state.current.session
        row = layout.row(align=True)
        row.scale_y = 1.5
        row.operator(
            "posebake.live_stop" if session else "posebake.live_start", icon="PAUSE" if session else "PLAY"
        )
        recording = bool(session and session.recording)
        text = timer_text(session.recorded_seconds) if session and recording else "Record"
        row.operator("posebake.live_record", text=text, icon="REC", depress=recording)
        if session:
            layout.operator("posebake.live_calibrate")
            paragraph(
                layout, state.status() + (f", {session.rate:.0f} fps" if session.rate >= 1 else ""), "INFO"
            )
            if problem := getattr(session.sink, "problem", ""):
                paragraph(layout, problem, "ERROR")
        elif state.current.recorded:
            job_button(layout, "posebake.live_bake", why_wrong_mode(context), "ACTION")
        elif reason := why_not_start(context):
            paragraph(layout, reason, "INFO")

    def _draw_outcome(self, context: bpy.types.Context) -> None:
        if state.current.message:
            paragraph(self.layout, state.current.message, "ERROR")
        if (path := state.current.saved) and not state.current.session:
            box = self.layout.box().column()
            paragraph(box, f"Saved {path.name}", "CHECKMARK")
            paragraph(box, f"in {path.parent}")
            box.operator("posebake.live_show_take", icon="FILE_FOLDER")

    def _draw_vmc(self, live: Any) -> None:
        for switch in ("send", "receive"):
            column = self.layout.column(align=True)
            column.enabled = switch == "send" or not state.current.session
            column.prop(live, switch)
            if getattr(live, switch):
                column.prop(live, f"{switch}_host", text="")
                column.prop(live, f"{switch}_port", text="Port")
            if switch == "send" and live.send:
                path_field(column, live, "avatar", "The avatar's .vrm")


CLASSES = (POSEBAKE_PT_live,)
