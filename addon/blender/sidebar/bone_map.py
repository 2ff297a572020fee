"""The Bone Map panel. Its fields are views of the map that the active armature keeps."""

import re
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import PointerProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...core.errors import PosebakeError
from ..target import active_armature
from .job_operator import allowed
from .layout import SubPanel, paragraph

if TYPE_CHECKING:
    from ...retarget.mapping import Guess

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


@dataclass
class _Detected:
    armature: int = 0
    skeleton: int = 0
    guess: "Guess | None" = None


_detected = _Detected()


def _guess(armature: bpy.types.Object, recheck: bool) -> "Guess":
    """Detected once for a skeleton. Each field asks, so only `recheck` looks whether it has changed."""
    from ...retarget.mapping import Guess, guess_map
    from ..armature import read_skeleton

    if recheck or _detected.guess is None or _detected.armature != armature.session_uid:
        bones, heads = armature.data.bones, array("f", [0, 0, 0]) * len(armature.data.bones)
        bones.foreach_get("head_local", heads)
        skeleton = hash((armature.session_uid, armature.name, *bones.keys(), heads.tobytes()))
        if _detected.guess is None or skeleton != _detected.skeleton:
            try:
                _detected.guess = guess_map(read_skeleton(armature))
            except PosebakeError as error:
                _detected.guess = Guess(problem=str(error))
            _detected.armature, _detected.skeleton = armature.session_uid, skeleton
    return _detected.guess


def shown_map(armature: bpy.types.Object, recheck: bool = True) -> "Guess":
    """The map in force, and what is wrong with it."""
    from ...formats.map_file import check_map
    from ...retarget.mapping import Guess
    from ..bone_map import kept_map

    bones = None
    try:
        if (bones := kept_map(armature)) is None:
            return _guess(armature, recheck)
        if not recheck:
            return Guess(bones)
        check_map(bones, armature.data.bones, armature.name)
    except PosebakeError as error:
        return Guess(bones or {}, problem=str(error))
    guess = _guess(armature, recheck)
    return Guess(bones, frozenset(j for j in guess.doubtful if bones.get(j) == guess.bones[j]))


def _why_not_edit(armature: bpy.types.Object | None) -> str:
    if armature is None:
        return "Select an armature."
    if armature.library:
        return f"{armature.name} is linked. Use Object > Library Override > Make."
    return "Leave Edit Mode to map the bones." if armature.mode == "EDIT" else ""


def _label(joint: str) -> str:
    return re.sub("(?=[A-Z])", " ", joint).title()


def _field(joint: str) -> Any:
    def get(_: Any) -> str:
        armature = active_armature(bpy.context)
        return "" if _why_not_edit(armature) else shown_map(armature, False).bones.get(joint, "")

    def pick(_: Any, bone: str) -> None:
        from ..bone_map import keep_map

        if not _why_not_edit(armature := active_armature(bpy.context)):
            # A bone plays one joint, so picking it takes it from any other.
            others = {j: b for j, b in shown_map(armature).bones.items() if j != joint and b != bone}
            keep_map(armature, others | ({joint: bone} if bone else {}))

    tip = f"The bone that plays {joint}. Clear it to leave this joint unkeyed"
    return StringProperty(name=_label(joint), description=tip, get=get, set=pick, options=set())


class PosebakeBones(bpy.types.PropertyGroup):
    __annotations__ = {joint: _field(joint) for joint in _JOINTS}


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
    bl_description = "Drop the picked bones and find them all again, by name and shape"
    bl_options = {"UNDO"}

    def work(self, armature: bpy.types.Object) -> str:
        from ..bone_map import forget_map

        forget_map(armature)
        _detected.guess = None
        guess = shown_map(armature)
        return guess.problem or f"Found {len(guess.bones)} joints."


class POSEBAKE_OT_save_map(_MapOperator, ExportHelper):
    bl_idname = "posebake.save_map"
    bl_label = "Save Bone Map"
    bl_description = "Write the bone map to a JSON file"
    filename_ext = ".json"
    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})

    def work(self, armature: bpy.types.Object) -> str:
        from ...formats.map_file import check_map, write_map

        bones = shown_map(armature).bones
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


def mark_of(joint: str, shown: "Guess", armature: bpy.types.Object) -> str:
    """The icon for a joint that is missing or doubtful; empty if it is fine."""
    if joint not in shown.bones:
        return "ERROR" if joint in _EXPECTED else ""
    if shown.bones[joint] not in armature.data.bones:
        return "ERROR"
    return "QUESTION" if joint in shown.doubtful else ""


class POSEBAKE_PT_bone_map(SubPanel):
    bl_label = "Bone Map"

    def draw(self, context: bpy.types.Context) -> None:
        from ..bone_map import is_kept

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
        if shown.problem:
            remedy = "" if is_kept(armature) else " Pick or change any bone to use the map below."
            paragraph(layout, shown.problem + remedy, "ERROR")
        else:
            counts = [
                (list(marks.values()).count(i), w)
                for i, w in (("ERROR", "missing"), ("QUESTION", "to check"))
            ]
            state = f"{len(shown.bones)} joints {'kept' if is_kept(armature) else 'detected'}"
            paragraph(layout, ", ".join([state, *(f"{count} {word}" for count, word in counts if count)]))
        for title, joints in _GROUPS.items():
            header, body = layout.panel(f"posebake_map_{title}", default_closed=title != "Trunk")
            header.label(
                text=f"{title} ({sum(joint in shown.bones for joint in joints)} of {len(joints)})",
                icon=min((marks[joint] for joint in joints if marks[joint]), default="NONE"),
            )
            column = body.column(align=True) if body else None
            for joint in joints if column else ():
                self._draw_joint(column, armature, joint, title, marks[joint])

    @staticmethod
    def _draw_joint(layout: Any, armature: bpy.types.Object, joint: str, group: str, mark: str) -> None:
        split = layout.split(factor=0.42, align=True)
        label = _label(joint).removeprefix(group.split()[0] + " ")
        for number, names in (("1", "Metacarpal"), ("3", "Distal"), ("2", "Intermediate")):
            label = label.replace(names, number)
        split.label(text=label.replace("Proximal", "2" if "Thumb" in joint else "1"), icon=mark or "NONE")
        split.alert = mark == "ERROR"
        split.prop_search(bpy.context.scene.posebake_bones, joint, armature.data, "bones", text="")


CLASSES = (
    PosebakeBones,
    POSEBAKE_OT_detect_map,
    POSEBAKE_OT_save_map,
    POSEBAKE_OT_load_map,
    POSEBAKE_PT_bone_map,
)


def register() -> None:
    bpy.types.Scene.posebake_bones = PointerProperty(type=PosebakeBones)


def unregister() -> None:
    del bpy.types.Scene.posebake_bones
    _detected.guess = None
