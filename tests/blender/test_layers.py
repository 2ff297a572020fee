"""Masks, the NLA, key reduction and overrides."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from motions import limb_vectors, motion_of, random_motion, walk
from rigs import BONES, ROTATION_MODES, Build, make_rig, posed_limbs, posed_matrices

from posebake.blender.actions import curves_of
from posebake.blender.baking import bake_motion
from posebake.core import rotations
from posebake.core.arrays import LEFT, UP, angle_between
from posebake.core.errors import PosebakeError
from posebake.core.settings import Settings


def only(*parts, **settings):
    return Settings(parts=frozenset(parts), **settings)


@pytest.mark.parametrize("push", [False, True])
def test_a_masked_bake_plays_over_the_earlier_one(push):
    armature, below, wave = (
        make_rig(Build(in_between=True, any_roll=True)),
        random_motion(1),
        random_motion(2),
    )
    bake_motion(armature, below, "Body")
    bake_motion(armature, wave, "Wave", only("left_arm", push_to_nla=push))
    mixed = below.rotations.copy()
    mixed[:, 8:12] = wave.rotations[:, 8:12]  # from the left shoulder to its hand
    wanted = limb_vectors(replace(below, rotations=mixed))
    assert angle_between(posed_limbs(armature, range(1, 5)), wanted).max() < 0.002
    assert (armature.animation_data.action is None) == push


def test_a_strip_acts_from_its_start_frame():
    armature, bent = make_rig(), motion_of(5, leftLowerArm=rotations.about(UP, -1.0))
    bake_motion(armature, motion_of(30), "Stand")
    bake_motion(armature, bent, "Bend", only("left_arm", push_to_nla=True, start_frame=10, blend=0))
    limbs = posed_limbs(armature, [9, 10, 14, 16])
    assert angle_between(limbs[:, 0], limbs[:, 1]) == pytest.approx([0, 1, 1, 0], abs=0.002)


def test_an_arm_over_a_range_blends_in_and_out_and_the_rest_plays_on():
    armature, below, frames = make_rig(), random_motion(1, 90), range(1, 91)
    bake_motion(armature, below, "Body")
    plain = posed_limbs(armature, frames)
    bake_motion(armature, motion_of(31), "Arm", only("left_arm", start_frame=30))
    limbs = posed_limbs(armature, frames)
    changed = angle_between(limbs, plain)
    assert changed[:, 2:].max() < 0.002 and changed[np.r_[:30, 59:90]].max() < 0.002
    assert angle_between(limbs[38:51, 0], limbs[38:51, 1]).max() < 0.002
    assert 0 < changed[30, :2].max() < 0.3 * changed[37, :2].max()


@pytest.mark.parametrize("mirror", [False, True])
def test_a_range_of_the_whole_body_meets_the_travel_under_it(mirror):
    armature, frames, whole = make_rig(), range(1, 92), walk(3)
    whole = replace(whole, root=whole.root + whole.times[:, None] * LEFT)
    bake_motion(armature, whole, "Walk", Settings(mirror=mirror))
    plain = posed_matrices(armature, ["Hips"], frames)[:, 0, :3, 3]
    part = whole.frames(slice(30, 61))
    part = replace(part, root=(part.root - part.root[0] * [1, 1, 0]) * [0.9, 0.9, 1] - 0.1 * UP)
    bake = bake_motion(armature, part, "Part", Settings(start=1, end=2, start_frame=31, mirror=mirror))
    moved = posed_matrices(armature, ["Hips"], frames)[:, 0, :3, 3] - plain
    assert np.abs(moved[:, :2]).max() < 0.002 and not bake.warnings
    assert moved[[0, 30, 45, 60, 90], 2] == pytest.approx([0, 0, -0.1, 0, 0], abs=0.002)
    assert (
        "slides" in bake_motion(armature, motion_of(31), "Stand", Settings(end=1, start_frame=31)).warnings[0]
    )


def test_an_upper_body_leaves_thighs_that_hang_from_the_spine():
    armature = make_rig()
    bpy.ops.object.mode_set(mode="EDIT")
    for name in ("LeftUpLeg", "RightUpLeg"):
        armature.data.edit_bones[name].parent = armature.data.edit_bones["Spine"]
    bpy.ops.object.mode_set(mode="OBJECT")
    motion = motion_of(spine=rotations.about(LEFT, 0.6), chest=rotations.about(UP, 0.5))
    bake_motion(armature, motion, "Bow", only("upper_body"))
    assert angle_between(posed_limbs(armature, [1]), limb_vectors(motion)).max() < 0.002


@pytest.mark.parametrize("mode", ROTATION_MODES)
def test_reduced_keys_stay_within_the_angle(mode):
    armature = make_rig(Build(rotation_mode=mode, any_roll=True, odd_inheritance=True))
    motion, poses = random_motion(5, 60), []
    for degrees in (0, 2):
        bake = bake_motion(armature, motion, "Take", Settings(reduce_keys=degrees))
        poses.append(posed_matrices(armature, BONES.values(), range(1, 61)))
    full, reduced = (rotations.from_matrix(pose[..., :3, :3]) for pose in poses)
    assert 0.5 < np.degrees(rotations.angle_apart(full, reduced)).max() <= 2
    assert np.abs(poses[0] - poses[1])[:, 0, :3, 3].max() < 0.01
    curves = [curve for curve in curves_of(bake.action) if "rotation" in curve.data_path]
    assert np.mean([len(curve.keyframe_points) for curve in curves]) < 18
    timings = {(curve.data_path, *(key.co.x for key in curve.keyframe_points)) for curve in curves}
    assert len(timings) == len({curve.data_path for curve in curves})


def test_warns_of_drivers_and_of_ik_from_below():
    armature = make_rig()
    armature.pose.bones["Head"].driver_add("rotation_quaternion", 1)
    armature.pose.bones["LeftToeBase"].constraints.new("IK").chain_count = 3
    constraints, drivers = bake_motion(armature, walk(), "Take").warnings
    assert "LeftLeg and 2 more" in constraints and "Drivers on Head " in drivers


@pytest.mark.parametrize("push", [False, True])
def test_a_linked_rig_needs_an_override_which_keeps_the_bake(tmp_path, push):
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {make_rig()})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, taken):
        taken.objects = ["Rig"]
    linked, scene, motion = taken.objects[0], bpy.context.scene, random_motion(0, rate=24)
    scene.collection.objects.link(linked)
    with pytest.raises(PosebakeError, match="Library Override"):
        bake_motion(linked, motion, "Take")
    armature = linked.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    bake_motion(armature, motion, "Take", Settings(push_to_nla=push))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    limbs = posed_limbs(bpy.data.objects["Rig", None], range(1, 5))
    assert angle_between(limbs, limb_vectors(motion)).max() < 0.002
