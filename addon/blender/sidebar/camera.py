"""The Camera panel, and its button that adds the last bake's camera."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from .declared import draw_settings
from .job_operator import allowed
from .layout import SubPanel, paragraph

if TYPE_CHECKING:
    from ..matched_camera import View

_ARRAYS = {
    "times": (-1,),
    "place": (-1, 3),
    "rotation": (-1, 4),
    "focal": (-1,),
    "centre": (2,),
    "cuts": (-1,),
}


def remember_views(scene: bpy.types.Scene, views: Sequence["View"], armature: bpy.types.Object) -> None:
    """Store the cameras of a bake, so that the button still works after undo and saving."""
    stored = scene.posebake.preview
    stored.armature = armature if views else None
    stored["views"] = {str(number): _as_stored(view) for number, view in enumerate(views)}


def _as_stored(view: "View") -> dict[str, Any]:
    values = {name: getattr(view.camera, name).ravel().tolist() for name in _ARRAYS}
    values |= {"size": view.camera.size, "first_frame": view.first_frame, "flipped": view.flipped}
    if view.backdrop:
        values |= {"frames": view.backdrop.frames.tolist(), "is_sequence": view.backdrop.is_sequence}
        values["path"] = str(view.backdrop.path)
    return values


def _view_of(values: Any) -> "View":
    import numpy as np

    from ...core.camera import Camera
    from ..background_image import Backdrop
    from ..matched_camera import View

    arrays = {name: np.array(values[name], float).reshape(shape) for name, shape in _ARRAYS.items()}
    backdrop = None
    if "frames" in values:
        backdrop = Backdrop(
            Path(values["path"]), np.array(values["frames"], int), bool(values["is_sequence"])
        )
    camera = Camera(size=(values["size"][0], values["size"][1]), **arrays)
    return View(camera, values["first_frame"], bool(values["flipped"]), backdrop)


def why_no_camera(context: bpy.types.Context) -> str:
    stored = context.scene.posebake.preview
    if not stored.get("views"):
        return "Bake a body from footage or 2D keypoints to get its camera."
    if stored.armature not in context.scene.objects.values():
        return "The armature of the last bake is gone. Bake again."
    return "" if context.mode in ("OBJECT", "POSE") else "Switch to Object or Pose Mode."


class POSEBAKE_OT_add_camera(bpy.types.Operator):
    bl_idname = "posebake.add_camera"
    bl_label = "Match Camera"
    bl_description = "Look through the camera of the last bake, with the footage behind the character"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, why_no_camera(context))

    def execute(self, context: bpy.types.Context) -> set[str]:
        import numpy as np

        from ..matched_camera import add_cameras

        stored = context.scene.posebake
        preview = stored.preview
        views = [_view_of(preview["views"][str(number)]) for number in range(len(preview["views"]))]
        world = np.array(preview.armature.matrix_world)
        cameras, warnings = add_cameras(context.scene, views, world, stored.scene_camera)
        stored.camera = True  # or the next bake would leave this camera behind
        if context.area and context.area.type == "VIEW_3D":
            context.space_data.region_3d.view_perspective = "CAMERA"
        done = f"{cameras[0].name} is the scene's camera."
        self.report({"WARNING" if warnings else "INFO"}, " ".join([done, *warnings]))
        return {"FINISHED"}


class POSEBAKE_PT_camera(SubPanel):
    bl_label = "Camera"

    def draw(self, context: bpy.types.Context) -> None:
        draw_settings(self.column(), context.scene.posebake, "travel", "scene_camera", "camera")
        self.layout.operator(POSEBAKE_OT_add_camera.bl_idname, icon="OUTLINER_OB_CAMERA")
        if reason := why_no_camera(context):
            paragraph(self.layout, reason)


CLASSES = (POSEBAKE_OT_add_camera, POSEBAKE_PT_camera)
