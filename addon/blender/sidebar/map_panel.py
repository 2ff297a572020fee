"""The Bone Map panel."""

import re
from typing import Any

import bpy

from ..target import active_armature
from .layout import CharacterPanel, paragraph
from .map_fields import EXPECTED, GROUPS, IK_SLOTS, JOINTS, label_of, why_not_edit
from .shown_map import ShownMap, shared_prefix, shown_controls, shown_map

_LETTER, _MARGINS = 6.5, 95  # pixels: of a name, and of all that a row has beside its label and name
_LABEL_SHARE = 0.36


def mark_of(joint: str, shown: ShownMap, armature: bpy.types.Object) -> str:
    """The icon for a joint that is missing, senseless or doubtful; empty if it is fine."""
    if joint not in shown.bones:
        return "ERROR" if joint in EXPECTED else ""
    if shown.bones[joint] not in armature.data.bones or joint in shown.odd:
        return "ERROR"
    return "QUESTION" if joint in shown.doubtful else ""


def _short_label(slot: str, group: str) -> str:
    label = label_of(slot).removeprefix(group.split()[0] + " ")
    for number, names in (("1", "Metacarpal"), ("3", "Distal"), ("2", "Intermediate")):
        label = label.replace(names, number)
    return re.sub("^(Arm|Leg) ", "IK ", label.replace("Proximal", "2" if "Thumb" in slot else "1"))


class POSEBAKE_PT_bone_map(CharacterPanel):
    bl_label = "Bone Map"

    def draw(self, context: bpy.types.Context) -> None:
        layout, armature = self.layout, active_armature(context)
        if armature is None or why_not_edit(armature):
            paragraph(layout, why_not_edit(armature), "INFO")
            return
        shown = shown_map(armature)
        marks = {joint: mark_of(joint, shown, armature) for joint in JOINTS}
        row = layout.row(align=True)
        row.operator("posebake.detect_map")
        row.operator("posebake.save_map", text="Save")
        row.operator("posebake.load_map", text="Load")
        if shown.is_wired:
            layout.operator("posebake.find_controls", icon="CON_KINEMATIC")
        self._draw_state(armature, shown, marks)
        prefix, has_controls = shared_prefix(armature), bool(shown_controls(armature))
        width = context.region.width / (context.preferences.system.ui_scale or 1)
        for title, joints in GROUPS.items():
            header, body = layout.panel(f"posebake_map_{title}", default_closed=title != "Trunk")
            header.label(
                text=f"{title} ({sum(joint in shown.bones for joint in joints)} of {len(joints)})",
                icon=min((marks[joint] for joint in joints if marks[joint]), default="NONE"),
            )
            if body:
                longest = max(len(shown.bones.get(joint, "").removeprefix(prefix)) for joint in joints)
                stacked = has_controls or longest * _LETTER > (width - _MARGINS) * (1 - _LABEL_SHARE)
                column = body.column(align=True)
                for slot in (*joints, *(IK_SLOTS.get(title, ()) if has_controls else ())):
                    self._draw_slot(
                        column, slot, _short_label(slot, title), marks.get(slot, ""), stacked, has_controls
                    )

    def _draw_state(self, armature: bpy.types.Object, shown: ShownMap, marks: dict[str, str]) -> None:
        from ..bone_map import is_kept

        if shown.problem:
            remedy = "" if is_kept(armature) else " Pick or change any bone to use the map below."
            paragraph(self.layout, shown.problem + remedy, "ERROR")
            return
        plain = [mark for joint, mark in marks.items() if joint not in shown.odd]
        counts = [(plain.count("ERROR"), "missing"), (plain.count("QUESTION"), "to check")]
        state = f"{len(shown.bones)} joints {'kept' if is_kept(armature) else 'detected'}"
        paragraph(self.layout, ", ".join([state, *(f"{count} {word}" for count, word in counts if count)]))
        if prefix := shared_prefix(armature):
            paragraph(self.layout, f"Names are shown without {prefix}")
        for sentence in list(shown.odd.values())[:3]:
            paragraph(self.layout, sentence, "ERROR")

    @staticmethod
    def _draw_slot(layout: Any, slot: str, label: str, mark: str, stacked: bool, has_controls: bool) -> None:
        """A name that would be cut off beside its label goes below it."""
        scene = bpy.context.scene
        holder = layout.column(align=True) if stacked else layout.split(factor=_LABEL_SHARE, align=True)
        holder.label(text=label, icon=mark or "NONE")
        fields = [(scene.posebake_short_bones, False)] if slot in JOINTS else []
        for group, is_control in [*fields, *([(scene.posebake_controls, True)] if has_controls else [])]:
            row = holder.row(align=True)
            row.alert = mark == "ERROR" and not is_control
            icon = ("CON_KINEMATIC" if is_control else "BONE_DATA") if has_controls else "NONE"
            row.prop(group, slot, text="", icon=icon, placeholder="No control" if is_control else "No bone")
            button = row.operator("posebake.pick_bone", text="", icon="RESTRICT_SELECT_OFF")
            button.slot, button.is_control = slot, is_control


CLASSES = (POSEBAKE_PT_bone_map,)
