"""The Gestures panel: a list of named clips, its export, and actions made from the schema."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, StringProperty

from ...blender.sidebar import job_operator
from ...blender.sidebar.bake_operator import why_bad_settings, why_wrong_mode
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.layout import ToolPanel, job_button, paragraph, path_field, report_box, report_text
from ...blender.sidebar.properties import absolute_path, user_folder
from ...blender.target import active_armature, why_not_bakeable
from ...core.errors import PosebakeError
from ...core.jobs import Job

DASHBOARD = "gesture_dashboard.html"  # as in gestures.export, which is too heavy to import for drawing


def _is_there(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (never raises)


def why_not_export(context: bpy.types.Context) -> str:
    stored = context.scene.posebake_gestures
    return str(stored.why_incomplete() or stored.why_no_schema_path())


def why_no_action(context: bpy.types.Context) -> str:
    stored = context.scene.posebake_gestures
    if stored.why_no_schema_path() or not _is_there(stored.schema_path()):
        return "Export first, or choose an existing schema."
    return why_not_bakeable(active_armature(context)) or why_wrong_mode(context) or why_bad_settings(context)


class _FileOperator(bpy.types.Operator):
    """Asks for files, and reports bad ones in a line. Subclasses give `use`."""

    bl_options = {"UNDO", "INTERNAL"}

    def use(self, stored: Any) -> None:
        raise NotImplementedError

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if hasattr(self, "filepath"):
            self.filepath = context.scene.posebake_gestures.config or "gestures_config.json"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.use(context.scene.posebake_gestures)
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        job_operator.redraw()
        return {"FINISHED"}


class POSEBAKE_OT_add_gestures(_FileOperator):
    bl_idname = "posebake.add_gestures"
    bl_label = "Add Clips"
    bl_description = "Add one gesture for each chosen clip, named after its file"

    directory: StringProperty(subtype="DIR_PATH")
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})

    def use(self, stored: Any) -> None:
        folder = absolute_path(self.directory)
        for path in [folder / file.name for file in self.files if file.name] or [folder]:
            name, number = path.stem, 1
            while name in stored.clips:
                number += 1
                name = f"{path.stem}_{number}"
            clip = stored.clips.add()
            clip.name, clip.filepath = name, str(path)
        stored.active = len(stored.clips) - 1
        stored.default_schema_beside(folder / "clip")


class POSEBAKE_OT_remove_gesture(bpy.types.Operator):
    bl_idname = "posebake.remove_gesture"
    bl_label = "Remove Gesture"
    bl_description = "Take the selected gesture off the list. Its clip stays on disk"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if context.scene.posebake_gestures.selected() else "Select a gesture.")

    def execute(self, context: bpy.types.Context) -> set[str]:
        stored = context.scene.posebake_gestures
        stored.clips.remove(stored.active)
        stored.active = max(min(stored.active, len(stored.clips) - 1), 0)
        return {"FINISHED"}


class POSEBAKE_OT_load_gestures(_FileOperator):
    bl_idname = "posebake.load_gestures"
    bl_label = "Load Config"
    bl_description = "Replace the list with the gestures of a config file"

    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def use(self, stored: Any) -> None:
        stored.load(absolute_path(self.filepath).absolute())


class POSEBAKE_OT_save_gestures(_FileOperator):
    bl_idname = "posebake.save_gestures"
    bl_label = "Save Config"
    bl_description = "Write the list as a config file, for the command line or another scene"

    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, context.scene.posebake_gestures.why_incomplete())

    def use(self, stored: Any) -> None:
        from ...core.files import written_whole
        from ..documents import json_text

        path = absolute_path(bpy.path.ensure_ext(self.filepath, ".json")).absolute()
        if path.resolve() == stored.schema_path().resolve():
            raise PosebakeError(f"{path.name} is the schema.", "Give the config another name.")
        with written_whole(path) as draft:
            draft.write_text(json_text(stored.document(path.parent)), "utf-8")
        stored.config = str(path)


class POSEBAKE_OT_export_gestures(JobOperator):
    bl_idname = "posebake.export_gestures"
    bl_label = "Export"
    bl_description = "Measure every clip, and write the schema, its curves and its dashboard"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_export(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ..config import parse_config
        from ..export import export_gestures

        stored = context.scene.posebake_gestures
        output = stored.schema_path()
        config = parse_config(stored.document(), Path(stored.config or "gestures_config.json"))
        results = yield from export_gestures(config, output, user_folder("cache"))
        kinds = [f"{gesture.name}: {gesture.entry['gesture_type']}" for gesture in results.gestures]
        bpy.context.scene.posebake_gestures.report = report_text(
            f"Wrote {output.name}.", (), [*kinds, *results.notes]
        )
        self.report({"INFO"}, f"Wrote {output}")


class POSEBAKE_OT_gesture_dashboard(bpy.types.Operator):
    bl_idname = "posebake.gesture_dashboard"
    bl_label = "Open Dashboard"
    bl_description = "Show the last export's frames and traces in the web browser. It works offline"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        page = context.scene.posebake_gestures.schema_path().parent / DASHBOARD
        return allowed(cls, "" if _is_there(page) else "Export first.")

    def execute(self, context: bpy.types.Context) -> set[str]:
        import webbrowser

        page = context.scene.posebake_gestures.schema_path().parent / DASHBOARD
        if webbrowser.open(page.absolute().as_uri()):
            return {"FINISHED"}
        self.report({"ERROR"}, f"No web browser was found. Open {page} in one.")
        return {"CANCELLED"}


class POSEBAKE_OT_gesture_action(bpy.types.Operator):
    bl_idname = "posebake.gesture_action"
    bl_label = "Make Action"
    bl_description = "Key the gesture onto the active armature from the schema alone. A cyclic one repeats"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_no_action(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return self.execute(context)  # only with this does Blender tell a click from a script

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ...blender.baking import Bake, bake_motion, scene_rate
        from ...blender.replacing import bake_replacing
        from ..playback import load_gesture

        scene, stored = context.scene, context.scene.posebake_gestures
        try:
            performance, loops = load_gesture(stored.schema_path(), stored.chosen_name(), scene_rate(scene))
            settings = scene.posebake.settings_for_any_clip()
            # A loop does not travel, and holding it in place would treat its two ends differently.
            settings = replace(settings, in_place=settings.in_place and not loops)
            armature = active_armature(context)

            def make() -> Bake:
                made = bake_motion(armature, performance.motion, performance.name, settings)
                for action in (made.action, *made.other_actions) if loops else ():
                    _repeat(action, made.first_frame, made.last_frame)
                return made

            source = f"gesture {stored.schema_path()} {performance.name}"
            bake = bake_replacing(armature, source, make, scene.posebake.replaces(self))
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if scene.posebake.fit_scene:
            scene.frame_end = max(scene.frame_end, bake.last_frame)
        summary = f'Keyed frames {bake.first_frame} to {bake.last_frame} into "{bake.action.name}".'
        summary = bake.summary if bake.failure else summary
        stored.report = report_text(summary, bake.warnings, [*performance.remarks, *bake.notes])
        self.report({"WARNING" if bake.warnings else "INFO"}, " ".join([summary, *bake.warnings]))
        return {"FINISHED"}


def _repeat(action: bpy.types.Action, first: int, last: int) -> None:
    action.use_frame_range = action.use_cyclic = True
    action.frame_start, action.frame_end = first, last
    layers = getattr(action, "layers", ())
    for holder in [bag for layer in layers for strip in layer.strips for bag in strip.channelbags] or [
        action
    ]:
        for curve in holder.fcurves:
            curve.modifiers.new("CYCLES")


class POSEBAKE_UL_gestures(bpy.types.UIList):
    def draw_item(
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, owner: Any, active: str
    ) -> None:
        path = absolute_path(item.filepath)
        found = bool(item.filepath) and _is_there(path)
        layout.prop(item, "name", text="", emboss=False, icon="FILE_MOVIE" if found else "ERROR")


class POSEBAKE_PT_gestures(ToolPanel):
    bl_label = "Gestures"

    def draw(self, context: bpy.types.Context) -> None:
        layout, stored = self.layout, context.scene.posebake_gestures
        row = layout.row()
        row.template_list("POSEBAKE_UL_gestures", "", stored, "clips", stored, "active", rows=4)
        tools = row.column(align=True)
        tools.operator("posebake.add_gestures", text="", icon="ADD")
        tools.operator("posebake.remove_gesture", text="", icon="REMOVE")
        tools.separator()
        tools.operator("posebake.load_gestures", text="", icon="FILE_FOLDER")
        tools.operator("posebake.save_gestures", text="", icon="FILE_TICK")
        if clip := stored.selected():
            path_field(layout, clip, "filepath", "Video, take or keypoints", "Clip")
        path_field(layout, stored, "schema", ".json", "Schema")
        job_button(layout, "posebake.export_gestures", why_not_export(context), "EXPORT")
        layout.operator("posebake.gesture_dashboard", icon="URL")
        layout.separator()
        layout.prop(stored, "gesture", text="", icon="ACTION", placeholder=stored.chosen_name() or "Gesture")
        layout.operator("posebake.gesture_action", icon="ARMATURE_DATA")
        if reason := why_no_action(context):
            paragraph(layout, reason, "INFO")
        report_box(layout, "gestures", stored.report)


CLASSES = (
    POSEBAKE_OT_add_gestures,
    POSEBAKE_OT_remove_gesture,
    POSEBAKE_OT_load_gestures,
    POSEBAKE_OT_save_gestures,
    POSEBAKE_OT_export_gestures,
    POSEBAKE_OT_gesture_dashboard,
    POSEBAKE_OT_gesture_action,
    POSEBAKE_UL_gestures,
    POSEBAKE_PT_gestures,
)
