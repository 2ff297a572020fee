"""Lets a bake take the place of earlier ones, but never of one that the artist has worked on."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from .actions import HAS_SLOTS, PLAYS_WITH, curves_of
from .baking import Bake
from .shape_keys import shape_key_sets
from .target import STAMP

_KEY_FIELDS = (
    ("co", 2, "f4"),
    ("handle_left", 2, "f4"),
    ("handle_right", 2, "f4"),
    ("interpolation", 1, "i4"),
)
_STRIP_FIELDS = ("frame_start", "frame_end", "scale", "repeat", "blend_in", "blend_out", "blend_type", "mute")
_WHOLE = (0.0, 1e9)  # seconds


def _owners() -> list[bpy.types.ID]:
    return [owner for owner in (*bpy.data.objects, *bpy.data.shape_keys) if owner.animation_data]


def _strips_with(action: bpy.types.Action) -> Iterator[tuple[bpy.types.ID, Any, Any]]:
    """Owner, track and strip."""
    for owner in _owners():
        for track in owner.animation_data.nla_tracks:
            yield from ((owner, track, strip) for strip in track.strips if strip.action == action)


def _checksum(action: bpy.types.Action) -> str:
    """Of all that an artist may change: keys, curves, markers, and its strips in the NLA."""
    facts: list[object] = [bool(action.asset_data), len(action.pose_markers), tuple(action.frame_range)]
    for _, track, strip in _strips_with(action):
        facts.append([len(track.strips), track.mute, *(getattr(strip, name) for name in _STRIP_FIELDS)])
    keys = 0
    for curve in curves_of(action):
        facts.append(
            (curve.data_path, curve.array_index, curve.mute, curve.extrapolation, len(curve.modifiers))
        )
        for name, width, kind in _KEY_FIELDS:
            values = np.empty(len(curve.keyframe_points) * width, kind)
            curve.keyframe_points.foreach_get(name, values)
            keys = zlib.crc32(values.data, keys)
    return f"{keys:08x}{zlib.crc32(repr(facts).encode()):08x}"


def stamp(action: bpy.types.Action) -> None:
    """Note the action as it is now, so that `is_untouched` can tell later."""
    if STAMP not in action:
        action[STAMP] = {"token": os.urandom(8).hex(), "name": action.name}
    action[STAMP]["checksum"] = _checksum(action)


def is_untouched(action: bpy.types.Action) -> bool:
    """A new name counts as an edit: it is how artists keep a take, and what a copy has."""
    noted = action.get(STAMP)
    if not noted or action.library or noted["name"] != action.name:
        return False
    return bool(noted["checksum"] == _checksum(action))


def _with_companions(action: bpy.types.Action) -> list[bpy.types.Action]:
    return [action, *(other for other in bpy.data.actions if other.get(PLAYS_WITH) == action)]


@contextmanager
def not_an_edit(action: bpy.types.Action) -> Iterator[None]:
    """For changes that a new bake would make again, such as corrections."""
    untouched = [own for own in _with_companions(action) if is_untouched(own)]
    yield
    for own in untouched:
        stamp(own)


def _players_of(action: bpy.types.Action) -> list[bpy.types.ID]:
    active = [owner for owner in _owners() if owner.animation_data.action == action]
    return active + [owner for owner, _, _ in _strips_with(action)]


def _is_spare(action: bpy.types.Action, armature: bpy.types.Object) -> bool:
    """Untouched, and used by nothing but what it was baked for."""
    if not is_untouched(action):
        return False
    own = {armature, *shape_key_sets(armature)} & set(_players_of(action))
    return bool(bpy.data.user_map(subset=[action])[action] <= {*own, *_with_companions(action)})


def _earlier(armature: bpy.types.Object, source: str, span: tuple[float, float]) -> list[bpy.types.Action]:
    def matches(action: bpy.types.Action) -> bool:
        noted = action.get(STAMP, {})
        if noted.get("source") != source or noted["span"][0] >= span[1] or noted["span"][1] <= span[0]:
            return False
        return noted["armature"] == armature.name or armature in _players_of(action)

    return [action for action in bpy.data.actions if matches(action)]


def _set_aside(action: bpy.types.Action, back: ExitStack, unmute: ExitStack) -> None:
    """Stop it playing, so that the new bake is not layered over it. The two stacks undo this."""
    for data in (owner.animation_data for owner in _owners()):
        if data.action == action:
            if HAS_SLOTS:
                back.callback(setattr, data, "action_slot", data.action_slot)
            back.callback(setattr, data, "action", action)
            data.action = None
    for _, track, _ in _strips_with(action):
        unmute.callback(setattr, track, "mute", track.mute)
        track.mute = True


def _remove(action: bpy.types.Action) -> None:
    for owner, track, _ in list(_strips_with(action)):
        owner.animation_data.nla_tracks.remove(track)
    # The Fix panel keeps its arrays on hidden text blocks, which would linger until the file is reopened.
    blocks = [
        text for text, users in bpy.data.user_map(subset=bpy.data.texts[:]).items() if users == {action}
    ]
    bpy.data.batch_remove([action, *(text for text in blocks if text.name.startswith("."))])


def bake_replacing(
    armature: bpy.types.Object,
    source: str,
    make: Callable[[], Bake],
    wanted: bool = True,
    span: tuple[float, float] = _WHOLE,
) -> Bake:
    """Call `make`, and if `wanted` remove the armature's earlier bakes of `source` that overlap `span`.

    They stay if `make` raises or its bake is wrong. The bake is stamped either way, for a later one.
    """
    earlier = _earlier(armature, source, span) if wanted else []
    spare = [
        action for action in earlier if all(_is_spare(own, armature) for own in _with_companions(action))
    ]
    kept = [action.name for action in earlier if action not in spare]
    leaving = [own for action in spare for own in _with_companions(action)]
    with ExitStack() as unmute, ExitStack() as back:
        for action in leaving:
            _set_aside(action, back, unmute)
        bake = make()
        back.pop_all()
    notes = [f'"{name}" is edited or in use, so it was kept.' for name in kept]
    if bake.failure:
        notes += [f'"{action.name}" was kept, as the new bake is wrong.' for action in spare]
    elif spare:
        notes.append(f"It replaces {len(spare)} earlier bake{'s' * (len(spare) > 1)}.")
        freed = {action.name for action in leaving}
        for action in leaving:
            _remove(action)
        _take_names(bake, freed)
    for action in (bake.action, *bake.other_actions):
        stamp(action)
    bake.action[STAMP].update({"source": source, "span": span, "armature": armature.name})
    return replace(bake, notes=(*notes, *bake.notes))


def _take_names(bake: Bake, freed: set[str]) -> None:
    """Each action takes the first freed name that differs from its own by Blender's number alone."""
    for action in (bake.action, *bake.other_actions):
        stem = action.name.rstrip("0123456789").removesuffix(".") if "." in action.name else action.name
        if name := min((old for old in freed if stem in (old, old.rpartition(".")[0])), default=""):
            freed.remove(name)
            action.name = name
            for _, track, strip in _strips_with(action):
                track.name = strip.name = name
