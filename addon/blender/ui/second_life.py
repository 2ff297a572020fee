"""Export for upload to Second Life."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from ...core.jobs import Job, Progress
from ...core.settings import Settings
from ...formats.second_life_upload import (
    HELP,
    MOST_PRIORITY,
    MOST_SECONDS,
    Playback,
    check_output,
    write_upload,
)
from ..target import active_armature
from .bake_operator import why_bad_settings, why_no_input
from .job_operator import JobOperator, allowed
from .layout import SubPanel, job_button, paragraph
from .properties import RELATIVE_PATH, absolute_path, user_folder

_EASE = {"min": 0, "max": MOST_SECONDS, "soft_max": 3, "options": set()}


class PosebakeSecondLife(bpy.types.PropertyGroup):
    motion: EnumProperty(
        name="Motion",
        description="What to export",
        items=[
            ("ACTIVE", "Active Armature", "The action that the active armature plays, with your edits", 0),
            ("SOURCE", "Source", "The source chosen above, with the bake's settings. It needs no rig", 1),
        ],
        options=set(),
    )
    filepath: StringProperty(
        name="File",
        description="Where to write, ending in .anim or .bvh. An existing file is replaced",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    priority: IntProperty(
        name="Priority",
        description=HELP["priority"],
        default=Playback.priority,
        min=0,
        max=MOST_PRIORITY,
        options=set(),
    )
    loop: BoolProperty(name="Loop", description=HELP["loop"], options=set())
    ease_in: FloatProperty(name="Ease In", description=HELP["ease_in"], default=Playback.ease_in, **_EASE)
    ease_out: FloatProperty(name="Ease Out", description=HELP["ease_out"], default=Playback.ease_out, **_EASE)


def _why_not_export(context: bpy.types.Context) -> str:
    chosen, armature = context.scene.posebake_second_life, active_armature(context)
    if chosen.motion == "SOURCE":
        if reason := why_no_input(context) or why_bad_settings(context):
            return reason
    elif armature is None or not (armature.animation_data and armature.animation_data.action):
        return "Select an armature that plays an action, or export the Source."
    elif armature.mode == "EDIT":
        return f"{armature.name} is in Edit Mode. Switch to Object or Pose Mode."
    if chosen.filepath.startswith("//") and not bpy.data.filepath:
        return "Save the .blend file first, or give a full path."
    return "" if Path(chosen.filepath.strip().strip('"')).name else "Choose a file to write."


class POSEBAKE_OT_export_second_life(JobOperator):
    bl_idname = "posebake.export_second_life"
    bl_label = "Export"
    bl_description = "Write an .anim or .bvh file for upload to Second Life. The scene is not changed"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_export(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...formats.map_file import read_map
        from ...input_kinds import Kind, kind_of
        from ...retarget.avatar import avatar_motion
        from ..inputs import load_action, load_input

        chosen, stored = context.scene.posebake_second_life, context.scene.posebake
        output = absolute_path(chosen.filepath)
        output = output if output.suffix else output.with_suffix(".anim")
        playback = Playback(chosen.priority, chosen.loop, chosen.ease_in, chosen.ease_out)
        check_output(output)
        settings = stored.settings()
        if chosen.motion == "ACTIVE" and (armature := active_armature(context)):
            # The bake has already mirrored, trimmed and locked this motion.
            settings = Settings(in_place=settings.in_place, foot_lock=False)
            performance = load_action(armature, armature.animation_data.action, settings)
        elif (path := stored.input_path()) is None:
            performance = load_action(stored.source_armature, stored.input_action(), settings)
        else:
            action = stored.file_action.strip() if stored.holds_actions() else ""
            mapped = stored.sensor_map.strip() and kind_of(path) is Kind.SENSORS
            sensors = read_map(absolute_path(stored.sensor_map)) if mapped else None
            performance = yield from load_input(path, settings, user_folder("cache"), None, action, sensors)
        yield Progress(f"Writing {output.name}")
        self.report({"INFO"}, write_upload(output, avatar_motion(performance.motion, settings), playback))


class POSEBAKE_PT_second_life(SubPanel):
    bl_label = "Second Life"

    def draw(self, context: bpy.types.Context) -> None:
        chosen, column = context.scene.posebake_second_life, self.column()
        column.prop(chosen, "motion")
        column.prop(chosen, "filepath", placeholder=".anim or .bvh")
        if chosen.filepath.lower().endswith(".bvh"):
            paragraph(column, "For a BVH, the viewer asks for priority, loop and ease.")
        else:
            for name in HELP:
                column.prop(chosen, name)
        job_button(self.layout, "posebake.export_second_life", _why_not_export(context), "EXPORT")


CLASSES = (PosebakeSecondLife, POSEBAKE_OT_export_second_life, POSEBAKE_PT_second_life)


def register() -> None:
    bpy.types.Scene.posebake_second_life = PointerProperty(type=PosebakeSecondLife)


def unregister() -> None:
    del bpy.types.Scene.posebake_second_life
