"""The bone map that is kept with an armature."""

import bpy

from ..core.rig import Rig
from ..retarget.mapping import automatic_map


def map_for(armature: bpy.types.Object, rig: Rig) -> dict[str, str]:
    """Joint name to bone name."""
    return automatic_map(rig)
