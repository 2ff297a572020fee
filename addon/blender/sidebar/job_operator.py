"""Runs a job from an operator: on a timer when there is a window, and to its end from a script."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy

from ...core.errors import PosebakeError
from ...core.jobs import Job, Progress, finish
from .messages import without_flags, without_folders


@dataclass
class Running:
    job: Job[Any]
    progress: Progress
    cancelled: bool = False
    operator: str = ""
    before_input: Callable[[], None] = lambda: None  # before a click or a key that may change the scene


running: Running | None = None  # one at a time, since each uses every core
failure = ""  # why the last job stopped; kept out of the scene, which a failure must not change
failed = ""  # the operator that it belongs to
TICK = 0.04  # seconds between a job's steps
_LOOKING = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NUMPAD", "NDOF", "LEFT_SHIFT", "LEFT_CTRL", "LEFT_ALT")


def redraw(editors: tuple[str, ...] = ("VIEW_3D",), sidebar_only: bool = False) -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions if area.type in editors else ():
                if region.type == "UI" or not sidebar_only:
                    region.tag_redraw()


def _wake_hovered_button(window: bpy.types.Window, mouse: tuple[int, int]) -> None:
    """Blender keeps the button under the mouse grey, unless its sidebar is closed and opened."""
    for area in (area for area in window.screen.areas if area.type == "VIEW_3D"):
        region = next(region for region in area.regions if region.type == "UI")
        if 0 <= mouse[0] - region.x < region.width and 0 <= mouse[1] - region.y < region.height:
            with bpy.context.temp_override(window=window, area=area):
                for is_shown in (False, True) if area.spaces.active.show_region_ui else ():
                    area.spaces.active.show_region_ui = is_shown


def allowed(operator: type[bpy.types.Operator], reason: str) -> bool:
    """For `poll`: true if there is no reason against, which otherwise goes into the tooltip."""
    reason = reason or ("Wait for the running job, or cancel it." if running else "")
    if reason:
        operator.poll_message_set(reason)
    return not reason


class JobOperator(bpy.types.Operator):
    """Subclasses give `job`. It must hold no Blender data across a yield: the user may undo or delete it."""

    def job(self, context: bpy.types.Context) -> Job[None]:
        raise NotImplementedError

    def reworded(self, text: str) -> str:
        """An error as the sidebar gives it."""
        return without_flags(text)

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            finish(self.job(context))
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        global running, failure
        if bpy.app.background:
            return self.execute(context)
        failure = ""
        self._running = running = Running(
            self.job(context), Progress("Starting"), operator=type(self).bl_idname
        )
        # The first step reads the scene, so it is taken while the context is still the button's.
        if result := self._step():
            running = None
            redraw()
            return result
        self._is_hovering = True  # and not typing in a field, which takes the events from us after a click
        self._timer = context.window_manager.event_timer_add(TICK, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        result = {"CANCELLED"}
        if event.type == "MOUSEMOVE" or event.value == "PRESS":
            self._is_hovering = event.type in ("MOUSEMOVE", "ESC")
        try:
            if self._running.cancelled or (event.type == "ESC" and event.value == "PRESS"):
                self.report({"INFO"}, "Cancelled. Nothing was changed.")
            else:
                if event.value == "PRESS" and not event.type.startswith(_LOOKING):
                    self._running.before_input()
                result = (self._step() if event.type == "TIMER" else None) or {"PASS_THROUGH"}
        finally:
            if result != {"PASS_THROUGH"}:
                self.cancel(context)
                if self._is_hovering:
                    _wake_hovered_button(context.window, (event.mouse_x, event.mouse_y))
        return result

    def cancel(self, context: bpy.types.Context) -> None:
        """Also called by Blender when the file or the window closes."""
        context.window_manager.event_timer_remove(self._timer)
        unregister()
        redraw()

    def _step(self) -> set[str] | None:
        global failure, failed
        try:
            progress = next(self._running.job)
        except StopIteration:
            return {"FINISHED"}
        except PosebakeError as error:
            # The pop-up has the whole paths, but goes as soon as the mouse moves.
            text = self.reworded(str(error))
            failure, failed = without_folders(text), type(self).bl_idname
            self.report({"ERROR"}, text)
            return {"CANCELLED"}
        except BaseException:
            unregister()
            raise
        if str(progress) != str(self._running.progress):
            redraw(sidebar_only=True)  # drawing a heavy scene would take time from the job
        self._running.progress = progress
        return None


class POSEBAKE_OT_cancel(bpy.types.Operator):
    bl_idname = "posebake.cancel"
    bl_label = "Cancel"
    bl_description = "Stop the running job and change nothing (Esc)"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return running is not None

    def execute(self, context: bpy.types.Context) -> set[str]:
        if running:
            running.cancelled = True
        return {"FINISHED"}


CLASSES = (POSEBAKE_OT_cancel,)


def unregister() -> None:
    global running
    if running:
        running.cancelled = True
        running.job.close()
    running = None
