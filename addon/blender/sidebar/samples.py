"""Ways to start with nothing: a sample character, and a sample clip to bake onto it."""

import bpy
from bpy.props import StringProperty

from ...core.errors import PosebakeError
from ...core.files import SAMPLE_CLIP, SAMPLE_CLIP_END, SAMPLE_RIG, check_readable
from ...core.jobs import Job
from ..target import Remembered, active_armature, why_not_bakeable
from . import per_clip
from .bake_operator import bake_into_scene, why_bad_settings, why_wrong_mode
from .framing import corners_of, look_at
from .job_operator import JobOperator, allowed

_ROOM = 1.2  # metres to either side that a character needs
_LOW = 0.3  # metres: anything flatter is a floor
_MOST_STEPS = 5  # aside, before the search for room is given up


def _free_place(context: bpy.types.Context) -> tuple[float, float, float]:
    """At the 3D cursor, or beside what stands there, such as the default cube."""
    x, y, z = context.scene.cursor.location
    meshes = (item for item in context.view_layer.objects if item.type == "MESH" and item.visible_get())
    boxes = [[(min(axis), max(axis)) for axis in zip(*corners_of(item), strict=True)] for item in meshes]
    for place in (x + step * 2 * _ROOM for step in range(_MOST_STEPS)):
        room = (place - _ROOM, place + _ROOM), (y - _ROOM, y + _ROOM), (z + _LOW, z + 2 * _ROOM)
        if not any(all(a < d and c < b for (a, b), (c, d) in zip(box, room, strict=True)) for box in boxes):
            return place, y, z
    return x, y, z


def _activate(context: bpy.types.Context, armature: bpy.types.Object) -> None:
    for item in context.view_layer.objects.selected[:]:
        item.select_set(False)
    context.view_layer.objects.active = armature
    armature.select_set(True)


def add_sample_character(context: bpy.types.Context) -> bpy.types.Object:
    from ..opening import enable_file_formats
    from ..quiet import quietly

    check_readable(SAMPLE_RIG, "sample character")
    place, before = _free_place(context), set(bpy.data.objects)
    with quietly():
        enable_file_formats()
        bpy.ops.import_scene.gltf("EXEC_DEFAULT", False, filepath=str(SAMPLE_RIG), disable_bone_shape=True)
    armature = next(item for item in bpy.data.objects if item not in before and item.type == "ARMATURE")
    armature.name, armature.location = "Sample", place
    armature.show_in_front, armature.data.display_type = False, "WIRE"  # or bones would hide the body
    _activate(context, armature)
    look_at(context, [armature])
    return armature


def _why_not_add(context: bpy.types.Context) -> str:
    return "" if context.mode == "OBJECT" else "Switch to Object Mode."


class POSEBAKE_OT_add_sample_character(bpy.types.Operator):
    bl_idname = "posebake.add_sample_character"
    bl_label = "Add Sample Character"
    bl_description = "Add a rigged character to bake onto, with fingers and a face"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_add(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            add_sample_character(context)
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class POSEBAKE_OT_use_armature(bpy.types.Operator):
    bl_idname = "posebake.use_armature"
    bl_label = "Select Armature"
    bl_description = "Make this armature the active one, which a bake goes onto"
    bl_options = {"UNDO", "INTERNAL"}
    armature: StringProperty(name="Armature", description="The name of an armature in the scene")

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, _why_not_add(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        if (armature := context.view_layer.objects.get(self.armature)) is None:
            return {"CANCELLED"}
        _activate(context, armature)
        return {"FINISHED"}


class POSEBAKE_OT_try_sample(JobOperator):
    bl_idname = "posebake.try_sample"
    bl_label = "Try the Sample Clip"
    bl_description = (
        "Bake three seconds of jumping jacks onto the active armature, and play them. "
        "If there is none, the sample character is added"
    )
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        armature = active_armature(context)
        reason = why_not_bakeable(armature) or why_wrong_mode(context) if armature else _why_not_add(context)
        return allowed(cls, reason or why_bad_settings(context))

    def job(self, context: bpy.types.Context) -> Job[None]:
        stored, is_first_motion = context.scene.posebake, not bpy.data.actions
        armature = active_armature(context) or add_sample_character(context)
        look_at(context, [armature])
        stored.source, stored.filepath = "FILE", str(SAMPLE_CLIP)
        per_clip.put(stored, "start", 0)
        per_clip.put(stored, "end", SAMPLE_CLIP_END)
        stored.range_on_timeline = True
        if self.options.is_invoke:  # these steps stay if the bake is cancelled, so they can be undone
            bpy.ops.ed.undo_push(message="Choose the Sample Clip")
        yield from bake_into_scene(self, [(Remembered(armature), stored.settings())])

        scene, screen = bpy.context.scene, bpy.context.screen
        if is_first_motion and scene.posebake.fit_scene:  # nothing else needs the frames after it
            scene.frame_end = scene.posebake.last_frame
        scene.frame_set(scene.posebake.start_frame)
        if self.options.is_invoke and screen and not screen.is_animation_playing:
            bpy.ops.screen.animation_play()


CLASSES = (POSEBAKE_OT_add_sample_character, POSEBAKE_OT_use_armature, POSEBAKE_OT_try_sample)
