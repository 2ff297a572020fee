"""Plays an action on an armature for a while, and puts everything back."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from ..core.errors import PosebakeError
from .actions import HAS_SLOTS, MADE_FOR, PLAYS_WITH, curves_of
from .freeing import constraints_on
from .properties import value_at
from .shape_keys import shape_key_sets


def actions_for(armature: bpy.types.Object) -> list[bpy.types.Action]:
    """Those that move any of its bones, and its own."""
    paths = {bone.path_from_id() for bone in armature.pose.bones}
    own = armature.animation_data and armature.animation_data.action
    return [
        action
        for action in bpy.data.actions
        if action == own or any(c.data_path.rpartition(".")[0] in paths for c in curves_of(action))
    ]


def shape_keys_of(armature: bpy.types.Object) -> list[bpy.types.Key]:
    meshes = [o for o in bpy.context.scene.objects if o.type == "MESH" and o.data.shape_keys]
    return [o.data.shape_keys for o in meshes if armature in (o.find_armature(), o.parent)]


@contextmanager
def playing(armature: bpy.types.Object, action: bpy.types.Action) -> Iterator[None]:
    """Only `action` moves the armature, and the shape keys play what belongs with it."""
    if armature.animation_data and armature.animation_data.use_tweak_mode:
        raise PosebakeError(f"An NLA strip of {armature.name} is being edited.", "Leave Tweak Mode.")
    if armature.mode == "EDIT":
        raise PosebakeError(f"{armature.name} is in Edit Mode.", "Switch to Object or Pose Mode.")
    with ExitStack() as undo:
        try:
            undo.enter_context(constraints_on(armature))
            _change(undo, armature.data, "pose_position", "POSE")
            for keys in shape_keys_of(armature):
                if companion := _companion(keys, armature, action):
                    _assign(undo, keys, companion)
            _assign(undo, armature, action)
        except (AttributeError, RuntimeError):
            cause = f"{armature.name} cannot play the action {action.name}."
            raise PosebakeError(cause, "Choose one of its own, or make a library override of it.") from None
        yield


@contextmanager
def playing_only(armature: bpy.types.Object, action: bpy.types.Action) -> Iterator[None]:
    """Like `playing`, but what has no part in the take stands still. It may be for shape keys alone."""
    actions = {} if _is_for_shape_keys(action) else {armature: action}
    actions |= companions(armature, action)
    with ExitStack() as undo:
        try:
            for owner in (armature, *shape_key_sets(armature)):
                if owner in actions or owner.animation_data:
                    _assign(undo, owner, actions.get(owner))
        except (AttributeError, RuntimeError):
            cause = f"{armature.name} cannot play the action {action.name}."
            raise PosebakeError(cause, "Choose one of its own, or make a library override of it.") from None
        yield


def companions(armature: bpy.types.Object, action: bpy.types.Action) -> dict[bpy.types.Key, bpy.types.Action]:
    """For each set of shape keys that has a part in the take, its action."""
    return {keys: found for keys in shape_key_sets(armature) if (found := _companion(keys, armature, action))}


def _is_for_shape_keys(action: bpy.types.Action) -> bool:
    return all(curve.data_path.startswith("key_blocks") for curve in curves_of(action))


def _change(undo: ExitStack, owner: Any, name: str, value: Any) -> None:
    if (before := getattr(owner, name)) != value:
        setattr(owner, name, value)
        undo.callback(setattr, owner, name, before)


def _assign(undo: ExitStack, owner: bpy.types.ID, action: bpy.types.Action | None) -> None:
    # Blender leaves each animated property at the value that it last played.
    for path in {curve.data_path for curve in (curves_of(action) if action else ())}:
        undo.callback(_restore, owner, path, _value(owner, path))
    if owner.animation_data is None:
        owner.animation_data_create()
        undo.callback(owner.animation_data_clear)
    data = owner.animation_data
    if data.action != action:
        if HAS_SLOTS:
            undo.callback(setattr, data, "last_slot_identifier", data.last_slot_identifier)
            if data.action:
                undo.callback(setattr, data, "action_slot", data.action_slot)
        _change(undo, data, "action", action)
    if HAS_SLOTS and action and data.action_slot is None:
        _change(undo, data, "action_slot", _slot_for(owner, action))
    for name, value in (("use_nla", False), ("action_blend_type", "REPLACE"), ("action_influence", 1.0)):
        _change(undo, data, name, value)


def _value(owner: bpy.types.ID, path: str) -> Any:
    try:
        value = owner.path_resolve(path)
    except ValueError:
        return None
    if isinstance(value, str) and path.endswith('"]'):  # a custom enum, which holds its item's number
        return int(value_at(owner, path)[0])
    return value if isinstance(value, int | float | str) else tuple(value)


def _restore(owner: bpy.types.ID, path: str, value: Any) -> None:
    if value is None or value == _value(owner, path):
        return
    if path.endswith('"]'):
        above, _, name = path[:-2].rpartition('["')
        (owner.path_resolve(above) if above else owner)[bpy.utils.unescape_identifier(name)] = value
    else:
        above, _, name = path.rpartition(".")
        setattr(owner.path_resolve(above) if above else owner, name, value)


def _slot_for(owner: bpy.types.ID, action: bpy.types.Action) -> Any:
    """The slot whose curves find most to move on `owner`."""
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    scored = [
        (
            sum(_value(owner, c.data_path) is not None for c in bag.fcurves),
            bag.slot.name_display == owner.name,
            n,
        )
        for n, bag in enumerate(bags)
        if bag.slot.target_id_type in (owner.id_type, "UNSPECIFIED")
    ]
    return bags[max(scored)[2]].slot if scored and max(scored)[0] else None


def _companion(
    keys: bpy.types.Key, armature: bpy.types.Object, action: bpy.types.Action
) -> bpy.types.Action | None:
    """Their part of the take: a bake's, a slot, a like-named NLA track (glTF), or "Key|Take" (FBX)."""
    baked = [other for other in bpy.data.actions if other.get(PLAYS_WITH) == action]
    if own := [other for other in baked if other.get(MADE_FOR) == keys.name]:
        return own[0]
    if HAS_SLOTS and not baked and _slot_for(keys, action):
        return action

    def strips(owner: bpy.types.ID) -> list[tuple[str, bpy.types.Action]]:
        tracks = owner.animation_data.nla_tracks if owner.animation_data else ()
        return [(track.name, strip.action) for track in tracks for strip in track.strips]

    tracks = {name for owner in (armature, keys) for name, played in strips(owner) if played == action}
    take = action.name.partition("|")[2]
    found = [played for name, played in strips(keys) if name in tracks]
    found += [other for other in bpy.data.actions if take and other.name == f"{keys.name}|{take}"]
    found += [other for other in bpy.data.actions if other.name == f"{action.name} {keys.user.name}"]
    return found[0] if found else None
