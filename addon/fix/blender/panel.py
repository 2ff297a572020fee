"""The Fix panel."""

from typing import TYPE_CHECKING, Any

import bpy

from ...blender.sidebar import job_operator
from ...blender.sidebar.layout import ResultPanel, failure_of, job_button, paragraph
from ...core.errors import PosebakeError
from . import dragging, operators
from .finding import doubt_at
from .playing import SHOWN, playing

if TYPE_CHECKING:
    from .session import Session

_MOST_ROWS = 40  # of a longer list, those nearest to the current frame
_MOST_NAMED_VIEWS = 4  # buttons in a row that have room for a word
_CORRECTING = [kind.bl_idname for kind in (*operators.CLASSES, *dragging.CLASSES)]


def _frames(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def _doubts(layout: bpy.types.UILayout, context: bpy.types.Context, session: "Session") -> None:
    from ..showing import in_words

    doubts, fields = session.baked.doubts, context.window_manager.posebake_fix
    row = layout.row(align=True)
    jumps = row.row(align=True)
    jumps.enabled = bool(doubts)
    jumps.operator("posebake.jump_to_doubt", text="Previous", icon="TRIA_LEFT").backward = True
    jumps.operator("posebake.jump_to_doubt", text="Next", icon="TRIA_RIGHT").backward = False
    row.prop(fields, "lanes", text="", icon="TIME")
    # Two lines wherever the playhead is, so that the buttons below stay where they are.
    lines = [f"{len(doubts) or 'No'} doubtful range{'s' * (len(doubts) != 1)}", ""]
    if (number := doubt_at(session, fields, context.scene.frame_current)) is not None:
        doubt = doubts[number]
        lines = [
            f"{in_words(doubt.part).capitalize()} ({number + 1} of {len(doubts)})",
            doubt.reason.capitalize(),
        ]
    column = layout.column(align=True)
    column.scale_y = 0.85
    column.label(
        text=lines[0], icon="CHECKMARK" if not doubts else "ERROR" if lines[1] else "INFO", translate=False
    )
    if doubts:
        column.label(text=lines[1], icon="BLANK1", translate=False)


def _views(row: bpy.types.UILayout, context: bpy.types.Context, session: "Session", is_on: bool) -> None:
    from .picture import view_in

    count, shown = len(session.baked.basis.views) + 1, view_in(context, session) if is_on else 0
    for view in range(1, count + 1):
        text = f"View {view}" if count <= _MOST_NAMED_VIEWS else str(view)
        row.operator("posebake.choose_view", text=text, depress=view == shown).view = view


def _one_frame(layout: bpy.types.UILayout, context: bpy.types.Context, session: "Session") -> None:
    row = layout.row(align=True)
    if session.baked.basis.is_pictured and session.baked.motion.cameras:
        is_shown = context.scene.posebake.preview.get(SHOWN) == session.record.bake_token
        is_on = context.window_manager.posebake_fix.dragging and is_shown
        row.operator("posebake.show_handles", depress=is_on)
        if session.baked.basis.views:
            _views(layout.row(align=True), context, session, is_on)
    row.operator("posebake.keep_pose")


def _range(layout: bpy.types.UILayout, fields: Any, session: "Session") -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    for name in ("first", "last"):
        row.prop(fields, name)
        row.operator("posebake.range_to_playhead", text="", icon="EYEDROPPER").end = name
    column.prop(fields, "part", text="")
    if session.baked.settings.mirror:
        paragraph(layout, "Mirrored: sides are the performer's.", "MOD_MIRROR")
    column = layout.column(align=True)
    row = column.row(align=True)
    for kind, text in (("ignore", "Ignore"), ("swap", "Swap Sides")):
        row.operator("posebake.correct_range", text=text).kind = kind
    take = session.baked.basis.take
    with_field = [("contact", "target"), ("smooth", "amount")]
    for kind, name in with_field + [("person", "person")] * bool(take and take.people > 1):
        row = column.split(factor=0.5, align=True)
        row.operator("posebake.correct_range", text=kind.title()).kind = kind
        row.prop(fields, name, text="")


def _list(layout: bpy.types.UILayout, context: bpy.types.Context, session: "Session") -> None:
    from ..showing import label_of

    entries, frame = session.record.listed.entries, context.scene.frame_current
    spans = [session.frames_of(entry.correction) for entry in entries]
    nearest = sorted(range(len(entries)), key=lambda index: abs(spans[index][0] - frame))[:_MOST_ROWS]
    if session.is_stale:
        paragraph(layout, "The corrections were changed on another action of this clip.", "ERROR")
        layout.operator("posebake.apply_corrections", icon="FILE_REFRESH")
    column = layout.box().column(align=True) if entries else layout
    for index in sorted(nearest, key=lambda index: (spans[index][0], index)):
        entry, row = entries[index], column.row(align=True)
        jump = row.row(align=True)
        jump.active = not entry.muted
        text = f"{_frames(*spans[index])}  {label_of(entry.correction)}"
        is_here = spans[index][0] <= frame <= spans[index][1]
        jump.operator(
            "posebake.jump_to_correction", text=text, translate=False, depress=is_here
        ).index = index
        icon = "HIDE_ON" if entry.muted else "HIDE_OFF"
        row.operator("posebake.mute_correction", text="", icon=icon).index = index
        row.operator("posebake.delete_correction", text="", icon="X").index = index
    if len(entries) > len(nearest):
        column.label(text=f"{len(entries) - len(nearest)} more, further away")
    row = layout.row(align=True)
    row.operator("posebake.load_corrections", text="Load", icon="FILE_FOLDER")
    save = row.row(align=True)
    save.enabled = bool(entries)
    save.operator("posebake.save_corrections", text="Save", icon="FILE_TICK")


class POSEBAKE_PT_fix(ResultPanel):
    bl_label = "Fix"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return playing(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        from .session import Session

        layout = self.layout
        try:
            session = Session(context)
            _doubts(layout, context, session)
            _one_frame(layout, context, session)
            _range(layout, context.window_manager.posebake_fix, session)
            if job_operator.running:
                job_button(layout, "", "", "NONE")
            elif reason := operators.why_not_fix(context):
                paragraph(layout, reason, "INFO")
            failure_of(layout, *_CORRECTING)
            _list(layout, context, session)
        except PosebakeError as error:
            paragraph(layout, str(error), "ERROR")


CLASSES = (POSEBAKE_PT_fix,)
