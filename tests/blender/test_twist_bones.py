import bpy
import numpy as np
import pytest
from motions import limb_vectors, motion_of, random_motion
from rigs import Build, make_rig, posed_limbs, posed_matrices

from posebake.blender.baking import bake_motion
from posebake.core import rotations
from posebake.core.arrays import LEFT, angle_between


def rig_with(name, parent, along="LeftForeArm", in_chain=False, off_axis=0.0):
    """One more bone, from the middle of the bone `along` to its end."""
    armature = make_rig(Build(any_roll=True))
    bpy.ops.object.mode_set(mode="EDIT")
    bones = armature.data.edit_bones
    following, bone = bones[along].children[0], bones.new(name)
    bone.head, bone.tail, bone.parent = bones[along].center, bones[along].tail, bones[parent]
    bone.head.z += off_axis
    if in_chain:
        following.parent = bone
    bpy.ops.object.mode_set(mode="OBJECT")
    return armature


def twists(armature, *names):
    rest = np.array([armature.data.bones[name].matrix_local.to_3x3() for name in names])
    turns = posed_matrices(armature, names, [1])[0, :, :3, :3] @ np.linalg.inv(rest)
    return rotations.twist_angle(rotations.from_matrix(turns), LEFT)


@pytest.mark.parametrize(
    ("name", "parent", "in_chain", "forearm", "share"),
    [
        ("lowerarm_twist_01_l", "LeftForeArm", False, 0, 0.5),
        ("Bip01 L ForeTwist1", "LeftArm", False, 0, 0.5),
        ("lForearmTwist", "LeftForeArm", True, 0, 1),
        ("Bone.017", "LeftForeArm", False, 0, 0.5),
        ("Bone.017", "LeftForeArm", True, 0, 1),
        ("watch_socket", "LeftForeArm", False, 0.3, 0.3),
        ("L_LOWER_ARM", "LeftForeArm", False, 0.3, 0.3),
    ],
)
def test_the_forearm_hands_its_twist_to_a_twist_bone(name, parent, in_chain, forearm, share):
    armature = rig_with(name, parent, in_chain=in_chain)
    motion = motion_of(leftLowerArm=rotations.about(LEFT, 0.3), leftHand=rotations.about(LEFT, 0.7))
    bake_motion(armature, motion, "Turn")
    assert twists(armature, "LeftForeArm", name, "LeftHand") == pytest.approx([forearm, share, 1], abs=0.002)


def test_an_upper_arm_twist_bone_holds_back_toward_the_shoulder():
    armature = rig_with("upperarm_twist_01_l", "LeftArm", "LeftArm")
    bake_motion(armature, motion_of(leftUpperArm=rotations.about(LEFT, 1.0)), "Turn")
    assert twists(armature, "LeftArm", "upperarm_twist_01_l") == pytest.approx([1, 0.5], abs=0.002)


@pytest.mark.parametrize("along", ["LeftArm", "LeftForeArm", "LeftUpLeg"])
def test_a_twist_bone_off_the_axis_moves_no_joint(along):
    armature, motion = rig_with("twist.L", along, along, in_chain=True, off_axis=0.02), random_motion(3)
    bake_motion(armature, motion, "Take")
    assert angle_between(posed_limbs(armature, range(1, 5)), limb_vectors(motion)).max() < 0.001
