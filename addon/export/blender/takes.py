"""A character's takes, and the pose that Blender evaluates in each."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import bpy
import numpy as np

from ...blender.actions import IMPORTED, curves_of, key_frames
from ...blender.baking import scene_rate
from ...blender.playback import companions, playing_only
from ...blender.recording import MOST_FRAMES
from ...blender.sampling import CHANNELS_AT_REST, sample_matrices
from ...blender.shape_keys import shape_key_sets
from ...blender.trial_pose import end_trial
from ...core.arrays import Floats
from ...core.errors import PosebakeError
from ...core.settings import RootSettings
from ..clips import Shapes
from .actions import actions_of, held_by, strips_of

_IMPORTED_RATES = (24, 120)  # a second: between these, an imported animation is sampled on its own keys
_FBX_LAYER = re.compile(r"\|(Base ?Layer|(Anim)?Layer ?\d*)$", re.IGNORECASE)


@dataclass(frozen=True)
class NamedTake:
    """action  the armature's, or that of some shape keys. None is whatever the scene plays
    root    how its root and IK bones are to move. None leaves the take as it is
    """

    name: str
    first_frame: float
    last_frame: float
    action: bpy.types.Action | None = None
    cyclic: bool = False
    root: RootSettings | None = None


@dataclass(frozen=True)
class Samples:
    times: Floats  # (T,) seconds from 0
    posed: Floats  # (T, B, 4, 4) in the scene
    shapes: Shapes

    @property
    def rate(self) -> float:
        return 1 / float(self.times[1]) if len(self.times) > 1 else 1.0


def take_of(
    armature: bpy.types.Object, action: bpy.types.Action, root: RootSettings | None = None
) -> NamedTake:
    name = action.name
    if IMPORTED in action:  # importers add the names of the armature and of FBX's layer
        owners = (armature, *shape_key_sets(armature))
        tracks = (track for owner in owners for track, played in strips_of(owner) if played == action)
        name = next(tracks, _FBX_LAYER.sub("", name.removeprefix(f"{armature.name}|")))
    first, last = action.frame_range
    return NamedTake(name, first, last, action, action.use_cyclic, root)


def take_names(takes: Sequence[NamedTake], loop_suffix: str = "") -> list[str]:
    """Each different from the others."""
    names: list[str] = []
    for take in takes:
        suffix = loop_suffix if take.cyclic and not take.name.endswith(loop_suffix) else ""
        choices = (
            f"{take.name}{f'_{number}' if number > 1 else ''}{suffix}" for number in range(1, len(takes) + 1)
        )
        names.append(next(name for name in choices if name not in names))
    return names


def imported_takes(armature: bpy.types.Object) -> list[NamedTake]:
    """The animations that the rig's file came with, in its order."""
    actions = [action for action in actions_of(armature) if IMPORTED in action]
    return [take_of(armature, action) for action in sorted(actions, key=lambda action: action[IMPORTED])]


def sample_takes(
    armature: bpy.types.Object,
    takes: Sequence[NamedTake],
    bones: Sequence[str],
    meshes: Sequence[bpy.types.Object],
) -> Iterator[Samples]:
    """One at a time, since they are large. The scene is as it was between them."""
    keys = {mesh.name: key for mesh in meshes if (key := mesh.data.shape_keys) and key.use_relative}
    animated = _animated_paths(armature, takes)
    for take in takes:
        with playing_take(armature, take, animated):
            samples = _sample(armature, frames_of(take), bones, keys)
        if not np.isfinite(samples.posed).all():
            raise PosebakeError(
                f"{armature.name} has no valid pose in {take.name}.", "Check its keys and drivers."
            )
        yield samples


def _animated_paths(armature: bpy.types.Object, takes: Sequence[NamedTake]) -> set[str]:
    played = {take.action for take in takes if take.action}.union(
        *map(held_by, (armature, *shape_key_sets(armature)))
    )
    played |= {other for action in played for other in companions(armature, action).values()}
    return {curve.data_path for action in played for curve in curves_of(action)}


@contextmanager
def playing_take(
    armature: bpy.types.Object, take: NamedTake, animated: set[str] | None = None
) -> Iterator[None]:
    """`animated` are the data paths that any of the armature's takes has, if they are known."""
    with pose_kept(armature), ExitStack() as stack:
        if take.action:
            animated = animated or _animated_paths(armature, [take])
            stack.enter_context(playing_only(armature, take.action))
            _put_at_rest(armature, shape_key_sets(armature), animated)
        yield


def frames_of(take: NamedTake) -> Floats:
    """Evenly spaced, from its very start to its very end."""
    step, span = 1.0, take.last_frame - take.first_frame
    if take.action and IMPORTED in take.action and len(steps := np.diff(key_frames(take.action))):
        longest, shortest = (scene_rate(bpy.context.scene) / rate for rate in _IMPORTED_RATES)
        step = float(np.clip(np.median(steps), shortest, longest))
    if span / step > MOST_FRAMES:
        raise PosebakeError(f"The take {take.name} has over {MOST_FRAMES} frames.", "Shorten it.")
    return np.linspace(take.first_frame, take.last_frame, max(round(span / step), int(span > 0)) + 1)


def _sample(
    armature: bpy.types.Object, frames: Floats, bones: Sequence[str], keys: dict[str, bpy.types.Key]
) -> Samples:
    rows: dict[str, list[list[float]]] = {mesh: [] for mesh in keys}

    def note() -> None:
        for mesh, key in keys.items():
            rows[mesh].append([0.0 if block.mute else block.value for block in key.key_blocks])

    posed = sample_matrices(armature, bones, frames, note)
    shapes = {
        mesh: dict(zip(key.key_blocks.keys()[1:], np.array(rows[mesh]).T[1:], strict=True))
        for mesh, key in keys.items()
    }
    return Samples((frames - frames[0]) / scene_rate(bpy.context.scene), posed, shapes)


def _put_at_rest(armature: bpy.types.Object, keys: Sequence[bpy.types.Key], animated: set[str]) -> None:
    """Blender leaves each channel as it last played, so one take would show through the next."""
    for bone in armature.pose.bones:
        for channel, value in CHANNELS_AT_REST.items():
            if bone.path_from_id(channel) in animated:
                setattr(bone, channel, value)
    for block in (block for key in keys for block in key.key_blocks):
        if block.path_from_id("value") in animated:
            block.value = 0


@contextmanager
def pose_kept(armature: bpy.types.Object) -> Iterator[None]:
    """Also what the artist has posed but not keyed, which a change of frame would undo."""
    end_trial()  # a preview is not the artist's pose
    held = [(armature.pose.bones, channel, len(value)) for channel, value in CHANNELS_AT_REST.items()]
    held += [(key.key_blocks, "value", 1) for key in shape_key_sets(armature)]
    saved = [np.empty(len(items) * size, np.float32) for items, _, size in held]
    for (items, channel, _), values in zip(held, saved, strict=True):
        items.foreach_get(channel, values)
    position, armature.data.pose_position = armature.data.pose_position, "POSE"
    try:
        yield
    finally:
        armature.data.pose_position = position
        bpy.context.view_layer.update()
        for (items, channel, _), values in zip(held, saved, strict=True):
            items.foreach_set(channel, values)
        armature.update_tag()
