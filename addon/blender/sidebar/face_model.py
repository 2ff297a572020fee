"""The Face panel: calibration, and getting the face model where the build could not bundle it."""

from pathlib import Path

import bpy
from bpy.props import StringProperty

from ...core.errors import PosebakeError
from ...core.jobs import Job
from .declared import draw_settings
from .job_operator import JobOperator, allowed
from .layout import SubPanel, failure_of, paragraph
from .properties import absolute_path, user_folder


def _folder() -> Path:
    from ...capture.cache import default_folder

    return user_folder("cache") or default_folder()


class POSEBAKE_OT_download_face_model(JobOperator):
    bl_idname = "posebake.download_face_model"
    bl_label = "Download (4 MB)"
    bl_description = "Get the face model from Google, and check it against its SHA-256"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return allowed(cls, "" if bpy.app.online_access else "Allow Online Access in Preferences > System.")

    def job(self, context: bpy.types.Context) -> Job[None]:
        from ...capture.models import install_face_model
        from ...core.workers import Workers

        with Workers() as workers:
            yield from workers.call("Downloading", install_face_model, _folder())


class POSEBAKE_OT_choose_face_model(bpy.types.Operator):
    bl_idname = "posebake.choose_face_model"
    bl_label = "Choose File"
    bl_description = "Use a face_landmarker.task that you downloaded yourself"

    filepath: StringProperty(subtype="FILE_PATH")
    filter_glob: StringProperty(default="*.task", options={"HIDDEN"})

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        from ...capture.models import install_face_model

        try:
            install_face_model(_folder(), absolute_path(self.filepath))
        except PosebakeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}


class POSEBAKE_PT_face(SubPanel):
    bl_label = "Face"

    def draw(self, context: bpy.types.Context) -> None:
        from ...capture.models import face_model

        if face_model(_folder()):
            draw_settings(self.column(), context.scene.posebake, "neutral_time")
            return
        paragraph(self.layout, "Expressions need Google's face model, which this build lacks.", "INFO")
        self.layout.operator("posebake.download_face_model", icon="IMPORT")
        self.layout.operator("posebake.choose_face_model", icon="FILEBROWSER")
        failure_of(self.layout, "posebake.download_face_model")


CLASSES = (POSEBAKE_OT_download_face_model, POSEBAKE_OT_choose_face_model, POSEBAKE_PT_face)
