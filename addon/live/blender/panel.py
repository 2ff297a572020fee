"""The Live panel and its buttons."""

import os
from dataclasses import replace
from pathlib import Path

import bpy

from ...blender.sidebar.bake_operator import bake_into_scene, why_wrong_mode
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.layout import ToolPanel, job_button, paragraph
from ...blender.sidebar.properties import absolute_path
from ...blender.target import active_armature, why_not_bakeable
from ...core.errors import PosebakeError
from ...core.jobs import Job
from . import state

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
    # The main panel's range, person and rate are about its own clip.
    settings = replace(
        stored.settings(), start=0, end=0, person=1, fps=0, neutral_time=-1, parts=baked_parts(recorded.parts)
    )
    if isinstance(recorded.content, Path):
        yield from bake_into_scene(operator, [(recorded.target, settings)], recorded.content)
    else:
        performance = Performance("Live", recorded.content, recorded.content.rate)
        bake = bake_performance(recorded.target.get(), performance, settings)
        if stored.fit_scene:
            bpy.context.scene.frame_end = max(bpy.context.scene.frame_end, bake.last_frame)
        baked = f'Baked the recording into the action "{bake.action.name}".'
        stored.report = "\n".join([bake.summary if bake.failure else baked, *bake.warnings])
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
            state.next_take_path()  # a bad folder is told before the performance, not after it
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


class POSEBAKE_PT_live(ToolPanel):
    bl_label = "Live"

    def draw(self, context: bpy.types.Context) -> None:
        layout, live, session = self.layout, state.stored(), state.current.session
        source = layout.column()
        source.enabled = not session and not live.receive
        source.row().prop(live, "source", expand=True)
        if live.source == "CAMERA":
            source.prop(live, "camera")
        else:
            row = source.row(align=True)
            row.prop(live, "clip", text="", placeholder="Video")
            row.prop(live, "loop", text="", icon="FILE_REFRESH")
        self._draw_buttons(context)
        layout.grid_flow(row_major=True, columns=2, align=True).prop(live, "parts")
        layout.prop(live, "show_bones")
        layout.prop(live, "folder", text="", placeholder="Folder for takes")
        for switch in ("send", "receive"):
            column = layout.column(align=True)
            column.enabled = switch == "send" or not session
            column.prop(live, switch)
            if getattr(live, switch):
                row = column.row(align=True)
                row.prop(live, f"{switch}_host", text="")
                row.prop(live, f"{switch}_port", text="")
            if switch == "send" and live.send:
                column.prop(live, "avatar", text="", placeholder="The avatar's .vrm")

    def _draw_buttons(self, context: bpy.types.Context) -> None:
        layout, session = self.layout, state.current.session
        row = layout.row(align=True)
        row.scale_y = 1.5
        row.operator(
            "posebake.live_stop" if session else "posebake.live_start", icon="PAUSE" if session else "PLAY"
        )
        recording = bool(session and session.recording)
        row.operator(
            "posebake.live_record", text="Recording" if recording else "Record", icon="REC", depress=recording
        )
        if session:
            layout.operator("posebake.live_calibrate")
            paragraph(layout, f"{state.status()} {getattr(session.sink, 'problem', '')}", "INFO")
        elif state.current.recorded:
            job_button(layout, "posebake.live_bake", why_wrong_mode(context), "ACTION")
        elif reason := why_not_start(context):
            paragraph(layout, reason, "INFO")
        if state.current.message:
            paragraph(layout, state.current.message)


CLASSES = (
    POSEBAKE_OT_live_start,
    POSEBAKE_OT_live_record,
    POSEBAKE_OT_live_stop,
    POSEBAKE_OT_live_calibrate,
    POSEBAKE_OT_live_bake,
    POSEBAKE_PT_live,
)
