"""Pieces that the panels share."""

import textwrap

import bpy

from . import job_operator


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Posebake"


class SubPanel(Sidebar):
    bl_parent_id = "POSEBAKE_PT_main"
    bl_options = {"DEFAULT_CLOSED"}

    def column(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout.column()


class ToolPanel(SubPanel):
    """A feature that a first bake does not need."""

    bl_parent_id = "POSEBAKE_PT_tools"


def paragraph(layout: bpy.types.UILayout, text: str, icon: str = "NONE") -> None:
    """Wrapped text: a label would cut it off."""
    width = bpy.context.region.width / (bpy.context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.85
    for line in textwrap.wrap(text, max(int((width - (60 if icon == "NONE" else 85)) / 5.9), 12)):
        column.label(text=line, icon=icon, translate=False)
        icon = "NONE" if icon == "NONE" else "BLANK1"


def job_button(layout: bpy.types.UILayout, operator: str, reason: str, icon: str, text: str = "") -> None:
    """A large button with the reason why it is disabled; or, while a job runs, its progress."""
    row = layout.row(align=True)
    row.scale_y = 1.5
    if running := job_operator.running:
        row.progress(factor=running.progress.share, text=str(running.progress))
        row.operator("posebake.cancel", text="", icon="X")
        return
    row.operator(operator, icon=icon, **({"text": text} if text else {}))
    if reason:
        paragraph(layout, reason, "INFO")
    else:
        failure_of(layout, operator)


def failure_of(layout: bpy.types.UILayout, *operators: str) -> None:
    """Why the last job stopped, if it was one of these."""
    if job_operator.failure and job_operator.failed in operators:
        paragraph(layout, job_operator.failure, "ERROR")


def report_box(layout: bpy.types.UILayout, report: str) -> None:
    if report:
        box = layout.box()
        for line in report.splitlines():
            paragraph(box, line)
