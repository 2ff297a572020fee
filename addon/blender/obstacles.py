"""The artist's own settings that keep a bake from showing. They are told, never changed."""

from collections.abc import Iterator, Sequence

import bpy

from ..core.animation import Animation
from ..core.controls import ik_slots
from ..core.rig import Rig
from .armature import is_driven, live_constraints
from .properties import bone_in, driven_paths
from .shape_keys import shape_key_sets, why_not_keyable
from .wiring import ik_chain, targets_of


def what_hides(armature: bpy.types.Object, rig: Rig, animation: Animation) -> Iterator[str]:
    keyed = [armature.pose.bones[name] for name in animation.rotations | animation.locations]
    if keyed and armature.data.pose_position == "REST":
        yield f"{armature.name} shows its rest position. Switch it to Pose Position to see the bake."
    if keyed:
        yield from _solo_track(armature)
    reached, paths = _reached_by_ik(armature), driven_paths(armature)
    held = [bone.name for bone in keyed if live_constraints(bone) or bone.name in reached]
    if held and not rig.controls and not animation.freed:  # a control rig is made of constraints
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


def what_holds(armature: bpy.types.Object, rig: Rig, joints: Sequence[str], animation: Animation) -> str:
    """The likeliest reason why these joints do not follow their keys."""
    controls, bones = rig.controls, armature.pose.bones
    own = [(rig.controls.bones if rig.controls else rig.bone_map)[joint] for joint in joints]
    suspects = [*own, *(above.name for above in bones[own[0]].parent_recursive)]
    if animation.freed:
        return "Check the bone map, and any drivers on the deform bones."
    leaders = [item for c in live_constraints(bones[own[0]]) for item, _ in targets_of(c) if item != armature]
    if leaders := [item for item in leaders if item.type == "ARMATURE"]:
        return f"{own[0]} follows the armature {leaders[0].name}. Bake onto that one."
    if controls:
        if blocked := _blocked_drivers(armature):
            return f"Drivers on {blocked[0]} need Python, which this file may not run."
        loose = [c.name for c in controls.riding.controls if c.role == "target" and not c.carried_by]
        slots = [ik_slots(joint)[0] for joint in joints if joint in controls.limbs]
        left = [name for slot in slots if (name := controls.shown.get(slot)) in loose]
        if left and animation.intent and animation.intent.pelvis is None:
            return f"{left[0]} does not ride on the body that other animation moves. Bake the whole body."
        keyed = [control.name for control in controls.travelling.controls if control.bone in own]
        if not keyed:
            pins = [constraint for name in own for constraint in live_constraints(bones[name])]
            why = f", which the constraint {pins[-1].name} holds" if pins else ""
            return f"No control was found for {own[0]}{why}. Pick one in the Bone Map panel."
        limits = [
            (name, c) for name in (*keyed, *own) for c in live_constraints(bones[name]) if "LIMIT_" in c.type
        ]
        if limits := [(name, c) for name, c in limits if c.type != "LIMIT_SCALE"]:
            return f"The constraint {limits[0][1].name} limits {limits[0][0]}."
        return f"The rig cannot reach the pose through {_some(keyed)}."
    reached, paths = _reached_by_ik(armature), driven_paths(armature)
    for bone in (bones[name] for name in suspects):
        if constraints := live_constraints(bone):
            return f"The constraint {constraints[-1].name} holds {bone.name}."
        if bone.name in reached:
            return f"An IK constraint holds {bone.name}."
        if is_driven(bone, paths):
            return f"A driver holds {bone.name}."
    return "Check the bone map, and the scale of the bones."


def _blocked_drivers(armature: bpy.types.Object) -> list[str]:
    """The bones whose constraints hang on a driver that Blender will not evaluate."""
    curves = armature.animation_data.drivers if armature.animation_data and bpy.app.autoexec_fail else ()
    scripted = [c for c in curves if c.driver.type == "SCRIPTED" and not c.driver.is_simple_expression]
    return [bone_in(curve.data_path) for curve in scripted if ".constraints" in curve.data_path]


def _some(names: Sequence[str]) -> str:
    return names[0] + (f" and {len(names) - 1} more" if len(names) > 1 else "")


def _solo_track(owner: bpy.types.ID) -> Iterator[str]:
    for track in owner.animation_data.nla_tracks if owner.animation_data else ():
        if track.is_solo:
            yield f"The NLA track {track.name} plays solo. Clear its star to see the bake."


def _reached_by_ik(armature: bpy.types.Object) -> set[str]:
    reached = set()
    for bone in armature.pose.bones:
        for constraint in live_constraints(bone):
            if constraint.type in ("IK", "SPLINE_IK"):
                reached |= {link.name for link in ik_chain(bone, constraint)}
    return reached
