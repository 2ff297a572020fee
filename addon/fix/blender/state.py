"""The panel's fields. They are the window manager's, so that setting one is no undo step."""

import bpy
from bpy.props import BoolProperty, PointerProperty

from ...blender.sidebar import job_operator
from ...blender.sidebar.declared import add_properties
from ..settings import RangeFields


class PosebakeFix(bpy.types.PropertyGroup):
    dragging: BoolProperty(options=set())  # keypoints are shown, and can be dragged
    lanes: BoolProperty(
        name="Show on Timeline",
        description="Doubts in orange and corrections in green. Below them, the contacts of the hands and "
        "then the feet: left in blue, right in pink",
        default=True,
        update=lambda _, __: redraw(),
        options=set(),
    )


add_properties(PosebakeFix, RangeFields)
CLASSES = (PosebakeFix,)


def redraw() -> None:
    job_operator.redraw(("VIEW_3D", "DOPESHEET_EDITOR"))


def register() -> None:
    bpy.types.WindowManager.posebake_fix = PointerProperty(type=PosebakeFix)


def unregister() -> None:
    del bpy.types.WindowManager.posebake_fix
