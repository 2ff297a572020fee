"""Pieces that the panels share."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import bpy

from ...core.settings import OPTIONS
from . import job_operator

_FLAG = r"(?<![\w-])--([a-z][a-z-]*)"


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Posebake"


class SubPanel(Sidebar):
    bl_parent_id = "POSEBAKE_PT_main"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 1  # below the Fix panel, which is what an artist wants next after a bake

    def column(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout.column()


class ToolPanel(SubPanel):
    """A feature that a first bake does not need."""

    bl_parent_id = "POSEBAKE_PT_tools"


def without_flags(text: str) -> str:
    """Messages name the command line's flags. Here, those that are settings go by their labels."""

    def label(flag: re.Match[str]) -> str:
        option = OPTIONS.get(flag[1].replace("-", "_"))
        return option.label if option else flag[0]

    def aside(flags: re.Match[str]) -> str:
        first = re.sub(_FLAG, label, flags[1]).split(", ")[0]
        return "" if first in text[: flags.start()] else flags[0]  # the sentence has named it already

    return re.sub(_FLAG, label, re.sub(r" \((--[a-z, -]+)\)", aside, text))


def paragraph(layout: bpy.types.UILayout, text: str, icon: str = "NONE") -> None:
    """Wrapped text: a label would cut it off."""
    width = bpy.context.region.width / (bpy.context.preferences.system.ui_scale or 1)
    column = layout.column(align=True)
    column.scale_y = 0.85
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
    """It can be folded away, since a long one pushes the settings out of sight."""
    if not report:
        return
    header, body = layout.panel(f"posebake_report_{name}")
    header.label(text="Report")
    if body:
        box = body.box()
        for line in report.splitlines():
            paragraph(box, line)


def draw_lines(ends: Sequence[Any], colour: Sequence[float], width: float = 2.5) -> None:
    """For a viewport draw handler: a line between each pair of points, in the world."""
    import gpu
    from gpu_extras.batch import batch_for_shader

    shader = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    shader.uniform_float("viewportSize", gpu.state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * bpy.context.preferences.system.ui_scale)
    shader.uniform_float("color", colour)
    batch_for_shader(shader, "LINES", {"pos": ends}).draw(shader)
