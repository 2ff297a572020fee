"""The artist's own settings that keep a bake from showing. They are told, never changed."""

from collections.abc import Iterator, Sequence

import bpy

from ..core.animation import Animation
from ..core.rig import Rig
from .armature import driven_paths, is_driven, live_constraints
from .shape_keys import shape_key_sets, why_not_keyable


def what_hides(armature: bpy.types.Object, animation: Animation) -> Iterator[str]:
    keyed = [armature.pose.bones[name] for name in animation.rotations | animation.locations]
    if keyed and armature.data.pose_position == "REST":
        yield f"{armature.name} shows its rest position. Switch it to Pose Position to see the bake."
    if keyed:
        yield from _solo_track(armature)
    reached, paths = _reached_by_ik(armature), driven_paths(armature)
    if held := [bone.name for bone in keyed if live_constraints(bone) or bone.name in reached]:
        yield f"Constraints on {_some(held)} may override the keys. Disable them to see the bake."
    if driven := [bone.name for bone in keyed if is_driven(bone, paths)]:
        yield f"Drivers on {_some(driven)} override the keys. Mute them to see the bake."
    for key in shape_key_sets(armature):
        if not (blocks := [block for block in key.key_blocks[1:] if block.name in animation.shape_keys]):
            continue
        paths = driven_paths(key)
        if reason := why_not_keyable(key):
            yield reason
        elif driven := [block.name for block in blocks if block.path_from_id("value") in paths]:
            yield f"Drivers on the shape key {_some(driven)} override the keys. Mute them to see the bake."
        yield from _solo_track(key)


def what_holds(armature: bpy.types.Object, rig: Rig, joints: Sequence[str]) -> str:
    """The likeliest reason why these joints do not follow their keys."""
    reached, paths = _reached_by_ik(armature), driven_paths(armature)
    own = [rig.mapped[joint] for joint in joints]
    for index in (*own, *rig.ancestors(own[0])):
        bone = armature.pose.bones[rig.bones[index].name]
        if constraints := live_constraints(bone):
            return f"The constraint {constraints[-1].name} holds {bone.name}."
        if bone.name in reached:
            return f"An IK constraint holds {bone.name}."
        if is_driven(bone, paths):
            return f"A driver holds {bone.name}."
    return "Check the bone map, and the scale of the bones."


def _some(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def _solo_track(owner: bpy.types.ID) -> Iterator[str]:
    for track in owner.animation_data.nla_tracks if owner.animation_data else ():
        if track.is_solo:
            yield f"The NLA track {track.name} plays solo. Clear its star to see the bake."


def _reached_by_ik(armature: bpy.types.Object) -> set[str]:
    """An IK constraint also turns the bones above its own; a chain length of 0 means all of them."""
    reached = set()
    for bone in armature.pose.bones:
        for constraint in live_constraints(bone):
            if constraint.type in ("IK", "SPLINE_IK"):
                chain = [bone, *bone.parent_recursive][0 if getattr(constraint, "use_tail", True) else 1 :]
                reached |= {link.name for link in chain[: constraint.chain_count or None]}
    return reached
