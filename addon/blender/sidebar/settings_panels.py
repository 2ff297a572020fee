"""The panels under Settings that only list settings."""

import bpy

from ...core.settings import KEYPOINT_OPTIONS, SENSOR_OPTIONS
from .declared import draw_settings
from .layout import SubPanel, paragraph, path_field


class POSEBAKE_PT_keypoints(SubPanel):
    bl_label = "Keypoint Files"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        # A setting that has been changed stays in sight, since it also reaches a batch.
        stored = context.scene.posebake
        return bool(stored.input_is("KEYPOINTS") or stored.any_changed(*KEYPOINT_OPTIONS))

    def draw(self, context: bpy.types.Context) -> None:
        paragraph(self.layout, "A bake reports what it assumed. Correct it here.")
        draw_settings(self.column(), context.scene.posebake, "fps", *KEYPOINT_OPTIONS)
        path_field(self.layout, context.scene.posebake, "source_map", "Optional .json", "Source Map")


class POSEBAKE_PT_animation(SubPanel):
    bl_label = "Source Animation"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        is_animation = stored.source == "ACTION" or stored.input_is("ANIMATION", "SCENE")
        return bool(is_animation or stored.any_changed("rest_time"))

    def draw(self, context: bpy.types.Context) -> None:
        stored = context.scene.posebake
        draw_settings(self.column(), stored, "up_axis", "rest_time")
        if stored.source == "FILE":  # an armature in the scene has its own bone map
            path_field(self.layout, stored, "source_map", "Optional .json", "Source Map")


class POSEBAKE_PT_sensors(SubPanel):
    bl_label = "Sensors"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        stored = context.scene.posebake
        return bool(stored.input_is("SENSORS") or stored.any_changed(*SENSOR_OPTIONS))

    def draw(self, context: bpy.types.Context) -> None:
        paragraph(self.layout, "The wearer holds a known pose for a moment. Say which, and when.")
        draw_settings(self.column(), context.scene.posebake, *SENSOR_OPTIONS)
        path_field(self.layout, context.scene.posebake, "sensor_map", "Optional .json", "Sensor Map")


class POSEBAKE_PT_tracking(SubPanel):
    bl_label = "Tracking"

    def draw(self, context: bpy.types.Context) -> None:
        draw_settings(
            self.column(),
            context.scene.posebake,
            "draft",
            "careful",
            "markers",
            "focal_length",
            "fps",
            "extractor",
        )


class POSEBAKE_PT_motion(SubPanel):
    bl_label = "Motion"

    def draw(self, context: bpy.types.Context) -> None:
        names = ("foot_lock", "keep_contacts", "in_place", "mirror", "cycle", "root_motion", "root_heading")
        draw_settings(self.column(), context.scene.posebake, "smoothing", *names)


class POSEBAKE_PT_keys(SubPanel):
    bl_label = "Keys"

    def draw(self, context: bpy.types.Context) -> None:
        stored = context.scene.posebake
        self.layout.label(text="Parts (Shift-click for several)")
        self.layout.grid_flow(row_major=True, columns=2, align=True).prop(stored, "parts")
        draw_settings(self.column(), stored, "limbs", "key_on", "start_frame", "blend")
        draw_settings(self.column(), stored, "trim", "reduce_keys", "push_to_nla", "fit_scene")


CLASSES = (
    POSEBAKE_PT_keypoints,
    POSEBAKE_PT_animation,
    POSEBAKE_PT_sensors,
    POSEBAKE_PT_tracking,
    POSEBAKE_PT_motion,
    POSEBAKE_PT_keys,
)
