"""Poses an armature without keys, and puts it back."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import bpy

from ...blender.baking import checked_rig
from ...blender.freeing import switches_of
from ...blender.properties import rotation_channel, set_value, value_at
from ...blender.shape_keys import shape_key_sets, why_not_keyable
from ...blender.target import Remembered
from ...core import rotations
from ...core.animation import Animation
from ...core.errors import PosebakeError
from ...core.motion import Motion
from ...core.settings import RetargetSettings
from ...retarget.solve import retarget

# A bone or a set of shape keys, by name, since an undo makes references stale; then what of it.
# A switch has only its data path.
_Slot = tuple[str, str, str]


class Marionette:
    def __init__(self, armature: bpy.types.Object) -> None:
        self.rig, self.target = checked_rig(armature), Remembered(armature)
        self.driven: frozenset[str] = frozenset()  # bone names
        self._uid = armature.session_uid
        self._before: dict[_Slot, Any] = {}

    def pose(self, motion: Motion, settings: RetargetSettings) -> None:
        """Show a Motion of one frame. Whatever it no longer moves goes back to how it was."""
        armature = self.target.get()
        try:
            animation = retarget(motion, self.rig, settings)
        except PosebakeError:  # every part that this rig has is switched off
            animation = Animation(motion.rate, 1)
        values = dict(_values(armature, animation))
        for slot in values.keys() - self._before.keys():
            with suppress(KeyError, ValueError):
                self._before[slot] = _read(armature, slot)
        left = {slot: self._before.pop(slot) for slot in self._before.keys() - values.keys()}
        _write(armature, left | values)
        self.driven = frozenset(animation.rotations.keys() | animation.locations.keys())

    def restore(self) -> None:
        """Can be done again, as after an undo to a step that was stored while the armature was driven."""
        self.driven = frozenset()
        for armature in bpy.data.objects:
            if armature.session_uid == self._uid:
                _write(armature, self._before)


def _values(armature: bpy.types.Object, animation: Animation) -> Iterator[tuple[_Slot, Any]]:
    for name in animation.rotations.keys() | animation.locations.keys() | animation.resting:
        if bone := armature.pose.bones.get(name):
            turn = animation.rotations.get(name, rotations.IDENTITY[None])
            for channel, values in rotation_channel(bone.rotation_mode, turn).items():
                yield ("bone", name, channel), values[0].tolist()
            place = animation.locations[name][0].tolist() if name in animation.locations else [0, 0, 0]
            yield ("bone", name, "location"), place
    for name, scale in animation.scales.items():
        yield ("bone", name, "scale"), [float(scale[0])] * 3
    for path, value in switches_of(armature, animation).items():
        yield ("switch", "", path), value
    for key in shape_key_sets(armature) if animation.shape_keys else ():
        if not why_not_keyable(key):
            for name in animation.shape_keys.keys() & set(key.key_blocks.keys()):
                yield ("shape", key.name, name), float(animation.shape_keys[name][0])


def _read(armature: bpy.types.Object, slot: _Slot) -> Any:
    kind, owner, name = slot
    if kind == "shape":
        return bpy.data.shape_keys[owner].key_blocks[name].value
    return value_at(armature, name) if kind == "switch" else tuple(getattr(armature.pose.bones[owner], name))


def _write(armature: bpy.types.Object, values: dict[_Slot, Any]) -> None:
    for (kind, owner, name), value in values.items():
        with suppress(KeyError, ValueError):  # renamed or deleted meanwhile
            if kind == "shape":
                bpy.data.shape_keys[owner].key_blocks[name].value = value
            elif kind == "switch":
                set_value(armature, name, value)
            else:
                setattr(armature.pose.bones[owner], name, value)
    armature.update_tag()
