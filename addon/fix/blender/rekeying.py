"""Updates the keys of an action around a correction, through the bake's own retargeting."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...blender.actions import PLAYS_WITH, curves_of
from ...blender.adaptation import noted_adaptation
from ...blender.baking import animation_for, checked_rig
from ...blender.properties import rotation_channel
from ...core import rotations
from ...core.animation import Animation
from ...core.arrays import Bools, Floats, Ints, length
from ...core.errors import PosebakeError
from ...core.rig import Rig
from ...retarget.reduction import Keys, Reducer, as_quaternions
from ..baked import Baked, Span, rows_to_rekey
from ..splicing import UNCHANGED, in_step, spliced_turns, spliced_values
from . import curves

_MOST_OF_THEM = 0.4  # the quantile of their errors that counts
_LIMB_BONES = 3  # if no more than these move, the artist may have keyed all of them anew
_TELLING_BONES, _ASTRAY = (
    8,
    np.radians(6),
)  # keys do not belong to the bake if its liveliest bones are so far off


@dataclass(frozen=True)
class Channel:
    """The curves of one property, and what they hold on the rows of a window: now, and as they should."""

    bone: str
    kind: str  # a rotation mode, "location", "scale" or "shape"
    curves: list[Any]
    keyed: Floats
    wanted: Floats

    @property
    def changes(self) -> Bools:
        return np.abs(self.wanted - self.keyed).max(1) > UNCHANGED


def rig_as_baked(armature: bpy.types.Object, action: bpy.types.Action) -> Rig:
    """Later changes in the Adapt panel wait for the next bake."""
    rig = checked_rig(armature)
    now = rig.adaptation
    return replace(rig, adaptation=replace(noted_adaptation(action), rest_pose=now.rest_pose, face=now.face))


def rekey(
    armature: bpy.types.Object,
    action: bpy.types.Action,
    first_frame: int,
    old: Baked,
    new: Baked,
    spans: list[Span],
) -> bool:
    """Whether any key changed. Nothing is written unless all of it can be."""
    rig = rig_as_baked(armature, action)
    actions = [action, *(other for other in bpy.data.actions if other.get(PLAYS_WITH) == action)]
    found = filter(None, (rows_to_rekey(old, new, span) for span in spans))
    windows = [_Window(armature, rig, actions, first_frame, old, new, *rows) for rows in found]
    for window in windows:
        window.write()
    for changed in actions:
        changed.update_tag()
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return any(window.channels for window in windows)


class _Window:
    """The rows around one span, and the channels that change in them."""

    def __init__(
        self,
        armature: bpy.types.Object,
        rig: Rig,
        actions: list[bpy.types.Action],
        first_frame: int,
        old: Baked,
        new: Baked,
        rows: Ints,
        fade: Floats,
    ) -> None:
        self._armature, self._actions, self._frames = armature, actions, first_frame + rows
        self._degrees, self._fade = old.settings.reduce_keys, fade
        self._old, self._new = (
            animation_for(armature, rig, baked.during(rows), old.settings, old.rate) for baked in (old, new)
        )
        self._curves: dict[tuple[int, str], list[Any]] = {}
        for number, action in enumerate(actions):
            for curve in sorted(curves_of(action), key=lambda curve: curve.array_index):
                self._curves.setdefault((number, curve.data_path), []).append(curve)
        self._check_keys_belong()
        self.channels = [c for c in (*self._rotations(), *self._others()) if c.changes.any()]

    def _read(self, path: str, width: int, frames: Ints, action: int = 0) -> tuple[list[Any], Floats] | None:
        """None if the artist has deleted any of its curves."""
        found = self._curves.get((action, path), [])
        if len(found) != width or not all(len(curve.keyframe_points) for curve in found):
            return None
        return found, np.column_stack([curves.values_at(curve, frames) for curve in found])

    def _read_rotation(self, name: str, frames: Ints) -> tuple[list[Any], Floats] | None:
        bone = self._armature.pose.bones[name]
        ((channel, at_rest),) = rotation_channel(bone.rotation_mode, rotations.identity(1)).items()
        return self._read(bone.path_from_id(channel), at_rest.shape[1], frames)

    def _check_keys_belong(self) -> None:
        turns, rows = self._old.rotations, np.linspace(0, len(self._frames) - 1, 9).astype(int)
        swings = {name: float(rotations.angle_apart(own, own[0]).max()) for name, own in turns.items()}
        liveliest = sorted((name for name in turns if swings[name] > _ASTRAY), key=lambda name: -swings[name])
        errors = []
        for name in (
            liveliest[:_TELLING_BONES] if len(liveliest) > _LIMB_BONES else list(turns)[:_TELLING_BONES]
        ):
            read, mode = (
                self._read_rotation(name, self._frames[rows]),
                self._armature.pose.bones[name].rotation_mode,
            )
            apart = rotations.angle_apart(as_quaternions(mode, read[1]), turns[name][rows]) if read else np.pi
            errors.append(np.median(apart))
        if errors and np.quantile(errors, _MOST_OF_THEM) > _ASTRAY + np.radians(self._degrees):
            raise PosebakeError(
                f"{self._actions[0].name} was retimed, or {self._armature.name} is not as it was baked.",
                "Bake again. The corrections are kept.",
            )

    def _rotations(self) -> Iterator[Channel]:
        for name, new in self._new.rotations.items():
            old, mode = self._old.rotations.get(name, new), self._armature.pose.bones[name].rotation_mode
            if rotations.angle_apart(old, new).max() > UNCHANGED and (
                read := self._read_rotation(name, self._frames)
            ):
                turns = as_quaternions(mode, read[1])
                wanted = spliced_turns(turns, old, new, self._fade, self._new.rate)
                (values,) = rotation_channel(mode, wanted).values()
                differs = rotations.angle_apart(turns, wanted)[:, None] > UNCHANGED
                values = in_step(values, read[1], mode)
                yield Channel(name, mode, *read, np.where(differs, values, read[1]))

    def _others(self) -> Iterator[Channel]:
        bones, before, after = self._armature.pose.bones, self._old, self._new
        for name, new in after.locations.items():
            size = after.links[name].leg_length if name in after.links else 1.0
            path = bones[name].path_from_id("location")
            yield from self._other(name, "location", path, before.locations.get(name, new), new, size)
        for name, scale in after.scales.items():
            old, new = (
                np.repeat(values[:, None], 3, 1) for values in (before.scales.get(name, scale), scale)
            )
            yield from self._other(name, "scale", bones[name].path_from_id("scale"), old, new, 1.0)
        for name, new in after.shape_keys.items():
            path, old = (
                f'key_blocks["{bpy.utils.escape_identifier(name)}"].value',
                before.shape_keys.get(name, new),
            )
            for action in range(1, len(self._actions)):
                yield from self._other(name, "shape", path, old[:, None], new[:, None], 1.0, action)

    def _other(
        self, name: str, kind: str, path: str, old: Floats, new: Floats, size: float, action: int = 0
    ) -> Iterator[Channel]:
        if length(new - old).max() > UNCHANGED * size and (
            read := self._read(path, new.shape[1], self._frames, action)
        ):
            yield Channel(
                name, kind, *read, spliced_values(read[1], old, new, self._fade, self._new.rate, size)
            )

    def write(self) -> None:
        if not self.channels:
            return
        rows = np.flatnonzero(np.any([channel.changes for channel in self.channels], 0))
        # It begins and ends on a frame that stays as it is.
        span = slice(max(rows[0] - 1, 0), min(rows[-1] + 2, len(self._frames)))
        frames, reducer = self._frames[span], Reducer(self._as_wanted(span), self._degrees)
        for channel in self.channels:
            wanted, keys = channel.wanted[span], None
            change = wanted - channel.keyed[span]
            for column, curve in enumerate(channel.curves):
                if not curves.move_keys(curve, frames, change[:, column]):
                    keys = keys or _reduced(reducer, channel, wanted)
                    slopes = keys.slopes if keys.slopes is not None else _slopes(keys.values)
                    curves.replace_keys(
                        curve, frames[keys.frames] * 1.0, keys.values[:, column], slopes[:, column]
                    )

    def _as_wanted(self, span: slice) -> Animation:
        """What key reduction must know of the rows in `span`."""
        new, turns = self._new, {name: values[span] for name, values in self._new.rotations.items()}
        for channel in self.channels:
            if channel.kind.isupper():
                turns[channel.bone] = as_quaternions(channel.kind, channel.wanted[span])
        return replace(
            new,
            frames=span.stop - span.start,
            rotations=turns,
            links={
                name: replace(link, orientation=link.orientation[span]) for name, link in new.links.items()
            },
            planted={name: flags[span] for name, flags in new.planted.items()},
        )


def _slopes(values: Floats) -> Floats:
    return np.gradient(values, axis=0) if len(values) > 1 else np.zeros_like(values)


def _reduced(reducer: Reducer, channel: Channel, values: Floats) -> Keys:
    if channel.kind == "location":
        return reducer.location(channel.bone, values)
    if channel.kind in ("scale", "shape"):
        return getattr(reducer, channel.kind)(values[:, 0])
    return reducer.rotation(channel.bone, channel.kind, values)
