"""The Bone Map panel's buttons."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...core.errors import PosebakeError
from ..target import active_armature
from .job_operator import allowed
from .map_fields import JOINTS, SLOTS, label_of, why_not_edit
from .messages import without_flags
from .shown_map import forget_shown, pick, shown_map


class _MapOperator(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_not_edit(active_armature(context)))

    def work(self, armature: bpy.types.Object) -> str:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.report({"INFO"}, without_flags(self.work(active_armature(context))))
        except PosebakeError as error:
            self.report({"ERROR"}, without_flags(str(error)))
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
        if self.slot not in (SLOTS if self.is_control else JOINTS):
            raise PosebakeError(
                f"{self.slot!r:.64} is not a joint.", "Use VRM's names, such as leftUpperArm."
            )
        if (bone := armature.data.bones.active) is None:
            raise PosebakeError("No bone is active.", "Click one in the viewport, in Pose Mode.")
        pick(armature, self.slot, bone.name, self.is_control)
        return shown_map(armature).odd.get(self.slot) or f"{label_of(self.slot)}: {bone.name}"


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


CLASSES = (
    POSEBAKE_OT_detect_map,
    POSEBAKE_OT_find_controls,
    POSEBAKE_OT_pick_bone,
    POSEBAKE_OT_save_map,
    POSEBAKE_OT_load_map,
)
