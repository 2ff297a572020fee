"""The switches that an Animation relies on, and the constraints that it turns off."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import bpy
import numpy as np

from ..core.animation import Animation
from ..core.controls import Switches
from .actions import ActionWriter, curves_of
from .properties import driven_paths, set_value, value_at
from .wiring import ik_chain

_TRACK = "Constraints on"


def switches_of(armature: bpy.types.Object, animation: Animation) -> Switches:
    """Every property beside the pose that must have a value for the keys to work."""
    escape = bpy.utils.escape_identifier
    custom = {
        f'pose.bones["{escape(b)}"]["{escape(name)}"]': (v,) for (b, name), v in animation.properties.items()
    }
    return custom | animation.switches | _turned_off(armature, animation.freed)


def _turned_off(armature: bpy.types.Object, freed: frozenset[str]) -> Switches:
    """A driver would override a key on the influence, so such a constraint is muted instead."""
    driven = driven_paths(armature)
    values: Switches = {}
    for bone in armature.pose.bones if freed else ():
        for constraint in bone.constraints:
            held = ik_chain(bone, constraint) if constraint.type in ("IK", "SPLINE_IK") else [bone]
            if any(link.name in freed for link in held):
                path = constraint.path_from_id()
                values |= (
                    {f"{path}.mute": (1.0,)}
                    if f"{path}.influence" in driven
                    else {f"{path}.influence": (0.0,)}
                )
    return values


def kept_values(armature: bpy.types.Object) -> Switches:
    """What the constraints that any bake turns off are set to under other actions."""
    tracks = armature.animation_data.nla_tracks if armature.animation_data else ()
    actions = [strip.action for track in tracks for strip in track.strips if strip.action]
    return {
        c.data_path: (c.evaluate(0),) for action in actions if action.get(_TRACK) for c in curves_of(action)
    }


@contextmanager
def constraints_on(armature: bpy.types.Object) -> Iterator[None]:
    """The rig as it was built, even while it plays a bake that turns its constraints off."""
    with ExitStack() as undo:
        for path, value in kept_values(armature).items():
            with suppress(ValueError):  # the constraint has been deleted
                if (now := value_at(armature, path)) != value:
                    set_value(armature, path, value)
                    undo.callback(set_value, armature, path, now)
        yield


def keep_constraints_on(armature: bpy.types.Object, animation: Animation) -> None:
    """Put their present values on an NLA track, before an action that turns them off is assigned.

    Blender leaves a property as it was last played, so they would stay off under every other action.
    """
    kept = kept_values(armature)
    if not (paths := [path for path in _turned_off(armature, animation.freed) if path not in kept]):
        return
    writer = ActionWriter(f"{armature.name} {_TRACK.lower()}", armature)
    writer.action[_TRACK] = True
    for path in paths:
        writer.write(path, np.array([0.0, 1.0]), np.array([value_at(armature, path)] * 2, float))
    track = (armature.animation_data or armature.animation_data_create()).nla_tracks.new()
    track.name = _TRACK
    strip = track.strips.new(_TRACK, 0, writer.action)
    strip.extrapolation = "HOLD"
