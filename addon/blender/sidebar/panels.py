"""The main panel: the input, Bake and its result. And the closed panels that hold all the others."""

from typing import Any

import bpy

from ..target import active_armature
from . import backdrop, job_operator
from .bake_operator import why_not_bake
from .clip_fields import final_frame
from .layout import Sidebar, failure_of, file_name, job_button, paragraph, report_box
from .scrubbing import can_scrub
from .views import chosen_views

_MOST_OFFERED = 3  # armatures


def _draw_source(layout: bpy.types.UILayout, stored: Any) -> None:
    layout.row().prop(stored, "source", expand=True)
    if stored.source == "FILE":
        layout.prop(stored, "filepath", text="", placeholder="Video, photo or other motion")
        if stored.holds_actions():
            layout.prop(stored, "file_action", text="", icon="ACTION", placeholder="Its first action")
    elif stored.source == "ACTION":
        layout.prop(stored, "source_armature", text="", icon="ARMATURE_DATA", placeholder="Source armature")
        layout.prop(stored, "source_action", text="", placeholder="Its current action")
    else:
        layout.template_ID(stored, "movie_clip", open="clip.open")


def _draw_clip(layout: bpy.types.UILayout, stored: Any, armature: bpy.types.Object | None) -> None:
    """Its name, which the path hides; its length; and whatever a closed panel says about it."""
    final, views = final_frame(stored), len(chosen_views(stored).files)
    count = 0 if final is None else final - stored.start_frame + 1
    facts = [
        file_name(stored.filepath) if stored.source == "FILE" else "",
        f"{count} frame{'s' * (count != 1)}" if count else "",
        f"person {stored.person}" if stored.person > 1 else "",
        f"{views} more view{'s' * (views > 1)}" if views else "",
    ]
    if any(facts):
        paragraph(layout, ", ".join(filter(None, facts)))
    if count == 1 and not stored.use_range:
        return
    row = layout.row()
    row.prop(stored, "use_range")
    if can_scrub(stored):
        row.operator("posebake.scrub_clip", depress=backdrop.is_scrubbing(stored.id_data))
    if stored.use_range:
        column = layout.column(align=True)
        for name in ("first_frame", "last_frame"):
            row = column.row(align=True)
            if name == "last_frame" and not (stored.end or count):
                row.label(text="To the end")
            else:
                row.prop(stored, name)
            row.operator("posebake.range_from_playhead", text="", icon="EYEDROPPER").end = name
        data = armature and armature.animation_data
        if stored.range_on_timeline and (stored.lay_over or (data and (data.action or data.nla_tracks))):
            layout.prop(stored, "lay_over")


def _draw_first_steps(layout: bpy.types.UILayout, context: bpy.types.Context, has_input: bool) -> None:
    """A button for whatever is missing."""
    column = layout.column(align=True)
    if active_armature(context) is None:
        shown = (
            item for item in context.view_layer.objects if item.type == "ARMATURE" and item.visible_get()
        )
        # A generated rig has more bones than the metarig beside it.
        for item in sorted(shown, key=lambda item: -len(item.data.bones))[:_MOST_OFFERED]:
            text = f"Select {item.name}"
            column.operator("posebake.use_armature", text=text, translate=False).armature = item.name
        column.operator("posebake.add_sample_character", icon="OUTLINER_OB_ARMATURE")
    if not has_input and context.scene.posebake.source == "FILE":
        column.operator("posebake.try_sample", icon="PLAY")


def _draw_result(layout: bpy.types.UILayout, stored: Any) -> None:
    if "points" in stored.preview and not stored.preview.is_stale:
        split = layout.split(factor=0.22)
        split.label(text="Show")
        row = split.row(align=True)
        clip = row.row(align=True)
        clip.enabled = bool(stored.preview.path)
        clip.prop(stored, "show_clip", toggle=True)
        row.prop(stored, "show_keypoints", toggle=True)
    if not (stored.is_report_stale or (job_operator.failure and job_operator.failed == "posebake.bake")):
        report_box(layout, "bake", stored.report)


class POSEBAKE_PT_main(Sidebar):
    bl_label = "Posebake"

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored, armature = self.layout, context.scene.posebake, active_armature(context)
        has_input = bool(stored.input_action() if stored.source == "ACTION" else stored.input_path())
        _draw_source(layout, stored)
        if has_input or stored.use_range:
            _draw_clip(layout, stored, armature)
        text = f"Bake onto {armature.name}" if armature else ""
        job_button(layout, "posebake.bake", why_not_bake(context), "ARMATURE_DATA", text)
        # Other jobs leave the result in place, or the buttons of Fix would jump with each correction.
        if job_operator.running and job_operator.running.operator in ("posebake.bake", "posebake.try_sample"):
            return
        failure_of(layout, "posebake.try_sample")
        _draw_first_steps(layout, context, has_input)
        if stored.report_of:
            layout.prop(stored, "replace")
        _draw_result(layout, stored)


class _Holder(Sidebar):
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        """It only holds other panels."""


class POSEBAKE_PT_settings(_Holder):
    bl_label = "Settings"


class POSEBAKE_PT_character(_Holder):
    bl_label = "Character"


class POSEBAKE_PT_tools(_Holder):
    bl_label = "More Tools"


CLASSES = (POSEBAKE_PT_main, POSEBAKE_PT_settings, POSEBAKE_PT_character, POSEBAKE_PT_tools)
