"""Blender's evaluated legs and feet, for generated motion on rigs of other proportions."""

import bpy
import numpy as np
import pytest
from motions import LIMB_BONES, limb_vectors, take_of
from planted_motions import MOTIONS, slide, walking
from rigs import Build, make_rig, posed_limbs, posed_matrices

from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion
from posebake.blender.opening import open_rig
from posebake.core.arrays import angle_between, length
from posebake.core.files import ASSETS
from posebake.core.settings import Settings
from posebake.reconstruct.body import reconstruct

# Thigh, shin and the width of the hips, as multiples of the performer's.
PROPORTIONS = {"stubby": (0.45, 0.35, 1.5), "long thighs": (1.5, 0.9, 1.0), "long shins": (0.8, 1.5, 0.7)}
any_rig = pytest.mark.parametrize("rig", [*PROPORTIONS, "a_pose.glb"])


def armature_of(name):
    if name not in PROPORTIONS:
        armature = open_rig(ASSETS / "rigs" / name)
        bpy.context.scene.render.fps = 30
        return armature
    thigh, shin, width = PROPORTIONS[name]
    armature = make_rig(Build(arm_drop=0.7, any_roll=True))
    bpy.ops.object.mode_set(mode="EDIT")
    bones = armature.data.edit_bones
    ankle, knee, hip = (bones[f"Left{part}"].head.z for part in ("Foot", "Leg", "UpLeg"))
    heights = np.cumsum([0, ankle, (knee - ankle) * shin, (hip - knee) * thigh, 2])
    ends = [(bone, end, getattr(bone, end).copy()) for bone in bones for end in ("head", "tail")]
    for bone, end, (x, y, z) in ends:
        height = np.interp(z, [0, ankle, knee, hip, hip + 2], heights)
        setattr(bone, end, (x * width if z < hip + 0.001 else x, y, height))
    bpy.ops.object.mode_set(mode="OBJECT")
    return armature


def baked_legs(armature, motion, **settings):
    """(T, 2, 4, 3) hip, knee, ankle and ball, and the same (2, 4, 3) at rest; in leg lengths."""
    rig = read_rig(armature)
    names = [rig.bone_map[s + j] for s in ("left", "right") for j in ("UpperLeg", "LowerLeg", "Foot", "Toes")]
    rest = np.array([armature.matrix_world @ armature.data.bones[name].head_local for name in names])
    bake = bake_motion(armature, motion, "test", Settings(**settings))
    points = posed_matrices(armature, names, range(1, bake.last_frame + 1))[..., :3, 3]
    leg = length(np.diff(rest[:3], axis=0)).sum()
    return points.reshape(-1, 2, 4, 3) / leg, rest.reshape(2, 4, 3) / leg


def knee_jerk(legs):
    knees = angle_between(legs[:, :, 1] - legs[:, :, 0], legs[:, :, 2] - legs[:, :, 1])
    return np.degrees(np.abs(np.diff(knees, 2, axis=0)).max())


@any_rig
@pytest.mark.parametrize("name", MOTIONS)
def test_planted_feet_hold_without_sinking_or_popping(rig, name):
    armature, motion = armature_of(rig), MOTIONS[name]()
    (free, _), (locked, rest) = (baked_legs(armature, motion, foot_lock=on) for on in (False, True))
    assert slide(locked[:, :, 2], motion) < 0.005
    if rig in PROPORTIONS:  # Otherwise the lock has little to do.
        assert slide(free[:, :, 2], motion) > 0.015
    heights = locked[:, :, 2:, 2] - rest[:, 2:, 2]
    assert heights.min() > -0.01
    assert np.abs(heights[motion.contacts > 0.5]).mean() < 0.01
    assert knee_jerk(locked) < 1.3 * knee_jerk(free) + 4


@any_rig
def test_travel_and_a_jump_scale_with_the_legs(rig):
    armature, walk, jump = armature_of(rig), walking(), MOTIONS["jump"]()
    hips = baked_legs(armature, walk)[0][:, :, 0].mean(1)
    assert hips[-1] - hips[0] == pytest.approx((walk.root[-1] - walk.root[0]) / walk.leg_length, abs=0.1)
    hips = baked_legs(armature, walk, in_place=True)[0][:, :, 0].mean(1)
    assert np.ptp(hips[:, :2], axis=0).max() < 0.1
    legs, rest = baked_legs(armature, jump)
    assert (legs[:, :, 2, 2] - rest[:, 2, 2]).max() == pytest.approx(0.3 / jump.leg_length, abs=0.04)


@any_rig
def test_without_the_lock_limbs_point_as_the_performers_do(rig):
    armature, motion = armature_of(rig), MOTIONS["turn"]()
    bake_motion(armature, motion, "test", Settings(foot_lock=False))
    bones = {joint: read_rig(armature).bone_map[joint] for pair in LIMB_BONES for joint in pair}
    limbs = posed_limbs(armature, range(1, len(motion.root) + 1, 5), bones)
    assert np.degrees(angle_between(limbs, limb_vectors(motion)[::5])).max() < 0.5


def test_feet_hold_with_fewer_keys():
    motion = walking()
    assert slide(baked_legs(armature_of("stubby"), motion, reduce_keys=3)[0][:, :, 2], motion) < 0.1


@pytest.mark.parametrize("name", ["walk", "squat"])
def test_feet_hold_from_keypoints_to_keys(name):
    truth = MOTIONS[name]()
    armature, motion = armature_of("stubby"), reconstruct(take_of(truth))[0]
    free, locked = (
        slide(baked_legs(armature, motion, foot_lock=on)[0][:, :, 2], truth) for on in (False, True)
    )
    # Not zero: a contact may be found a frame late, or end a frame early.
    assert locked < min(0.06, 0.7 * free)
