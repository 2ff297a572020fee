"""The Live panel's buttons."""

import os
from dataclasses import replace
from pathlib import Path

import bpy

from ...blender.sidebar.bake_operator import bake_into_scene, why_wrong_mode
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.messages import report_text
from ...blender.sidebar.properties import absolute_path
from ...blender.target import active_armature, why_not_bakeable
from ...core.errors import PosebakeError
from ...core.jobs import Job
from . import state, takes

_NOT_RUNNING = "Press Start first."


def why_not_start(context: bpy.types.Context) -> str:
    live = state.stored()
    if state.current.session:
        return "It is running already."
    if live.source == "CLIP" and not live.receive:
        if not live.clip.strip():
            return "Choose a clip."
        if not os.path.isfile(absolute_path(live.clip)):  # noqa: PTH113 (never raises)
            return "The clip is not there. Choose it again."
    return why_not_bakeable(active_armature(context))


def why_not_record(context: bpy.types.Context) -> str:
    if state.current.session:
        return "It is recording already." if state.current.session.recording else ""
    return why_not_start(context)


def baked_parts(live: frozenset[str]) -> frozenset[str]:
    """The switches as the parts of a bake."""
    if live >= {"body", "head", "left_hand", "right_hand"}:
        parts = {"body"}
    else:
        names = {"body": "lower_body", "head": "head", "left_hand": "left_arm", "right_hand": "right_arm"}
        parts = {name for part, name in names.items() if part in live}
    if "fingers" in live:
        parts |= live & {"left_hand", "right_hand"} or {"hands"}
    return frozenset(parts | live & {"face"} or {"body"})


def _bake_recording(operator: bpy.types.Operator) -> Job[None]:
    from ...blender.baking import bake_performance
    from ...pipeline import Performance

    if (recorded := state.current.recorded) is None:
        return
    stored = bpy.context.scene.posebake
    settings = replace(stored.settings_for_any_clip(), parts=baked_parts(recorded.parts))
    if isinstance(recorded.content, Path):
        yield from bake_into_scene(operator, [(recorded.target, settings)], recorded.content)
    else:
        performance = Performance("Live", recorded.content, recorded.content.rate)
        bake = bake_performance(recorded.target.get(), performance, settings)
        if stored.fit_scene:
            bpy.context.scene.frame_end = max(bpy.context.scene.frame_end, bake.last_frame)
        baked = f'Baked the recording into the action "{bake.action.name}".'
        stored.report = report_text(bake.summary if bake.failure else baked, bake.warnings)
    state.current.recorded = None


class _Button(bpy.types.Operator):
    def press(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.press(context)
        except PosebakeError as error:
            state.current.message = str(error)
            self.report({"ERROR"}, state.current.message)
            return {"CANCELLED"}
        return {"FINISHED"}


class POSEBAKE_OT_live_start(_Button):
    bl_idname = "posebake.live_start"
    bl_label = "Start"
    bl_description = "Make the active armature follow the performer. Nothing is keyed"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_start(context))

    def press(self, context: bpy.types.Context) -> None:
        state.start(active_armature(context))


class POSEBAKE_OT_live_record(_Button):
    bl_idname = "posebake.live_record"
    bl_label = "Record"
    bl_description = "Record from now on. Stop then saves the take and bakes it into a new action"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_record(context))

    def press(self, context: bpy.types.Context) -> None:
        if not state.stored().receive:
            takes.next_take_path(state.stored())  # a bad folder is told before the performance, not after it
        if state.current.session is None:
            state.start(active_armature(context))
        assert state.current.session is not None
        state.current.session.record()


class POSEBAKE_OT_live_stop(_Button):
    bl_idname = "posebake.live_stop"
    bl_label = "Stop"
    bl_description = "Free the camera and restore the pose. A recording is saved and baked"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set(_NOT_RUNNING)
        return state.current.session is not None

    def press(self, context: bpy.types.Context) -> None:
        before = state.current.recorded
        state.stop()
        if state.current.recorded is not before:
            state.bake_recording()


class POSEBAKE_OT_live_calibrate(_Button):
    bl_idname = "posebake.live_calibrate"
    bl_label = "Calibrate"
    bl_description = "Take the next second as neutral: be upright, look ahead and rest your face"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if state.current.session else _NOT_RUNNING)

    def press(self, context: bpy.types.Context) -> None:
        assert state.current.session is not None
        state.current.session.source.recalibrate()


class POSEBAKE_OT_live_show_take(bpy.types.Operator):
    bl_idname = "posebake.live_show_take"
    bl_label = "Open Folder"
    bl_description = "Open the folder of the last recording in your file manager"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if state.current.saved else "Record something first.")

    def execute(self, context: bpy.types.Context) -> set[str]:
        assert state.current.saved is not None
        return set(bpy.ops.wm.path_open(filepath=str(state.current.saved.parent)))


class POSEBAKE_OT_live_bake(JobOperator):
    bl_idname = "posebake.live_bake"
    bl_label = "Bake Recording"
    bl_description = "Key the last recording onto its armature, in a new action"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        waiting = state.current.recorded and not state.current.session
        return allowed(cls, why_wrong_mode(context) if waiting else "Record something, and stop.")

    def job(self, context: bpy.types.Context) -> Job[None]:
        return _bake_recording(self)


CLASSES = (
    POSEBAKE_OT_live_start,
    POSEBAKE_OT_live_record,
    POSEBAKE_OT_live_stop,
    POSEBAKE_OT_live_calibrate,
    POSEBAKE_OT_live_show_take,
    POSEBAKE_OT_live_bake,
)
