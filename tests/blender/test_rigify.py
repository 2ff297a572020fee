"""Generated Rigify rigs, judged by their evaluated deform bones."""

from dataclasses import replace

import addon_utils
import bpy
import numpy as np
import pytest
from mathutils import Matrix
from motions import limb_vectors, mocap, motion_of, walk
from rigs import empty_scene, posed_limbs, posed_matrices

from posebake.blender.actions import curves_of
from posebake.blender.armature import read_rig, read_skeleton
from posebake.blender.baking import bake_motion
from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, angle_between, length
from posebake.core.settings import Settings
from posebake.retarget.mapping.rigify import rigify_map, rigify_source_map

FREE = Settings(foot_lock=False)


def disguise(metarig):
    """Larger, with the arms raised, and with names that say nothing."""
    metarig.data.transform(Matrix.Scale(1.7, 4))
    bpy.ops.object.mode_set(mode="POSE")
    for side in "LR":
        metarig.pose.bones[f"upper_arm.{side}"].rotation_quaternion = 1, 0.1, 0, 0.15
    bpy.ops.pose.armature_apply()
    bpy.ops.object.mode_set(mode="OBJECT")
    for number, bone in enumerate(list(metarig.data.bones)):
        bone.name = f"part{number}"


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rigify")

    def opened(kind):
        path = folder / f"{kind}.blend"
        if not path.exists():
            empty_scene()
            addon_utils.enable("rigify", default_set=True)
            getattr(bpy.ops.object, f"armature_{kind}_metarig_add")()
            if kind == "basic_human":
                disguise(bpy.context.object)
            bpy.ops.pose.rigify_generate()
            read_rig(bpy.data.objects["rig"])  # its controls are found once, and saved with it
            bpy.ops.wm.save_as_mainfile(filepath=str(path))
            addon_utils.disable("rigify", default_set=True)
        bpy.ops.wm.open_mainfile(filepath=str(path))
        armature = bpy.data.objects["rig"]
        return armature, rigify_source_map(read_skeleton(armature))

    return opened


def switch_to_ik(action):
    switches = [curve for curve in curves_of(action) if "IK_FK" in curve.data_path]
    for curve in switches:
        curve.keyframe_points[0].co.y = 0
    action.update_tag()
    return len(switches)


def degrees_apart(a, b):
    a, b = (rotations.from_matrix(rotations.nearest_rotation(m[..., :3, :3])) for m in (a, b))
    return np.degrees(rotations.angle_apart(a, b))


@pytest.mark.parametrize("kind", ["human", "basic_human"])
def test_deform_bones_follow_and_ik_matches(generated, kind):
    (armature, bones), motion, frames = generated(kind), walk(), range(1, 32, 5)
    for joint, axis in (("hips", UP), ("chest", LEFT), ("leftHand", LEFT), ("rightToes", LEFT), ("head", UP)):
        motion.rotations[:, humanoid.INDEX[joint]] = rotations.about(axis, 0.7 * motion.times)
    for name in ("hips", "chest", *(b.name for b in armature.pose.bones if "_heel_ik" in b.name)):
        armature.pose.bones[name].matrix_basis = Matrix.Rotation(0.3, 4, "X")
    bake = bake_motion(armature, motion, "Walk", FREE)
    assert not bake.warnings
    assert not [c.data_path for c in curves_of(bake.action) if c.group.name[:4] in ("ORG-", "DEF-", "MCH-")]
    assert (
        np.degrees(angle_between(posed_limbs(armature, frames, bones), limb_vectors(motion)[::5])).max() < 0.1
    )
    with_fk = posed_matrices(armature, bones.values(), frames)
    assert switch_to_ik(bake.action) == 4
    assert degrees_apart(with_fk, posed_matrices(armature, bones.values(), frames)).max() < 0.5


def test_head_fingers_jaw_and_eyes_turn_as_told(generated):
    armature, bones = generated("human")
    assert len(rigify_map(read_skeleton(armature))) == len(humanoid.JOINTS) - 1
    turns = {"neck": LEFT, "head": UP, "jaw": LEFT, "leftEye": UP, "leftIndexIntermediate": -FORWARD}
    motion = motion_of(2, **{j: rotations.about(axis, np.array([0, 0.3])) for j, axis in turns.items()})
    bake_motion(armature, replace(motion, joints=frozenset(humanoid.JOINTS)), "Look")
    before, after = posed_matrices(armature, [bones[joint] for joint in turns], [1, 2])
    told = rotations.to_matrix(motion.world_rotations()[1, [humanoid.INDEX[joint] for joint in turns]])
    assert degrees_apart(after[:, :3, :3], told @ before[:, :3, :3]).max() < 1


def test_the_spine_bends_below_its_pivot(generated):
    armature, bones = generated("basic_human")
    motion = motion_of(2, spine=rotations.about(LEFT, np.array([0, 0.5])))
    assert not bake_motion(armature, motion, "Bow", FREE).warnings
    before, after = posed_matrices(
        armature, [bones[joint] for joint in ("hips", "spine", "upperChest")], [1, 2]
    )
    assert degrees_apart(before, after) == pytest.approx(np.degrees([0, 0.5, 0.5]), abs=1)


def test_an_arm_alone_matches_ik_over_another_action(generated):
    armature, bones = generated("basic_human")
    bake_motion(armature, walk(), "Walk")
    wave = motion_of(31, rightLowerArm=rotations.about(UP, 1.2))
    bake = bake_motion(armature, wave, "Wave", Settings(parts=frozenset({"right_arm"})))
    with_fk = posed_matrices(armature, [bones["rightHand"]], [1, 31])[:, 0, :3, 3]
    assert length(with_fk[1] - with_fk[0]) > 1
    assert switch_to_ik(bake.action) == 1
    assert posed_matrices(armature, [bones["rightHand"]], [1, 31])[:, 0, :3, 3] == pytest.approx(
        with_fk, abs=0.005
    )


@pytest.mark.parametrize("degrees", [0, 3])
def test_planted_feet_hold(generated, data, degrees):
    (armature, bones), motion = generated("basic_human"), mocap(data, "cmu_02_01_walk", 0.1, 2)
    bake = bake_motion(armature, motion, "Walk", Settings(reduce_keys=degrees))
    feet = posed_matrices(armature, [bones["leftFoot"], bones["rightFoot"]], range(1, bake.last_frame + 1))
    held = (motion.contacts[1:, :, 0] > 0.5) & (motion.contacts[:-1, :, 0] > 0.5)
    assert length(np.diff(feet[..., :2, 3], axis=0))[held].mean() < (0.004 if degrees else 0.001)
