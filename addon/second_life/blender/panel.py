"""Export for upload to Second Life."""

from pathlib import Path

import bpy
from bpy.props import EnumProperty, PointerProperty, StringProperty

from ...blender.sidebar.bake_operator import load_source, why_bad_settings, why_no_input
from ...blender.sidebar.declared import add_properties, draw_settings
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.layout import ToolPanel, job_button, paragraph, path_field, report_box, report_text
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path
from ...blender.target import active_armature
from ...core.jobs import Job, Progress
from ...core.settings import Settings
from ..settings import Playback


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
    report: StringProperty(name="Report", description="What the last export wrote", options={"HIDDEN"})


add_properties(PosebakeSecondLife, Playback)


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
        from ...blender.inputs import load_action
        from ..avatar import avatar_motion
        from ..upload import check_output, write_upload

        chosen, stored = context.scene.posebake_second_life, context.scene.posebake
        output = absolute_path(chosen.filepath)
        output = output if output.suffix else output.with_suffix(".anim")
        playback = Playback.read_from(chosen)
        check_output(output)
        settings = stored.settings()
        if chosen.motion == "ACTIVE" and (armature := active_armature(context)):
            # The bake has already mirrored, trimmed and locked this motion.
            settings = Settings(in_place=settings.in_place, foot_lock=False)
            performance = load_action(armature, armature.animation_data.action, settings)
        else:
            performance = yield from load_source(settings)
        yield Progress(f"Writing {output.name}")
        summary = write_upload(output, avatar_motion(performance.motion, settings), playback)
        bpy.context.scene.posebake_second_life.report = report_text(summary, performance.warnings)
        self.report(
            {"WARNING" if performance.warnings else "INFO"}, " ".join([summary, *performance.warnings])
        )


class POSEBAKE_PT_second_life(ToolPanel):
    bl_label = "Second Life"

    def draw(self, context: bpy.types.Context) -> None:
        chosen, column = context.scene.posebake_second_life, self.column()
        self.layout.use_property_split = column.use_property_split = False
        column.prop(chosen, "motion", text="")
        path_field(column, chosen, "filepath", ".anim or .bvh", "Write to")
        if chosen.filepath.lower().endswith(".bvh"):
            paragraph(column, "For a BVH, the viewer asks for priority, loop and ease.")
        else:
            draw_settings(column, chosen, *Playback.options())
        job_button(self.layout, "posebake.export_second_life", _why_not_export(context), "EXPORT")
        report_box(self.layout, "second_life", chosen.report)


CLASSES = (PosebakeSecondLife, POSEBAKE_OT_export_second_life, POSEBAKE_PT_second_life)


def register() -> None:
    bpy.types.Scene.posebake_second_life = PointerProperty(type=PosebakeSecondLife)


def unregister() -> None:
    del bpy.types.Scene.posebake_second_life
