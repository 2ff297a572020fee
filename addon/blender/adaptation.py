"""The adaptation that is kept with an armature, and the one that an action was baked with."""

from dataclasses import replace
from functools import lru_cache

import bpy

from ..core.adaptation import Adaptation
from ..core.rig import Rig
from ..formats.adaptation_file import adaptation_text, check_adaptation, parse_adaptation
from .kept import forget_text, keep_text, kept_text
from .shape_keys import shape_key_names

PROPERTY = "posebake_adaptation"


@lru_cache(maxsize=8)  # each field of the panel asks while it is drawn
def _parsed(text: str, owner: str) -> Adaptation:
    return parse_adaptation(text, f"The custom property {PROPERTY} of {owner}") if text else Adaptation()


def kept_adaptation(armature: bpy.types.Object) -> Adaptation:
    """As stored, so its bones and shape keys may since have been renamed."""
    return _parsed(kept_text(armature, PROPERTY), armature.name)


def keep_adaptation(armature: bpy.types.Object, adaptation: Adaptation) -> None:
    if adaptation == Adaptation():
        forget_text(armature, PROPERTY)
    else:
        keep_text(armature, PROPERTY, adaptation_text(adaptation, indent=None))


def use_adaptation(armature: bpy.types.Object, adaptation: Adaptation) -> None:
    """Keep one from elsewhere, if it fits."""
    check_adaptation(adaptation, armature.data.bones, shape_key_names(armature), armature.name)
    keep_adaptation(armature, adaptation)


def with_adaptation(rig: Rig, armature: bpy.types.Object) -> Rig:
    adaptation = kept_adaptation(armature)
    check_adaptation(adaptation, armature.data.bones, rig.shape_keys, armature.name)
    return replace(rig, adaptation=adaptation)


def note_adaptation(action: bpy.types.Action, adaptation: Adaptation) -> None:
    """So that the preview can tell what has changed since."""
    if adaptation != Adaptation():
        action[PROPERTY] = adaptation_text(replace(adaptation, rest_pose={}, face=()), indent=None)


def noted_adaptation(action: bpy.types.Action) -> Adaptation:
    return _parsed(str(action.get(PROPERTY, "")), action.name)
