"""An action on an armature to a Recording, as Blender evaluates it: constraints, drivers and all."""

from dataclasses import replace

import bpy
import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Quaternions, length
from ..core.errors import PosebakeError
from ..core.recording import Recording
from ..core.rig import Bone, Rig
from ..formats.map_file import check_map
from ..retarget.controls.bendy import twist_handles, with_twist
from ..retarget.face import channel_of
from ..retarget.mapping import guess_map
from ..retarget.mapping.automatic import deform_map
from ..retarget.mapping.deform import joined_up
from ..retarget.mapping.rigify import rigify_source_map
from ..retarget.reference_pose import in_reference_pose, pose_entries
from ..retarget.stance import character_frame
from .adaptation import kept_adaptation
from .armature import read_skeleton
from .bone_map import kept_map
from .playback import playing, shape_keys_of
from .sampling import sample_matrices

MOST_FRAMES = 200_000


def record_action(
    armature: bpy.types.Object,
    action: bpy.types.Action,
    bones: dict[str, str] | None = None,
    step: float = 1.0,
) -> Recording:
    """Sampled every `step` scene frames. The armature is left as it was."""
    render, (first, last) = bpy.context.scene.render, action.frame_range
    count = round((last - first) / step) + 1
    if count > MOST_FRAMES:
        raise PosebakeError(f"The action {action.name} has over {MOST_FRAMES} frames.", "Shorten it.")
    with playing(armature, action):
        rate = render.fps / render.fps_base / step
        return record_frames(armature, first + step * np.arange(count), rate, bones, f"in {action.name}")


def record_frames(
    armature: bpy.types.Object,
    frames: Floats,
    rate: float,
    bones: dict[str, str] | None = None,
    when: str = "in the take",
) -> Recording:
    """What the scene plays on evenly spaced frames."""
    bpy.context.view_layer.update()
    rig = _mapped(armature, bones)
    blocks = [b for keys in shape_keys_of(armature) for b in keys.key_blocks if channel_of(b.name)]
    places, values = [], []

    def note() -> None:
        places.append(np.array(armature.matrix_world))
        values.append([block.value for block in blocks])

    posed = sample_matrices(armature, [b.name for b in rig.bones], frames, note)
    if not np.isfinite(posed).all() or not np.linalg.det(places[0]):
        raise PosebakeError(f"{armature.name} has no size {when}.", "Check its scale keys.")
    shapes = {b.name: v for b, v in zip(blocks, np.array(values).T, strict=True) if v.any()}
    return replace(_recording(rig, posed, np.array(places), rate), shape_keys=shapes)


def record_pose(armature: bpy.types.Object) -> Recording:
    """One frame: the pose on show, keyed or not."""
    bpy.context.view_layer.update()
    rig = _mapped(armature, None)
    return _recording(rig, rig.world @ _on_show(armature, rig)[None], rig.world[None], 1.0)


def present_pose(armature: bpy.types.Object) -> dict[str, tuple[float, ...]]:
    """The pose on show, as an adaptation keeps it."""
    bpy.context.view_layer.update()
    posed = _on_show(armature, rig := read_skeleton(armature))
    return pose_entries(rig, _turns(rig, posed), posed[:, :3, 3])


def joint_bones(armature: bpy.types.Object, rig: Rig, given: dict[str, str] | None = None) -> dict[str, str]:
    """Joint to the bone that shows it, whatever moves the limb. Empty if the rig is no humanoid at rest."""
    bones = given or kept_map(armature) or rigify_source_map(rig)
    if not bones:
        if (guess := guess_map(rig)).problem:
            return {}
        bones = guess.bones
    check_map(bones, rig.index, armature.name)
    # A map may name FK controls, which stand still while IK moves the limb.
    return given or deform_map(replace(rig, bone_map=dict(bones)))[0]


def _on_show(armature: bpy.types.Object, rig: Rig) -> Floats:
    return np.array([armature.pose.bones[bone.name].matrix for bone in rig.bones])


def _turns(rig: Rig, posed: Floats) -> Quaternions:
    turns = rotations.from_matrix(rotations.nearest_rotation(posed[..., :3, :3]))
    return rotations.multiply(turns, rotations.inverse(rig.rest_rotations))


def _recording(rig: Rig, posed: Floats, places: Floats, rate: float) -> Recording:
    """From (T, B, 4, 4) the bones and (T, 4, 4) the object, in the scene."""
    posed = with_twist(rig, twist_handles(rig, rig.bone_map), posed)
    if _object_is_hips(rig):
        rig, posed = _with_object_bone(rig), np.concatenate([places[:, None], posed], 1)
    rig = _placed(rig, places)
    posed = np.linalg.inv(rig.world) @ posed
    return Recording(rig, rate, posed[..., :3, 3], _turns(rig, posed), in_scene=True)


def _mapped(armature: bpy.types.Object, given: dict[str, str] | None) -> Rig:
    """Only the bones around the joints; or all, unmapped, if it is no humanoid at rest."""
    rig = read_skeleton(armature)
    bones = joint_bones(armature, rig, given)
    rig = in_reference_pose(replace(rig, adaptation=kept_adaptation(armature)))
    if not bones:
        return rig
    whole, rig = rig, joined_up(replace(rig, bone_map=bones))
    joints = [rig.index[name] for name in bones.values()]
    kept = sorted({b for joint in joints for b in (joint, *rig.ancestors(joint), *rig.children[joint])})
    rows = {-1: -1} | {bone: row for row, bone in enumerate(kept)}
    pruned = tuple(replace(rig.bones[bone], parent=rows[rig.bones[bone].parent]) for bone in kept)
    handles = sorted({handle for ends in twist_handles(whole, bones).values() for handle in ends})
    handles = [handle for handle in handles if all(whole.bones[handle].name != bone.name for bone in pruned)]
    pruned += tuple(replace(whole.bones[handle], parent=-1) for handle in handles)
    return Rig(rig.name, pruned, np.concatenate([rig.rest[kept], whole.rest[handles]]), rig.world, bones)


def _object_is_hips(rig: Rig) -> bool:
    """Importers turn a skeleton's root into the armature object, even where that root is the pelvis."""
    legs = [rig.mapped.get(f"{side}UpperLeg") for side in ("left", "right")]
    roots = {[leg, *rig.ancestors(leg)][-1] for leg in legs if leg is not None}
    return "hips" not in rig.mapped and len(roots) == 2


def _with_object_bone(rig: Rig) -> Rig:
    """With the object as a first bone, from which the other roots hang."""
    name = "(object)"
    bones = (Bone(name, -1), *(replace(bone, parent=bone.parent + 1) for bone in rig.bones))
    rest = np.concatenate([np.eye(4)[None], rig.rest])
    return replace(rig, bones=bones, rest=rest, bone_map={"hips": name} | rig.bone_map)


def _placed(rig: Rig, places: Floats) -> Rig:
    """The rig with the object's scale applied, and with the fixed frame that its motion is measured in.

    Where a still object stands is no part of the take. One that moves carries the root motion, which is
    measured in the scene's axes, from where it starts.
    """
    world = places[0].copy()
    left, scales, right = np.linalg.svd(world[:3, :3])
    stretch, rest = right.T @ np.diag(scales) @ right, rig.rest.copy()
    world[:3, :3] = left @ right
    rest[:, :3, 3] = rig.heads @ stretch
    rest[:, :3, :3] = rotations.nearest_rotation(stretch @ rest[:, :3, :3])
    lengths = length((rig.tails - rig.heads) @ stretch)
    bones = tuple(replace(bone, length=float(size)) for bone, size in zip(rig.bones, lengths, strict=True))
    rig = replace(rig, bones=bones, rest=rest, world=world)
    if np.ptp(places, axis=0).max() < 1e-4 * scales[0] or np.linalg.det(world) < 0:
        return rig
    world = world.copy()
    world[2, 3] = places[:, 2, 3].min()
    if {"leftUpperLeg", "rightUpperLeg"} <= rig.bone_map.keys():
        world[:3, :3] = rotations.to_matrix(character_frame(rig)).T
    return replace(rig, world=world)
