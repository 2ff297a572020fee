"""The main panel and its settings."""

import bpy

from ...core.settings import KEYPOINT_OPTIONS, SENSOR_OPTIONS
from ..target import active_armature
from .bake_operator import why_not_bake
from .layout import Sidebar, SubPanel, job_button, paragraph, report_box


class POSEBAKE_PT_main(Sidebar):
    bl_label = "Posebake"

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored = self.layout, context.scene.posebake
        layout.row().prop(stored, "source", expand=True)
        if stored.source == "FILE":
            layout.prop(stored, "filepath", text="", placeholder="Video, photo, keypoints or animation")
            if stored.holds_actions():
                layout.prop(stored, "file_action", text="", icon="ACTION", placeholder="Its first action")
        elif stored.source == "ACTION":
            layout.prop(
                stored, "source_armature", text="", icon="ARMATURE_DATA", placeholder="Source armature"
            )
            layout.prop(stored, "source_action", text="", placeholder="Its current action")
        else:
            layout.template_ID(stored, "movie_clip", open="clip.open")
        row = layout.row(align=True)
        row.prop(stored, "start", text="From (s)")
        row.prop(stored, "end", text="To (s)" if stored.end else "To End")
        armature = active_armature(context)
        text = f"Bake onto {armature.name}" if armature else ""
        job_button(layout, "posebake.bake", why_not_bake(context), "ARMATURE_DATA", text)
        if "points" in stored.preview:
            split = layout.split(factor=0.22)
            split.label(text="Show")
            row = split.row(align=True)
            clip = row.row(align=True)
            clip.enabled = bool(stored.preview.path)
            clip.prop(stored, "show_clip", toggle=True)
            row.prop(stored, "show_keypoints", toggle=True)
        report_box(layout, "bake", stored.report)


class POSEBAKE_PT_tracking(SubPanel):
    bl_label = "Tracking"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        for name in ("draft", "focal_length", "fps", "extractor", "markers"):
            column.prop(context.scene.posebake, name)


class POSEBAKE_PT_motion(SubPanel):
    bl_label = "Motion"

    def draw(self, context: bpy.types.Context) -> None:
        column = self.column()
        for name in ("smoothing", "foot_lock", "keep_contacts", "in_place", "mirror"):
            column.prop(context.scene.posebake, name)
        for name in ("cycle", "root_motion", "root_heading"):
            column.prop(context.scene.posebake, name)
        stored = context.scene.posebake
        if (
            stored.source == "ACTION"
            or stored.input_is("ANIMATION", "SCENE")
            or stored.any_changed("rest_time")
        ):
            column.prop(stored, "rest_time")


class POSEBAKE_PT_keys(SubPanel):
    bl_label = "Keys"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.grid_flow(row_major=True, columns=2, align=True).prop(context.scene.posebake, "parts")
        column = self.column()
        for name in (
            "limbs",
            "key_on",
            "start_frame",
            "trim",
            "blend",
            "reduce_keys",
            "push_to_nla",
            "fit_scene",
        ):
            column.prop(context.scene.posebake, name)


class POSEBAKE_PT_keypoints(SubPanel):
    bl_label = "Keypoint Files"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        # A setting that has been changed stays in sight, since it also reaches a batch.
        stored = context.scene.posebake
        return bool(stored.input_is("KEYPOINTS") or stored.any_changed(*KEYPOINT_OPTIONS))

    def draw(self, context: bpy.types.Context) -> None:
        paragraph(self.layout, "A bake reports what it assumed. Correct it here.")
        column = self.column()
        for name in ("fps", *KEYPOINT_OPTIONS, "source_map"):
            column.prop(context.scene.posebake, name)


class POSEBAKE_PT_animation(SubPanel):
    bl_label = "Source Animation"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        return bool(stored.source == "ACTION" or stored.input_is("ANIMATION", "SCENE"))

    def draw(self, context: bpy.types.Context) -> None:
        stored, column = context.scene.posebake, self.column()
        column.prop(stored, "up_axis")
        if stored.source == "FILE":  # an armature in the scene has its own bone map
            column.prop(stored, "source_map")


class POSEBAKE_PT_sensors(SubPanel):
    bl_label = "Sensors"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        return bool(stored.input_is("SENSORS") or stored.any_changed(*SENSOR_OPTIONS))

    def draw(self, context: bpy.types.Context) -> None:
        paragraph(self.layout, "The wearer holds a known pose for a moment. Say which, and when.")
        column = self.column()
        for name in (*SENSOR_OPTIONS, "sensor_map"):
            column.prop(context.scene.posebake, name)


class POSEBAKE_PT_tools(Sidebar):
    bl_label = "More Tools"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        """It only holds other panels."""


CLASSES = (
    POSEBAKE_PT_main,
    POSEBAKE_PT_keypoints,
    POSEBAKE_PT_animation,
    POSEBAKE_PT_sensors,
    POSEBAKE_PT_tracking,
    POSEBAKE_PT_motion,
    POSEBAKE_PT_keys,
    POSEBAKE_PT_tools,
)
