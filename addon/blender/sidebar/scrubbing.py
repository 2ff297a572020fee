"""Looking through a clip before it is baked, and taking the range from the playhead."""

import bpy
from bpy.props import EnumProperty

from ..target import active_armature
from . import backdrop
from .clip_fields import final_frame
from .clock import clip_clock
from .framing import look_at
from .job_operator import allowed
from .length import length_of


def can_scrub(stored: bpy.types.PropertyGroup) -> bool:
    """Whether the input is a video that Blender can show."""
    length = length_of(stored)
    return bool(length and length.size and length.seconds)


class POSEBAKE_OT_scrub_clip(bpy.types.Operator):
    bl_idname = "posebake.scrub_clip"
    bl_label = "Scrub Clip"
    bl_description = (
        "Show the whole clip in the viewport, so that you can play it or drag the playhead to choose a "
        "range. Click again to put it away"
    )
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if can_scrub(context.scene.posebake) else "Choose a video.")

    def execute(self, context: bpy.types.Context) -> set[str]:
        scene, stored, armature = context.scene, context.scene.posebake, active_armature(context)
        if backdrop.is_scrubbing(scene):
            backdrop.forget(scene)
            return {"FINISHED"}
        length, final = length_of(stored), final_frame(stored)
        assert length is not None and final is not None
        backdrop.show_whole(scene, stored.input_path(), length, clip_clock(stored), armature)
        stored.use_range = True
        if stored.fit_scene:
            scene.frame_end = max(scene.frame_end, final)
        look_at(context, [item for item in (armature, stored.preview.empty) if item])
        return {"FINISHED"}


class POSEBAKE_OT_range_from_playhead(bpy.types.Operator):
    bl_idname = "posebake.range_from_playhead"
    bl_label = "Use the Current Frame"
    bl_description = "Put this end of the range where the playhead is"
    bl_options = {"UNDO", "INTERNAL"}
    end: EnumProperty(
        name="End",
        description="Which end of the range",
        items=[("first_frame", "From", ""), ("last_frame", "To", "")],
    )

    def execute(self, context: bpy.types.Context) -> set[str]:
        setattr(context.scene.posebake, self.end, context.scene.frame_current)
        return {"FINISHED"}


CLASSES = (POSEBAKE_OT_scrub_clip, POSEBAKE_OT_range_from_playhead)
