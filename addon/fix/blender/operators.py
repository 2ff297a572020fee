"""The buttons that change the list of corrections. Each is one undo step."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import EnumProperty, IntProperty, StringProperty

from ...blender.sidebar.bake_operator import why_wrong_mode
from ...blender.sidebar.job_operator import JobOperator, allowed
from ...blender.sidebar.properties import absolute_path
from ...blender.target import why_not_bakeable
from ...core.errors import PosebakeError
from ...core.jobs import Job
from ..settings import RangeFields
from .playing import playing
from .state import redraw

if TYPE_CHECKING:
    from ...formats.corrections_file import CorrectionList
    from .session import Session

_POSE_MET = 10.0  # degrees
_KINDS = {
    "ignore": ("Ignore", "Disregard what was seen of the part in these frames, and fill it in"),
    "swap": ("Swap Sides", "Exchange left and right of the arms, the legs or the whole body in these frames"),
    "smooth": ("Smooth", "Smooth the part more, or less, in these frames"),
    "contact": ("Contact", "Hold the limb's hand or foot on something in these frames, or let it go"),
    "person": ("Person", "Follow someone else of the clip in these frames"),
}


def why_not_fix(context: bpy.types.Context) -> str:
    if (found := playing(context)) is None:
        return "Bake a clip first. Its corrections then appear here."
    return why_not_bakeable(found.armature) or why_wrong_mode(context)


class Correcting(JobOperator):
    """Subclasses give `changed`."""

    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_fix(context))

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        raise NotImplementedError

    def job(self, context: bpy.types.Context) -> Job[None]:
        from .session import Session, apply

        session = Session(context)
        listed = self.changed(context, session)
        is_added = any(item not in session.record.listed.active for item in listed.active)
        if not (yield from apply(listed)) and is_added:
            self.report({"WARNING"}, "That changed no key: the part was so already, or is not in this bake.")
        redraw()


class POSEBAKE_OT_correct_range(Correcting):
    bl_idname = "posebake.correct_range"
    bl_label = "Correct Frames"
    kind: EnumProperty(name="Kind", items=[(kind, *texts) for kind, texts in _KINDS.items()])

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return _KINDS[properties.kind][1]

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        from ..ranges import range_corrections

        fields = RangeFields.read_from(context.window_manager.posebake_fix)
        return session.with_added(
            range_corrections(self.kind, fields, *session.clip_times(fields.first, fields.last))
        )


class POSEBAKE_OT_keep_pose(Correcting):
    bl_idname = "posebake.keep_pose"
    bl_label = "Keep Pose"
    bl_description = (
        "Pose an arm or a leg by hand on this frame, then press this. The frames around it follow"
    )

    def job(self, context: bpy.types.Context) -> Job[None]:
        from .keeping_pose import kept_pose
        from .session import Session, apply

        session = Session(context)
        kept = kept_pose(session, context.scene.frame_current)
        yield from apply(session.with_added(kept.corrections))
        if (off := kept.degrees_off(Session(bpy.context).armature)) > _POSE_MET:
            cause = f"The limb is {off:.0f} degrees from your pose."
            self.report({"WARNING"}, f"{cause} Keep Contacts, another correction or the rig may hold it.")
        redraw()


class OfRow(Correcting):
    bl_options = {"UNDO", "INTERNAL"}
    index: IntProperty(min=0)

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        listed = session.record.listed
        if self.index >= len(listed.entries):
            raise PosebakeError(f"There is no correction {self.index + 1}.")
        before, entry, after = (
            listed.entries[: self.index],
            listed.entries[self.index],
            listed.entries[self.index + 1 :],
        )
        return replace(listed, entries=(*before, *self.in_place_of(entry), *after))

    def in_place_of(self, entry: Any) -> list[Any]:
        raise NotImplementedError


class POSEBAKE_OT_mute_correction(OfRow):
    bl_idname = "posebake.mute_correction"
    bl_label = "Mute Correction"
    bl_description = "Switch this correction off, or on again"

    def in_place_of(self, entry: Any) -> list[Any]:
        return [replace(entry, muted=not entry.muted)]


class POSEBAKE_OT_delete_correction(OfRow):
    bl_idname = "posebake.delete_correction"
    bl_label = "Delete Correction"
    bl_description = "Remove this correction"

    def in_place_of(self, entry: Any) -> list[Any]:
        return []


class POSEBAKE_OT_apply_corrections(Correcting):
    bl_idname = "posebake.apply_corrections"
    bl_label = "Update Action"
    bl_description = "Bring this action up to date with the corrections of its clip"

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        return session.record.listed


class WithFile:
    filepath: StringProperty(name="File", subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        from .session import Session

        if not self.filepath:
            record = Session(context).record
            name = f"{record.path.stem if record.path else bpy.path.clean_name(record.name)}.corrections.json"
            self.filepath = str(record.path.with_name(name)) if record.path else name
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class POSEBAKE_OT_load_corrections(WithFile, Correcting):
    bl_idname = "posebake.load_corrections"
    bl_label = "Load Corrections"
    bl_description = "Add the corrections in a file to these"

    def changed(self, context: bpy.types.Context, session: "Session") -> "CorrectionList":
        from ...formats.corrections_file import CorrectionList, read_corrections
        from ...reconstruct.edits.checking import check_corrections

        loaded, baked = read_corrections(absolute_path(self.filepath)), session.baked
        basis, is_whole = (
            replace(baked.basis, corrections=loaded),
            not (baked.settings.end or baked.settings.trim),
        )
        check_corrections(basis, session.record.name, is_whole)
        given = [entry.correction for entry in loaded.entries]
        kept = [entry for entry in session.record.listed.entries if entry.correction not in given]
        return CorrectionList((*kept, *loaded.entries))


class POSEBAKE_OT_save_corrections(WithFile, JobOperator):
    bl_idname = "posebake.save_corrections"
    bl_label = "Save Corrections"
    bl_description = "Write these corrections to a file, for the command line and job files"
    check_existing: bpy.props.BoolProperty(default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if playing(context) else why_not_fix(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...core.files import check_apart
        from ...formats.corrections_file import write_corrections
        from ...reconstruct.edits.checking import mark_of
        from .session import Session

        session, path = Session(context), absolute_path(self.filepath)
        path = path if path.suffix.lower() == ".json" else path.parent / f"{path.name}.json"
        check_apart(path, [session.record.path])
        write_corrections(
            path, replace(session.record.listed, clip=mark_of(session.baked.basis, session.record.name))
        )
        self.report({"INFO"}, f"Saved {path.name}.")
        yield from ()


CLASSES = (
    POSEBAKE_OT_correct_range,
    POSEBAKE_OT_keep_pose,
    POSEBAKE_OT_mute_correction,
    POSEBAKE_OT_delete_correction,
    POSEBAKE_OT_apply_corrections,
    POSEBAKE_OT_load_corrections,
    POSEBAKE_OT_save_corrections,
)
