"""The Adapt panel's fields. Most are views of the adaptation that the active armature keeps."""

import math
import re
from dataclasses import replace
from functools import cache
from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, PointerProperty, StringProperty

from ...blender.shape_keys import shape_key_names
from ...blender.sidebar.declared import property_for
from ...blender.target import active_armature, why_not_editable
from ...core.adaptation import MOST_OFFSET_DEGREES, MOST_STRENGTH, Adaptation, Spacing
from ...core.errors import PosebakeError
from . import preview


def shown() -> tuple[Adaptation, str]:
    """The active armature's, and why it cannot be changed."""
    from ...blender.adaptation import kept_adaptation

    if reason := why_not_editable(armature := active_armature(bpy.context)):
        return Adaptation(), reason
    try:
        return kept_adaptation(armature), ""
    except PosebakeError as error:
        return Adaptation(), str(error)


def change(**values: Any) -> None:
    from ...blender.adaptation import keep_adaptation

    adaptation, problem = shown()
    if not problem:
        keep_adaptation(active_armature(bpy.context), replace(adaptation, **values))
        preview.show(active_armature(bpy.context))


def label_of(name: str) -> str:
    return re.sub("(?=[A-Z])", " ", name).title()


def _spacing_field(name: str) -> Any:
    return property_for(
        Spacing.options()[name],
        get=lambda _: getattr(shown()[0], name),
        set=lambda _, value: change(**{name: round(value, 3)}),
        precision=1,
        step=50,
    )


def _get_offset(fields: Any) -> list[float]:
    return [math.radians(angle) for angle in shown()[0].offsets.get(fields.joint, (0, 0, 0))]


def _set_offset(fields: Any, angles: Any) -> None:
    offsets = shown()[0].offsets | {fields.joint: tuple(round(math.degrees(angle), 3) for angle in angles)}
    change(offsets={joint: degrees for joint, degrees in offsets.items() if any(degrees)})


# Made on first use, since the names come with numpy. Blender needs the lists to stay alive.
@cache
def _joint_items() -> list[tuple[str, str, str]]:
    from ...core.humanoid import JOINTS

    return [(joint, label_of(joint), "") for joint in JOINTS]


def _channels(*_: Any) -> list[str]:
    from ...core.keypoints import FACE_CHANNELS

    return list(FACE_CHANNELS)


def _shape_keys(_: Any, context: bpy.types.Context, __: str) -> list[str]:
    return list(shape_key_names(armature)) if (armature := active_armature(context)) else []


class PosebakeAdapt(bpy.types.PropertyGroup):
    joint: EnumProperty(
        name="Joint",
        description="The joint whose offset is shown",
        items=lambda _, __: _joint_items(),
        options=set(),
    )
    offset: FloatVectorProperty(
        name="Offset",
        description="Turns the joint, and all that hangs from it, in every frame. "
        "In a T pose, X is to the character's left, Y is backward and Z is up",
        subtype="EULER",
        min=-math.radians(MOST_OFFSET_DEGREES),
        max=math.radians(MOST_OFFSET_DEGREES),
        step=50,
        get=_get_offset,
        set=_set_offset,
        options=set(),
    )
    channel: StringProperty(
        name="Channel",
        description="The tracked expression, by ARKit's name",
        search=lambda _, __, text: _channels(),
        search_options={"SORT"},
    )
    shape_key: StringProperty(
        name="Shape Key",
        description="The shape key that it drives",
        search=_shape_keys,
        search_options={"SORT"},
    )
    strength: FloatProperty(
        name="Strength",
        description="The shape key's value when the channel is at 1. Rows for one shape key add up",
        default=1,
        min=-MOST_STRENGTH,
        max=MOST_STRENGTH,
        options=set(),
    )


PosebakeAdapt.__annotations__.update({name: _spacing_field(name) for name in Spacing.options()})
CLASSES = (PosebakeAdapt,)


def register() -> None:
    bpy.types.Scene.posebake_adapt = PointerProperty(type=PosebakeAdapt)


def unregister() -> None:
    del bpy.types.Scene.posebake_adapt
