"""The buttons that move along the timeline. They change nothing that undo would take back."""

from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty

from ...core.errors import PosebakeError
from ..settings import RangeFields
from .playing import playing
from .state import redraw

if TYPE_CHECKING:
    from .session import Session

_LIMB_OF_END = {"left_foot": "left_leg", "right_foot": "right_leg"}


def doubt_at(session: "Session", fields: Any, frame: int) -> int | None:
    """The number of the doubt that holds `frame`; of several, the one whose frames and part are chosen."""
    holding = []
    for number, doubt in enumerate(session.baked.doubts):
        first, last = session.frames_between(doubt.start, doubt.end)
        if first <= frame <= last:
            holding.append(((first, last, doubt.part) != (fields.first, fields.last, fields.part), number))
    return min(holding)[1] if holding else None


def _choose(context: bpy.types.Context, frames: tuple[int, int], part: str, frame: int) -> None:
    fields = context.window_manager.posebake_fix
    fields.first, fields.last = frames
    if (part := _LIMB_OF_END.get(part, part)) in RangeFields.options()["part"].one_of:
        fields.part = part
    context.scene.frame_set(frame)


class Finding(bpy.types.Operator):
    """Subclasses give `find`."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return playing(context) is not None

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        from .session import Session

        try:
            self.find(context, Session(context))
        except PosebakeError as error:
            self.report({"WARNING"}, str(error))
            return {"CANCELLED"}
        redraw()
        return {"FINISHED"}


class POSEBAKE_OT_jump_to_doubt(Finding):
    bl_idname = "posebake.jump_to_doubt"
    bl_label = "Jump to Doubt"
    bl_description = "Go to the middle of a doubtful range, and choose its frames and its limb"
    backward: BoolProperty(name="Previous", options={"SKIP_SAVE"})

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        doubts, frame, fields = (
            session.baked.doubts,
            context.scene.frame_current,
            context.window_manager.posebake_fix,
        )
        if not doubts:
            raise PosebakeError("Nothing in this bake is doubtful.")
        spans = [session.frames_between(doubt.start, doubt.end) for doubt in doubts]
        number = doubt_at(session, fields, frame)
        if number is None:
            number = sum(first <= frame for first, _ in spans) - self.backward
        elif (*spans[number], doubts[number].part) == (fields.first, fields.last, fields.part):
            number += -1 if self.backward else 1
        number %= len(doubts)
        _choose(context, spans[number], doubts[number].part, sum(spans[number]) // 2)


class POSEBAKE_OT_jump_to_correction(Finding):
    bl_idname = "posebake.jump_to_correction"
    bl_label = "Jump to Correction"
    bl_description = "Go to this correction, and choose its frames"
    bl_options = {"INTERNAL"}
    index: IntProperty(min=0)

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        for entry in session.record.listed.entries[self.index : self.index + 1]:
            frames = session.frames_of(entry.correction)
            _choose(context, frames, getattr(entry.correction, "part", ""), frames[0])


class POSEBAKE_OT_range_to_playhead(Finding):
    bl_idname = "posebake.range_to_playhead"
    bl_label = "Use Current Frame"
    bl_description = "Set this end of the range to the current frame"
    bl_options = {"INTERNAL"}
    end: EnumProperty(items=[("first", "From", ""), ("last", "To", "")])

    def find(self, context: bpy.types.Context, session: "Session") -> None:
        fields, frame = context.window_manager.posebake_fix, context.scene.frame_current
        if self.end == "first":
            fields.first, fields.last = frame, max(fields.last, frame)
        else:
            fields.first, fields.last = min(fields.first, frame), frame


CLASSES = (POSEBAKE_OT_jump_to_doubt, POSEBAKE_OT_jump_to_correction, POSEBAKE_OT_range_to_playhead)
