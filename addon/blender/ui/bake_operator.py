"""The Bake button."""

import os
from pathlib import Path

import bpy

from ...core.errors import PosebakeError
from ...core.jobs import Job, Progress
from ...core.settings import Settings
from ..target import Remembered, active_armature, why_not_bakeable
from . import backdrop
from .job_operator import JobOperator, allowed
from .properties import VERSION, absolute_path, user_folder


def _why_no_action(context: bpy.types.Context) -> str:
    stored = context.scene.posebake
    source = stored.source_armature
    if source is None or context.scene.objects.get(source.name) != source:
        return "Choose a source armature."
    if source == active_armature(context):
        return f"{source.name} is the source. Select the armature to bake onto."
    return "" if stored.input_action() else f"{source.name} plays no action. Choose one."


def why_no_input(context: bpy.types.Context) -> str:
    if context.scene.posebake.source == "ACTION":
        return _why_no_action(context)
    path = context.scene.posebake.input_path()
    if path is None:
        return "Choose a clip."
    there = os.path.exists(path.parent if "#" in path.stem else path)  # noqa: PTH110 (never raises)
    return "" if there else f"{path.name} is not there. Choose the clip again."


def why_bad_settings(context: bpy.types.Context) -> str:
    try:
        context.scene.posebake.settings()
    except PosebakeError as error:
        return str(error)
    return ""


def why_wrong_mode(context: bpy.types.Context) -> str:
    """Edit, sculpt and paint modes have undo steps of their own, which would not take a bake back."""
    if context.mode in ("OBJECT", "POSE"):
        return ""
    return "A bake could not be undone in this mode. Switch to Object or Pose Mode."


def why_not_bake(context: bpy.types.Context) -> str:
    return (
        why_no_input(context)
        or why_not_bakeable(active_armature(context))
        or why_wrong_mode(context)
        or why_bad_settings(context)
    )


class POSEBAKE_OT_bake(JobOperator):
    bl_idname = "posebake.bake"
    bl_label = "Bake"
    bl_description = "Key the motion of the source onto the active armature, in a new action"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_bake(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        stored = context.scene.posebake
        return bake_into_scene(
            self, stored.input_path(), [(Remembered(active_armature(context)), stored.settings())]
        )


def bake_into_scene(
    operator: bpy.types.Operator, path: Path | None, wanted: list[tuple[Remembered, Settings]]
) -> Job[None]:
    """Bake one input onto each armature: a file, or else the chosen action.

    The scene changes only once all of the tracking is done.
    """
    # Imported on first use, to keep Blender's start quick.
    from ...formats.map_file import read_map
    from ...input_kinds import Kind, kind_of
    from ..baking import bake_performance, checked_rig
    from ..inputs import load_action, load_input

    rigs = [checked_rig(target.get()) for target, _ in wanted]
    performances, stored = [], bpy.context.scene.posebake
    action = stored.file_action.strip() if stored.holds_actions() and path == stored.input_path() else ""
    mapped = path is not None and stored.sensor_map.strip() and kind_of(path) is Kind.SENSORS
    sensors = read_map(absolute_path(stored.sensor_map)) if mapped else None
    for rig, (_, settings) in zip(rigs, wanted, strict=True):
        if path is None:
            performances.append(load_action(stored.source_armature, stored.input_action(), settings))
        else:
            performances.append(
                (yield from load_input(path, settings, user_folder("cache"), rig, action, sensors))
            )
    while why_wrong_mode(bpy.context):  # the artist has gone on working meanwhile
        yield Progress("Waiting for Object Mode", 1.0)

    for target, _ in wanted:
        checked_rig(target.get())
    scene, lines = bpy.context.scene, []
    for (target, settings), performance in zip(wanted, performances, strict=True):
        bake = bake_performance(target.get(), performance, settings)
        if scene.posebake.fit_scene:
            scene.frame_end = max(scene.frame_end, bake.last_frame)
        summary = (
            f'Baked frames {bake.first_frame} to {bake.last_frame} into the action "{bake.action.name}".'
        )
        lines += [summary, *bake.warnings, *performance.notes]
        backdrop.remember(scene, path, performance.take, target.get(), bake, settings)
        operator.report({"WARNING" if bake.warnings else "INFO"}, " ".join([summary, *bake.warnings]))
    scene.posebake.report, scene.posebake.version = "\n".join(lines), VERSION


CLASSES = (POSEBAKE_OT_bake,)
