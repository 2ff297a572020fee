"""Where a new target goes, and the empty that shows it."""

from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...blender.baking import checked_rig
from ...core.arrays import FORWARD, LEFT, UP, Vectors, length
from ...core.errors import PosebakeError
from .baking import aiming_stance
from .state import MADE_HERE
from .survey import survey

# In leg lengths from the hips: ahead, at about the shoulders' height. Targets go left and right in turn.
_AHEAD, _ABOVE, _ASIDE, _STEP_UP = 1.5, 0.55, 0.7, 0.15
_BODY_RADIUS, _MARKER_RADIUS = 0.3, 0.08  # leg lengths
_USUAL_LEG, _USUAL_HIPS = 0.85, 0.95  # metres, for a scene with no character yet


def new_place(armature: bpy.types.Object | None, frame: int, taken: list[Vectors]) -> tuple[Vectors, float]:
    """The place in the world, and the radius of a marker there. `taken` are the places of the others.

    It is the 3D cursor if that has been put somewhere to point at, and otherwise ahead of the character.
    """
    to_world, hips, leg = np.eye(4), _USUAL_HIPS * UP, _USUAL_LEG
    with suppress(PosebakeError):  # the Bake button tells why
        stance = aiming_stance(checked_rig(armature))
        to_world = np.linalg.inv(survey(armature, stance, (0, 0, 0), np.array([frame])).to_hips[0])
        hips, leg = stance.pelvis if stance.has("hips") else stance.heads.mean(0), stance.leg_length
    size = leg * float(length(to_world[:3, :3].T).mean())
    cursor, middle = np.array(bpy.context.scene.cursor.location), (to_world @ [*hips, 1])[:3]
    is_new = all(length(cursor - place) > _MARKER_RADIUS * size for place in taken)
    if cursor.any() and is_new and length((cursor - middle)[:2]) > _BODY_RADIUS * size:
        return cursor, _MARKER_RADIUS * size
    row, is_right = divmod(len(taken) % 8, 2)
    offset = _AHEAD * FORWARD + (_ABOVE + row * _STEP_UP) * UP + _ASIDE * LEFT * (-1 if is_right else 1)
    return (to_world @ [*(hips + offset * leg), 1])[:3], _MARKER_RADIUS * size


def add_marker(place: Any, radius: float) -> bpy.types.Object:
    marker = bpy.data.objects.new("Target", None)
    marker.location, marker[MADE_HERE] = place, True
    marker.empty_display_type, marker.empty_display_size = "SPHERE", radius
    marker.show_name = marker.show_in_front = True
    bpy.context.scene.collection.objects.link(marker)
    return marker
