"""Pieces that the panels share."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import bpy

from . import job_operator
from .messages import WARNING, without_flags
from .messages import report_text as report_text

_MOST_WARNINGS = 2  # in sight at once


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Posebake"


class SubPanel(Sidebar):
    """A group of settings."""

    bl_parent_id = "POSEBAKE_PT_settings"
    bl_options = {"DEFAULT_CLOSED"}

    def column(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout.column()


class ResultPanel(SubPanel):
    """What an artist does next with a bake."""

    bl_parent_id = "POSEBAKE_PT_main"


class CharacterPanel(SubPanel):
    """What is kept with the active armature."""

    bl_parent_id = "POSEBAKE_PT_character"


class ToolPanel(SubPanel):
    """A feature that a first bake does not need."""

    bl_parent_id = "POSEBAKE_PT_tools"


def paragraph(layout: bpy.types.UILayout, text: str, icon: str = "NONE") -> None:
    """Wrapped text: a label would cut it off."""
    width = bpy.context.region.width / (bpy.context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y, column.alert = 0.85, icon == "ERROR"
    for line in textwrap.wrap(
        without_flags(text), max(int((width - (60 if icon == "NONE" else 85)) / 5.9), 12)
    ):
        column.label(text=line, icon=icon, translate=False)
        icon = "NONE" if icon == "NONE" else "BLANK1"


def job_button(layout: bpy.types.UILayout, operator: str, reason: str, icon: str, text: str = "") -> None:
    """A large button with the reason why it is disabled, or the progress of the running job."""
    row = layout.row(align=True)
    row.scale_y = 1.5
    if running := job_operator.running:
        # Only a label takes the button's place: Blender keeps drawing a bar that ends under the mouse.
        row.label(text=str(running.progress), icon="TIME", translate=False)
        row = layout.row(align=True)
        row.progress(factor=running.progress.share, text="Esc cancels")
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


def report_box(layout: bpy.types.UILayout, name: str, report: str) -> None:
    """The first line and the warnings stay in sight. The rest is folded away, to keep the panel short."""
    if not report:
        return
    summary, *lines = report.splitlines()
    warnings = [line.removeprefix(WARNING) for line in lines if line.startswith(WARNING)]
    notes = [line for line in lines if not line.startswith(WARNING)]
    paragraph(layout, summary, "INFO" if warnings else "CHECKMARK")
    for warning in warnings[:_MOST_WARNINGS]:
        paragraph(layout, warning, "ERROR")
    if more := len(warnings[_MOST_WARNINGS:]):
        paragraph(layout, f"{more} more under Report.", "ERROR")
    if notes or more:
        header, body = layout.panel(f"posebake_report_{name}", default_closed=True)
        header.label(text=f"Report ({len(notes) + more})")
        if body:
            for warning in warnings[_MOST_WARNINGS:]:
                paragraph(body, warning, "ERROR")
            for note in notes:
                paragraph(body, note)


def file_name(path: str) -> str:
    """The last part of a stored path, from any system."""
    return re.split(r"[\\/]", path.strip().strip('"').rstrip("\\/"))[-1]


def path_field(layout: bpy.types.UILayout, holder: Any, name: str, placeholder: str, label: str = "") -> None:
    """A narrow field shows only the ends of a path, so the file's name stands above it."""
    column = layout.column(align=True)
    column.use_property_split = False
    shown = file_name(getattr(holder, name))
    if title := ": ".join(filter(None, [label, shown])):
        paragraph(column, title)
    column.prop(holder, name, text="", placeholder=placeholder)


def draw_lines(ends: Sequence[Any], colour: Sequence[float], width: float = 2.5) -> None:
    """For a viewport draw handler: a line between each pair of points, in the world."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * bpy.context.preferences.system.ui_scale)
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "LINES", {"pos": ends}).draw(shader)
