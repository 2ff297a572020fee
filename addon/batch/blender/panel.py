"""Bake a folder."""

import os
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.props import EnumProperty, PointerProperty, StringProperty

from ...blender.sidebar import per_clip
from ...blender.sidebar.bake_operator import why_bad_settings
from ...blender.sidebar.declared import draw_settings, items_of
from ...blender.sidebar.job_operator import JobOperator, allowed, redraw
from ...blender.sidebar.layout import ToolPanel, job_button, paragraph, path_field
from ...blender.sidebar.messages import without_folders
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path, user_folder
from ...blender.target import active_armature
from ...core.jobs import Job
from ...core.settings import OPTIONS
from ..settings import BatchSettings

_OPTIONS = BatchSettings.options()
_MOST_FAILURES_SHOWN = 4
_ONE_FILE = {"one_file": "blend", "one_glb": "glb", "one_fbx": "fbx"}  # each choice's format
_last_run: list[tuple[str, str]] = []  # text and icon; not in the scene, which a batch does not change


class PosebakeBatch(bpy.types.PropertyGroup):
    source: StringProperty(
        name="Takes",
        description="A folder of clips, takes or animations, or a job file (.json, .csv). "
        "For a folder, open it and accept with no file name",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    rig: StringProperty(
        name="Rig",
        description="The character's file. Left empty, the selected armatures of this file, as last saved",
        subtype="FILE_PATH",
        **RELATIVE_PATH,
    )
    folder: StringProperty(
        name="Output",
        description="The folder for the results and the report. Files of the same names are replaced",
        subtype="DIR_PATH",
        **RELATIVE_PATH,
    )
    result: EnumProperty(
        name="Save As",
        description="The kind of file to write, for each take or for all of them together",
        items=[
            ("one_file", "One .blend", "One Blender file for each rig, with an action for each take", 0),
            ("one_glb", "One .glb", "One glTF file for each rig, with all its takes", 100),
            ("one_fbx", "One .fbx", "One FBX file for each rig, with all its takes", 101),
            *items_of(_OPTIONS["format"], first=1),
        ],
        options=set(),
    )


def _armature_names(context: bpy.types.Context) -> list[str]:
    selected = [o.name for o in context.view_layer.objects.selected if o.type == "ARMATURE"]
    active = active_armature(context)
    return sorted(selected) or ([active.name] if active else [])


def _is_for_engines(result: str) -> bool:
    return _ONE_FILE.get(result, result) in ("glb", "fbx")


def _why_not_batch(context: bpy.types.Context) -> str:
    chosen = context.scene.posebake_batch
    if not chosen.source.strip():
        return "Choose a folder of takes, or a job file."
    if not bpy.data.filepath and any(p.startswith("//") for p in (chosen.source, chosen.rig, chosen.folder)):
        return "Save the .blend file first, or give full paths."
    for path in (absolute_path(stored) for stored in (chosen.source, chosen.rig) if stored.strip()):
        if not os.path.exists(path):  # noqa: PTH110 (never raises)
            return f"{path.name} is not there. Choose it again."
    if not chosen.rig.strip():
        if not bpy.data.filepath:
            return "Save this file first, or choose a rig file."
        if not _armature_names(context):
            return "Select an armature, or choose a rig file."
    return why_bad_settings(context) if chosen.folder.strip() else "Choose an output folder."


class POSEBAKE_OT_bake_folder(JobOperator):
    bl_idname = "posebake.bake_folder"
    bl_label = "Bake Folder"
    bl_description = (
        "Bake every take into the output folder, with the sidebar's settings. "
        "Those that belong to its chosen clip, such as Range, Person and Input Rate, are left out. "
        "Finished takes are skipped, and the open scene is not changed"
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_batch(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...core.files import check_readable
        from ..plan import Order, Target, absolute
        from ..processes import LocalRunner
        from ..running import Batch, run_batch

        chosen = context.scene.posebake_batch
        if chosen.rig.strip():
            targets = [Target(absolute(absolute_path(chosen.rig)))]
        else:
            targets = [Target(Path(bpy.data.filepath), name) for name in _armature_names(context)]
        check_readable(targets[0].rig, "rig")
        one_file, settings = chosen.result in _ONE_FILE, context.scene.posebake.settings_for_any_clip()
        if not _is_for_engines(chosen.result):  # the Export panel's choices are then hidden here
            settings = replace(settings, engine="none", takes_only=False)
        defaults = Order(
            targets=tuple(targets),
            settings=settings,
            format=_ONE_FILE.get(chosen.result, chosen.result),
        )
        source, folder = absolute_path(chosen.source), absolute_path(chosen.folder)
        batch = Batch(source, folder, defaults, one_file, cache=user_folder("cache"))
        _last_run.clear()
        try:
            report = yield from run_batch(batch, LocalRunner(blender=bpy.app.binary_path))
        except GeneratorExit:
            _last_run.append(("Stopped. Finished takes are kept: bake again to go on.", "INFO"))
            raise
        failed = report.having("failed")
        _last_run.append((report.summary(), "INFO" if failed else "CHECKMARK"))
        for outcome in failed[:_MOST_FAILURES_SHOWN]:
            error = without_folders(outcome.result["error"])
            _last_run.append((f"{outcome.task.name}: {error}", "ERROR"))
        _last_run.append((f"Details are in {report.path.name}.", "NONE"))
        self.report({"WARNING" if failed else "INFO"}, report.summary())
        redraw()


class POSEBAKE_PT_batch(ToolPanel):
    bl_label = "Batch"

    def draw(self, context: bpy.types.Context) -> None:
        chosen, column = context.scene.posebake_batch, self.column()
        path_field(column, chosen, "source", "Folder or job file", "Takes")
        path_field(column, chosen, "rig", "This file", "Rig")
        path_field(column, chosen, "folder", "Folder", "Output")
        column.prop(chosen, "result")
        if _is_for_engines(chosen.result):
            draw_settings(column, context.scene.posebake, "engine", "takes_only")
        given = per_clip.for_any_clip(context.scene.posebake)
        if labels := [OPTIONS[name].label for name, value in given.items() if value != OPTIONS[name].default]:
            paragraph(column, f"Set for every take: {', '.join(labels)}.", "INFO")
        if not chosen.rig.strip() and bpy.data.filepath and bpy.data.is_dirty:
            paragraph(column, "The rig is used as last saved.")
        job_button(self.layout, "posebake.bake_folder", _why_not_batch(context), "FILE_FOLDER")
        for text, icon in _last_run:
            paragraph(self.layout, text, icon)


CLASSES = (PosebakeBatch, POSEBAKE_OT_bake_folder, POSEBAKE_PT_batch)


def register() -> None:
    bpy.types.Scene.posebake_batch = PointerProperty(type=PosebakeBatch)


def unregister() -> None:
    _last_run.clear()
    del bpy.types.Scene.posebake_batch
