"""The Bone Map panel. Its fields are views of the map that the active armature keeps."""

import re
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, PointerProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...core.errors import PosebakeError
from ..target import active_armature, why_not_editable
from .job_operator import allowed
from .layout import SubPanel, paragraph
from .shown_map import (
    ShownMap,
    forget_shown,
    full_name,
    pick,
    shared_prefix,
    short_name,
    shown_controls,
    shown_map,
)

# The joints of `core.humanoid`, which loads numpy: the fields are made while Blender starts.
_ARM, _LEG = ("Shoulder", "UpperArm", "LowerArm", "Hand"), ("UpperLeg", "LowerLeg", "Foot", "Toes")
_SEGMENTS = ("Proximal", "Intermediate", "Distal")
_FINGERS = (
    *("ThumbMetacarpal", "ThumbProximal", "ThumbDistal"),
    *(finger + segment for finger in ("Index", "Middle", "Ring", "Little") for segment in _SEGMENTS),
)
_GROUPS = {
    "Trunk": ("hips", "spine", "chest", "upperChest", "neck", "head"),
    **{
        f"{side.title()} {title}": tuple(side + joint for joint in joints)
        for title, joints in (("Arm", _ARM), ("Leg", _LEG), ("Fingers", _FINGERS))
        for side in ("left", "right")
    },
    "Face": ("jaw", "leftEye", "rightEye"),
}
_JOINTS = tuple(joint for joints in _GROUPS.values() for joint in joints)
_EXPECTED = {"hips", "spine", "head", *(s + j for s in ("left", "right") for j in (*_ARM[1:], *_LEG[:3]))}
_IK_SLOTS = {
    f"{side.title()} {limb}": (f"{side}{limb}Target", f"{side}{limb}Pole")
    for limb in ("Arm", "Leg")
    for side in ("left", "right")
}
_SLOTS = (*_JOINTS, *(slot for slots in _IK_SLOTS.values() for slot in slots))
_LETTER, _MARGINS = 6.5, 95  # pixels: of a name, and of all that a row has beside its label and name
_LABEL_SHARE = 0.36


def _why_not_edit(armature: bpy.types.Object | None) -> str:
    return why_not_editable(armature, "Leave Edit Mode to map the bones.")


def _label(joint: str) -> str:
    return re.sub("(?=[A-Z])", " ", joint).title()


def _field(slot: str, is_control: bool = False, is_short: bool = True) -> Any:
    def get(_: Any) -> str:
        if _why_not_edit(armature := active_armature(bpy.context)):
            return ""
        name = (shown_controls(armature) if is_control else shown_map(armature, False).bones).get(slot, "")
        return short_name(armature, name, shared_prefix(armature)) if is_short else name

    def put(_: Any, name: str) -> None:
        if not _why_not_edit(armature := active_armature(bpy.context)):
            pick(armature, slot, full_name(armature, name) if is_short else name, is_control)

    tip = f"The bone that plays {slot}. Clear it to leave this joint unkeyed"
    if is_control:
        tip = f"The control that is keyed for {slot}. Clear it to have it found"
    search = {"search": _bone_names, "search_options": {"SORT"}} if is_short else {}
    return StringProperty(name=_label(slot), description=tip, get=get, set=put, options=set(), **search)


def _bone_names(_: Any, context: bpy.types.Context, text: str) -> list[str]:
    if (armature := active_armature(context)) is None or _why_not_edit(armature):
        return []
    prefix = shared_prefix(armature)
    return [short_name(armature, bone.name, prefix) for bone in armature.data.bones]


class PosebakeBones(bpy.types.PropertyGroup):
    """For scripts: whole names."""

    __annotations__ = {joint: _field(joint, is_short=False) for joint in _JOINTS}


class PosebakeShortBones(bpy.types.PropertyGroup):
    __annotations__ = {joint: _field(joint) for joint in _JOINTS}


class PosebakeControls(bpy.types.PropertyGroup):
    __annotations__ = {slot: _field(slot, is_control=True) for slot in _SLOTS}


class _MapOperator(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_edit(active_armature(context)))

    def work(self, armature: bpy.types.Object) -> str:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.report({"INFO"}, self.work(active_armature(context)))
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class POSEBAKE_OT_detect_map(_MapOperator):
    bl_idname = "posebake.detect_map"
    bl_label = "Detect"
    bl_description = "Drop the picked bones and controls, and find them all again"
    bl_options = {"UNDO"}

    def work(self, armature: bpy.types.Object) -> str:
        from ..bone_map import forget_map

        forget_map(armature)
        forget_shown()
        shown = shown_map(armature)
        return shown.problem or f"Found {len(shown.bones)} joints. {_find_controls(armature)}".strip()


def _find_controls(armature: bpy.types.Object) -> str:
    from ..armature import read_rig
    from ..controls import forget_controls

    forget_controls(armature)
    controls = read_rig(armature).controls
    return f"Found {len(controls.travelling.controls)} controls." if controls else ""


class POSEBAKE_OT_find_controls(_MapOperator):
    bl_idname = "posebake.find_controls"
    bl_label = "Find Controls"
    bl_description = "Try the rig's controls to see which moves each deform bone. Picked ones are kept"
    bl_options = {"UNDO"}

    def work(self, armature: bpy.types.Object) -> str:
        return _find_controls(armature) or "The mapped bones need no controls, and are keyed themselves."


class POSEBAKE_OT_pick_bone(_MapOperator):
    bl_idname = "posebake.pick_bone"
    bl_label = "Use Selected Bone"
    bl_description = "Put the active bone here. Click it in the viewport first, in Pose Mode"
    bl_options = {"UNDO", "INTERNAL"}
    slot: StringProperty(description="A joint, or a limb's target or pole")
    is_control: BoolProperty(description="Pick the control, not the deform bone")

    def work(self, armature: bpy.types.Object) -> str:
        if self.slot not in (_SLOTS if self.is_control else _JOINTS):
            raise PosebakeError(
                f"{self.slot!r:.64} is not a joint.", "Use VRM's names, such as leftUpperArm."
            )
        if (bone := armature.data.bones.active) is None:
            raise PosebakeError("No bone is active.", "Click one in the viewport, in Pose Mode.")
        pick(armature, self.slot, bone.name, self.is_control)
        return shown_map(armature).odd.get(self.slot) or f"{_label(self.slot)}: {bone.name}"


class POSEBAKE_OT_save_map(_MapOperator, ExportHelper):
    bl_idname = "posebake.save_map"
    bl_label = "Save Bone Map"
    bl_description = "Write the bone map to a JSON file"
    filename_ext = ".json"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def work(self, armature: bpy.types.Object) -> str:
        from ...formats.map_file import BoneMap, check_map, write_map

        shown = shown_map(armature)
        bones = BoneMap(shown.bones, shown.picks)
        check_map(bones, armature.data.bones, armature.name)
        write_map(Path(bpy.path.abspath(self.filepath)), bones, versioned=True)
        return f"Saved {len(bones)} joints."


class POSEBAKE_OT_load_map(_MapOperator, ImportHelper):
    bl_idname = "posebake.load_map"
    bl_label = "Load Bone Map"
    bl_description = "Replace the bone map by one from a JSON file"
    bl_options = {"UNDO"}
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def work(self, armature: bpy.types.Object) -> str:
        from ...formats.map_file import read_map
        from ..bone_map import use_map

        use_map(armature, bones := read_map(Path(bpy.path.abspath(self.filepath))))
        return f"Loaded {len(bones)} joints."


def mark_of(joint: str, shown: ShownMap, armature: bpy.types.Object) -> str:
    """The icon for a joint that is missing, senseless or doubtful; empty if it is fine."""
    if joint not in shown.bones:
        return "ERROR" if joint in _EXPECTED else ""
    if shown.bones[joint] not in armature.data.bones or joint in shown.odd:
        return "ERROR"
    return "QUESTION" if joint in shown.doubtful else ""


def _short_label(slot: str, group: str) -> str:
    label = _label(slot).removeprefix(group.split()[0] + " ")
    for number, names in (("1", "Metacarpal"), ("3", "Distal"), ("2", "Intermediate")):
        label = label.replace(names, number)
    return re.sub("^(Arm|Leg) ", "IK ", label.replace("Proximal", "2" if "Thumb" in slot else "1"))


class POSEBAKE_PT_bone_map(SubPanel):
    bl_label = "Bone Map"

    def draw(self, context: bpy.types.Context) -> None:
        layout, armature = self.layout, active_armature(context)
        if armature is None or _why_not_edit(armature):
            paragraph(layout, _why_not_edit(armature), "INFO")
            return
        shown = shown_map(armature)
        marks = {joint: mark_of(joint, shown, armature) for joint in _JOINTS}
        row = layout.row(align=True)
        row.operator("posebake.detect_map")
        row.operator("posebake.save_map", text="Save")
        row.operator("posebake.load_map", text="Load")
        if shown.is_wired:
            layout.operator("posebake.find_controls", icon="CON_KINEMATIC")
        self._draw_state(armature, shown, marks)
        prefix, has_controls = shared_prefix(armature), bool(shown_controls(armature))
        width = context.region.width / (context.preferences.system.ui_scale or 1)
        for title, joints in _GROUPS.items():
            header, body = layout.panel(f"posebake_map_{title}", default_closed=title != "Trunk")
            header.label(
                text=f"{title} ({sum(joint in shown.bones for joint in joints)} of {len(joints)})",
                icon=min((marks[joint] for joint in joints if marks[joint]), default="NONE"),
            )
            if body:
                longest = max(len(shown.bones.get(joint, "").removeprefix(prefix)) for joint in joints)
                stacked = has_controls or longest * _LETTER > (width - _MARGINS) * (1 - _LABEL_SHARE)
                column = body.column(align=True)
                for slot in (*joints, *(_IK_SLOTS.get(title, ()) if has_controls else ())):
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
        fields = [(scene.posebake_short_bones, False)] if slot in _JOINTS else []
        for group, is_control in [*fields, *([(scene.posebake_controls, True)] if has_controls else [])]:
            row = holder.row(align=True)
            row.alert = mark == "ERROR" and not is_control
            icon = ("CON_KINEMATIC" if is_control else "BONE_DATA") if has_controls else "NONE"
            row.prop(group, slot, text="", icon=icon, placeholder="No control" if is_control else "No bone")
            button = row.operator("posebake.pick_bone", text="", icon="RESTRICT_SELECT_OFF")
            button.slot, button.is_control = slot, is_control


_FIELDS = {
    "posebake_bones": PosebakeBones,
    "posebake_short_bones": PosebakeShortBones,
    "posebake_controls": PosebakeControls,
}
CLASSES = (
    *_FIELDS.values(),
    POSEBAKE_OT_detect_map,
    POSEBAKE_OT_find_controls,
    POSEBAKE_OT_pick_bone,
    POSEBAKE_OT_save_map,
    POSEBAKE_OT_load_map,
    POSEBAKE_PT_bone_map,
)


def register() -> None:
    for name, group in _FIELDS.items():
        setattr(bpy.types.Scene, name, PointerProperty(type=group))


def unregister() -> None:
    for name in _FIELDS:
        delattr(bpy.types.Scene, name)
    forget_shown()
