"""Where the footage is in a viewport: on the clip's plane, or behind the matched camera."""

from dataclasses import dataclass

import bpy
import numpy as np
from bpy_extras import view3d_utils
from mathutils import Matrix, Vector, geometry

from ...blender.baking import Bake
from ...blender.matched_camera import camera_of_view
from ...blender.sidebar import backdrop
from ...core.arrays import Floats
from ...core.errors import PosebakeError
from .playing import SHOWN
from .session import Session

_MARGIN = 1.3  # times the size of the performer and the character
_VIEW_SENSOR = 72.0  # mm across a viewport's long side


@dataclass(frozen=True)
class Picture:
    """In the world: its top left corner, and one pixel right and one down. `view` 1 is the main one."""

    corner: Vector
    right: Vector
    down: Vector
    view: int = 1

    def in_world(self, pixel: Floats) -> Vector:
        return self.corner + self.right * float(pixel[0]) + self.down * float(pixel[1])

    def in_region(self, context: bpy.types.Context, pixel: Floats) -> Vector | None:
        return view3d_utils.location_3d_to_region_2d(
            context.region, context.region_data, self.in_world(pixel)
        )

    def pixel_under(self, context: bpy.types.Context, place: Vector) -> Floats | None:
        """None if the picture is seen edge on."""
        origin = view3d_utils.region_2d_to_origin_3d(context.region, context.region_data, place)
        ray = view3d_utils.region_2d_to_vector_3d(context.region, context.region_data, place)
        if (
            hit := geometry.intersect_line_plane(
                origin, origin + ray, self.corner, self.right.cross(self.down).normalized()
            )
        ) is None:
            return None
        return np.linalg.lstsq(np.array([self.right, self.down]).T, np.array(hit - self.corner), rcond=None)[
            0
        ]


def _filming_camera(context: bpy.types.Context) -> bpy.types.Object | None:
    """The camera that this viewport looks through, if it has footage behind it."""
    space = context.space_data
    if space.region_3d.view_perspective != "CAMERA":
        return None
    camera = space.camera if space.use_local_camera else context.scene.camera
    has_footage = camera and camera.type == "CAMERA" and camera.data.show_background_images
    return camera if has_footage and len(camera.data.background_images) else None


def view_in(context: bpy.types.Context, session: Session) -> int:
    """The view whose camera this viewport looks through, or else the main one."""
    camera = _filming_camera(context) if context.area and context.area.type == "VIEW_3D" else None
    further = range(2, len(session.baked.basis.views) + 2)
    return next((n for n in further if camera and camera == camera_of_view(context.scene, n)), 1)


def look_through(context: bpy.types.Context, session: Session, view: int) -> None:
    """In this viewport alone. The cameras are added if they are not in the scene."""
    scene, space = context.scene, context.space_data
    stored = scene.posebake.preview.get("views") or {}
    is_last = scene.posebake.preview.get(SHOWN) == session.record.bake_token
    if not is_last or len(stored) != len(session.baked.motion.cameras):
        raise PosebakeError("Only the last bake's views can be shown.", "Bake this clip again.")
    if "frames" not in stored.get(str(view - 1), ()):
        raise PosebakeError(f"View {view} has no footage to show.", "Bake with its clip as the view.")
    if not scene.posebake.camera or camera_of_view(scene, view) not in scene.objects.values():
        bpy.ops.posebake.add_camera()
    space.use_local_camera, space.camera = True, camera_of_view(scene, view)
    space.region_3d.view_perspective = "CAMERA"


def picture_in(context: bpy.types.Context, session: Session) -> Picture | None:
    """None if what is shown is the clip of another bake."""
    scene, take = context.scene, session.baked.basis.take
    if take is None or scene.posebake.preview.get(SHOWN) != session.record.bake_token:
        return None
    view = view_in(context, session)
    width, height = (take, *session.baked.basis.views)[view - 1].size
    if camera := _filming_camera(context):
        right, _, bottom, left = (
            camera.matrix_world.normalized() @ c for c in camera.data.view_frame(scene=scene)
        )
        down = bottom - left
        if any(image.use_flip_x or image.use_flip_y for image in camera.data.background_images):
            left, right = right, left
        across, middle = (right - left) / width, (right + left + down) / 2
        down /= height
        if view > 1:  # its footage may have another shape than the frame, and is then fitted inside
            pixel = min(across.length, down.length)
            across, down = across.normalized() * pixel, down.normalized() * pixel
        return Picture(middle - (across * width + down * height) / 2, across, down, view)
    plane = backdrop.plane_of(scene) @ Matrix.Scale(1 / max(take.size), 4)
    right, up = plane.col[0].xyz, plane.col[1].xyz
    return Picture(plane.translation - right * width / 2 + up * height / 2, right, -up)


def show_clip(context: bpy.types.Context, session: Session, in_viewport: bool) -> None:
    scene, record, baked = context.scene, session.record, session.baked
    preview, (first, last) = scene.posebake.preview, session.frames
    if preview.get(SHOWN) != record.bake_token or preview.first_frame != first:
        take, bake = baked.basis.take, Bake(record.action, first, last)
        take = take and take.frames(take.times > baked.basis.start - 0.5 / take.rate)
        backdrop.remember(scene, record.path, take, session.armature, bake, baked.settings)
        preview[SHOWN] = record.bake_token
    if not (scene.posebake.show_clip or (in_viewport and _filming_camera(context))):
        scene.posebake.show_clip = True


def face_picture(context: bpy.types.Context, session: Session, pixels: list[Floats]) -> None:
    """Turn the viewport square on to the clip, with these pixels and the character in sight."""
    if _filming_camera(context) or (picture := picture_in(context, session)) is None:
        return
    armature, up = session.armature, -picture.down.normalized()
    right = picture.right.normalized() * (-1 if session.baked.settings.mirror else 1)
    axes = Matrix([right, up, right.cross(up)])
    points = [picture.in_world(pixel) for pixel in pixels] or [picture.corner]
    points += [armature.matrix_world @ bone.head for bone in armature.pose.bones if bone.bone.use_deform]
    seen = np.array([axes @ point for point in points])
    regions = {region.type: region for region in context.area.regions}
    whole = np.array([regions["WINDOW"].width, regions["WINDOW"].height])
    covered = np.array([regions["UI"].width if context.preferences.system.use_region_overlap else 0, 0])
    per_pixel = float((_MARGIN * np.ptp(seen, axis=0)[:2] / np.maximum(whole - covered, 1)).max())
    middle = (seen.min(0) + seen.max(0)) / 2 + [per_pixel * covered[0] / 2, 0, 0]
    view = context.space_data.region_3d
    view.view_perspective, view.view_rotation = "ORTHO", axes.transposed().to_quaternion()
    view.view_location = axes.transposed() @ Vector(middle)
    view.view_distance = per_pixel * whole.max() * context.space_data.lens / _VIEW_SENSOR
