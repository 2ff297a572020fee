"""The Adapt panel."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...blender.sidebar.job_operator import allowed
from ...blender.sidebar.layout import CharacterPanel, paragraph
from ...blender.target import active_armature, why_not_editable
from ...blender.trial_pose import end_trial, is_on_trial
from ...core.adaptation import Adaptation, FaceLink, Spacing
from ...core.errors import PosebakeError
from .fields import label_of, shown


class _AdaptOperator(bpy.types.Operator):
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_editable(active_armature(context)))

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        """What the armature is to keep from now on."""
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ...blender.adaptation import keep_adaptation

        armature = active_armature(context)
        end_trial()
        try:
            keep_adaptation(armature, self.changed(armature))
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


def _kept() -> Adaptation:
    adaptation, problem = shown()
    if problem:
        raise PosebakeError(problem)
    return adaptation


def _checked(adaptation: Adaptation, armature: bpy.types.Object) -> Adaptation:
    from ...blender.shape_keys import shape_key_names
    from ...formats.adaptation_file import check_adaptation

    check_adaptation(adaptation, armature.data.bones, shape_key_names(armature), armature.name)
    return adaptation


class POSEBAKE_OT_set_rest_pose(_AdaptOperator):
    bl_idname = "posebake.set_rest_pose"
    bl_label = "Use This Pose"
    bl_description = (
        "Take the armature's present pose as its upright, neutral one, when it is the target or the source. "
        "For a rig that is modelled crouching, leaning or twisted. The armature itself is not changed"
    )

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        from ...blender.recording import present_pose

        if not (pose := present_pose(armature)):
            raise PosebakeError(f"{armature.name} is in its rest pose.", "Pose it standing upright first.")
        return replace(_kept(), rest_pose=pose)


class POSEBAKE_OT_clear_rest_pose(_AdaptOperator):
    bl_idname = "posebake.clear_rest_pose"
    bl_label = "Use the Rest Pose"
    bl_description = "Go by the armature's own rest pose again"

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        return replace(_kept(), rest_pose={})


class POSEBAKE_OT_link_face(_AdaptOperator):
    bl_idname = "posebake.link_face"
    bl_label = "Add"
    bl_description = "Let the channel drive the shape key. If it does already, change its strength"

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        from ...core.keypoints import FACE_CHANNELS

        fields, adaptation = bpy.context.scene.posebake_adapt, _kept()
        if fields.channel not in FACE_CHANNELS or not fields.shape_key:
            raise PosebakeError("A row needs a channel and a shape key.", "Pick both from their lists.")
        link = FaceLink(fields.channel, fields.shape_key, round(fields.strength, 3))
        _checked(Adaptation(face=(link,)), armature)
        return replace(adaptation, face=tuple({row[:2]: row for row in (*adaptation.face, link)}.values()))


class POSEBAKE_OT_unlink_face(_AdaptOperator):
    bl_idname = "posebake.unlink_face"
    bl_label = "Remove"
    bl_description = "Take this row out of the face map"
    row: IntProperty(options={"HIDDEN"})

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        return replace(_kept(), face=tuple(link for row, link in enumerate(_kept().face) if row != self.row))


class POSEBAKE_OT_reset_adaptation(_AdaptOperator):
    bl_idname = "posebake.reset_adaptation"
    bl_label = "Reset"
    bl_description = "Drop the spacing, the offsets, the pose and the face map"

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        return Adaptation()


class POSEBAKE_OT_save_adaptation(_AdaptOperator, ExportHelper):
    bl_idname = "posebake.save_adaptation"
    bl_label = "Save Adaptation"
    bl_description = (
        "Write all of this to a JSON file, for another copy of the character or for the command line"
    )
    bl_options: set[str] = set()
    filename_ext = ".json"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        from ...formats.adaptation_file import write_adaptation

        write_adaptation(Path(bpy.path.abspath(self.filepath)), _kept())
        return _kept()


class POSEBAKE_OT_load_adaptation(_AdaptOperator, ImportHelper):
    bl_idname = "posebake.load_adaptation"
    bl_label = "Load Adaptation"
    bl_description = "Replace all of this from a JSON file"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def changed(self, armature: bpy.types.Object) -> Adaptation:
        from ...formats.adaptation_file import read_adaptation

        return _checked(read_adaptation(Path(bpy.path.abspath(self.filepath))), armature)


class POSEBAKE_PT_adapt(CharacterPanel):
    bl_label = "Adapt"

    def draw(self, context: bpy.types.Context) -> None:
        layout, fields, (adaptation, problem) = self.layout, context.scene.posebake_adapt, shown()
        if not why_not_editable(active_armature(context)):
            row = layout.row(align=True)
            row.operator("posebake.reset_adaptation")
            row.operator("posebake.save_adaptation", text="Save")
            row.operator("posebake.load_adaptation", text="Load")
        if problem:
            paragraph(layout, problem, "INFO")
            return
        column = layout.column(align=True)
        for name in Spacing.options():
            column.prop(fields, name)
        for title, count, draw in (
            ("Joint Offsets", len(adaptation.offsets), _draw_offsets),
            ("Rest Pose", 0, _draw_rest_pose),
            ("Face Map", len(adaptation.face), _draw_face),
        ):
            header, body = layout.panel(f"posebake_adapt_{title}", default_closed=True)
            is_set = title == "Rest Pose" and adaptation.rest_pose
            header.label(text=f"{title} ({count or 'set'})" if count or is_set else title)
            if body:
                draw(body.column(), fields, adaptation)
        if is_on_trial():
            paragraph(layout, "Shown on this frame only. Bake again to apply it.", "INFO")


def _draw_offsets(layout: Any, fields: Any, adaptation: Adaptation) -> None:
    layout.prop(fields, "joint", text="")
    layout.column(align=True).prop(fields, "offset", text="")
    if adaptation.offsets:
        paragraph(layout, f"Set for {', '.join(map(label_of, adaptation.offsets))}.")


def _draw_rest_pose(layout: Any, fields: Any, adaptation: Adaptation) -> None:
    paragraph(layout, "If the rig is not modelled upright, pose it so, with the feet flat.")
    layout.operator("posebake.set_rest_pose", icon="ARMATURE_DATA")
    if adaptation.rest_pose:
        layout.operator("posebake.clear_rest_pose", icon="X")


def _draw_face(layout: Any, fields: Any, adaptation: Adaptation) -> None:
    for number, link in enumerate(adaptation.face):
        row = layout.box().row()
        lines = row.column(align=True)
        lines.scale_y = 0.8
        lines.label(text=f"{link.strength:g} x {link.channel}", translate=False)
        lines.label(text=link.shape_key, icon="SHAPEKEY_DATA", translate=False)
        row.operator("posebake.unlink_face", text="", icon="X", emboss=False).row = number
    column = layout.column(align=True)
    column.prop(fields, "channel", text="", placeholder="Channel")
    column.prop(fields, "shape_key", text="", icon="SHAPEKEY_DATA", placeholder="Shape key")
    column.prop(fields, "strength")
    column.operator("posebake.link_face", icon="ADD")


CLASSES = (
    POSEBAKE_OT_set_rest_pose,
    POSEBAKE_OT_clear_rest_pose,
    POSEBAKE_OT_link_face,
    POSEBAKE_OT_unlink_face,
    POSEBAKE_OT_reset_adaptation,
    POSEBAKE_OT_save_adaptation,
    POSEBAKE_OT_load_adaptation,
    POSEBAKE_PT_adapt,
)
