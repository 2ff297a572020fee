from dataclasses import replace

import bpy
import numpy as np
import pytest
from motions import STANDING, limb_vectors, motion_of, random_motion, walk
from rigs import BONES, ROTATION_MODES, Build, make_rig, posed_limbs, posed_matrices

from posebake.blender.actions import curves_of
from posebake.blender.baking import bake_motion
from posebake.core import rotations
from posebake.core.arrays import UP, angle_between, unit
from posebake.core.errors import PosebakeError
from posebake.core.settings import Settings


def degrees_off(limbs, motion):
    return np.degrees(angle_between(limbs, limb_vectors(motion)).max())


@pytest.mark.parametrize("mode", ROTATION_MODES)
@pytest.mark.parametrize("axis", [(0, 0, 1), (1, 2, 3)])
def test_two_full_turns_keep_the_rotation_mode_and_never_flip(mode, axis):
    def spin(frames):
        turn = rotations.about(unit(np.array(axis, float)), np.linspace(-2 * np.pi, 2 * np.pi, frames))
        return motion_of(frames, hips=turn)

    armature = make_rig(Build(rotation_mode=mode))
    bake_motion(armature, spin(61), "Spin")
    assert {bone.rotation_mode for bone in armature.pose.bones} == {mode}
    # A flip is right on every key, and shows only between them.
    assert degrees_off(posed_limbs(armature, np.arange(1, 61.1, 0.5)), spin(121)) < 5


@pytest.mark.parametrize("mode", ROTATION_MODES)
def test_a_pose_that_passes_close_to_rest_does_not_jerk(mode):
    def swing(frames):
        return motion_of(
            frames, hips=rotations.from_rotation_vector(np.linspace((-1, 0.02, 0), (1, 0.02, 0), frames))
        )

    armature = make_rig(Build(rotation_mode=mode))
    bake_motion(armature, swing(21), "Swing")
    assert degrees_off(posed_limbs(armature, np.arange(1, 21.1, 0.5)), swing(41)) < 3


@pytest.mark.parametrize(("fps", "base"), [(12, 1), (24, 1), (30, 1.001), (60, 1), (50, 2)])
def test_a_second_stays_a_second(scene, fps, base):
    scene.render.fps, scene.render.fps_base = fps, base
    armature = make_rig()
    bake = bake_motion(armature, walk(2, rate=50), "Walk", Settings(start_frame=10))
    assert bake.action.frame_range[:] == (10, bake.last_frame)
    assert bake.last_frame - 10 == pytest.approx(2 * fps / base, abs=1)
    start, later = posed_matrices(armature, ["Hips"], [10, 10 + fps / base])[:, 0, 1, 3]
    assert start - later == pytest.approx(1, abs=0.002)


def test_earlier_actions_survive_saving(tmp_path):
    armature = make_rig()
    armature.pose.bones["Head"].keyframe_insert("location", frame=7)
    armature.animation_data.action.name = "Walk"
    for _ in range(2):
        bake_motion(armature, walk(), "Walk")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rig.blend"))
    assert bpy.data.actions.keys() == ["Walk", "Walk.001", "Walk.002"]
    assert [curve.keyframe_points[0].co.x for curve in curves_of(bpy.data.actions["Walk"])] == [7] * 3
    assert degrees_off(posed_limbs(bpy.data.objects["Rig"], range(1, 32)), walk()) < 0.1


def test_a_strip_underneath_does_not_skew_the_bake():
    armature, motion = make_rig(Build(in_between=True, stray_tails=True)), random_motion(0)
    for frame, amount in ((4, 0.3), (1, 0)):
        for bone in armature.pose.bones:
            bone.location.x = bone.rotation_quaternion.x = amount
            bone.scale.x = 1 + amount
            for channel in ("location", "rotation_quaternion", "scale"):
                bone.keyframe_insert(channel, frame=frame)
    data = armature.animation_data
    data.nla_tracks.new().strips.new("Old", 1, data.action)
    data.action = None
    bake_motion(armature, motion, "Take")
    assert degrees_off(posed_limbs(armature, range(1, 5)), motion) < 0.1


@pytest.mark.parametrize("prefix", ['say "hi":', "back\\slash:", "骨 é['x']:"])
def test_odd_bone_names(prefix):
    armature, motion = make_rig(Build(prefix=prefix)), random_motion(0)
    bake_motion(armature, motion, "ходьба " * 60)
    bones = {joint: prefix + name for joint, name in BONES.items()}
    assert degrees_off(posed_limbs(armature, range(1, 5), bones), motion) < 0.1


def test_mirror():
    armature, motion = make_rig(), random_motion(4)
    bake_motion(armature, motion, "Take", Settings(mirror=True))
    swapped = posed_limbs(armature, range(1, 5))[:, [2, 3, 0, 1, 6, 7, 4, 5]]
    assert degrees_off(swapped * [-1, 1, 1], motion) < 0.1


def test_in_place_drops_the_travel_and_keeps_a_jump():
    armature, motion = make_rig(), walk(2)
    jump = np.maximum(0.5 - 8 * (motion.times - 1) ** 2, 0)
    bake_motion(
        armature, replace(motion, root=motion.root + jump[:, None] * UP), "Take", Settings(in_place=True)
    )
    path = posed_matrices(armature, ["Hips"], range(1, 62))[:, 0, :3, 3] - STANDING
    assert np.abs(path[:, :2]).max() < 0.05
    assert path[:, 2].max() == pytest.approx(0.5, abs=0.1)


def test_one_part_leaves_the_other_bones_unkeyed():
    armature = make_rig(Build(leftover_pose=True))
    bake = bake_motion(armature, walk(), "Wave", Settings(parts=frozenset({"left_arm"})))
    keyed = {curve.group.name for curve in curves_of(bake.action)}
    assert keyed == {"LeftShoulder", "LeftArm", "LeftForeArm", "LeftHand"}


def test_warns_of_whatever_hides_the_bake():
    armature = make_rig()
    assert not bake_motion(armature, walk(), "Take").warnings
    armature.data.pose_position = "REST"
    armature.animation_data.nla_tracks.new().is_solo = True
    armature.pose.bones["LeftLeg"].constraints.new("LIMIT_ROTATION")
    warnings = " ".join(bake_motion(armature, walk(), "Take").warnings)
    assert "rest position" in warnings and "solo" in warnings and "LeftLeg" in warnings


@pytest.mark.parametrize("fault", ["no limbs", "no such part", "no size"])
def test_a_failed_bake_changes_nothing(fault):
    armature = make_rig(Build(leftover_pose=True))
    if fault == "no limbs":
        bpy.ops.object.armature_add()
        armature = bpy.context.object
    if fault == "no size":
        armature.scale.z = 0
    pose = [bone.matrix_basis.copy() for bone in armature.pose.bones]
    with pytest.raises(PosebakeError, match=armature.name):
        bake_motion(
            armature,
            replace(walk(), joints=frozenset({"hips"})),
            "Take",
            Settings(parts=frozenset({"face" if "part" in fault else "body"})),
        )
    assert not bpy.data.actions and armature.animation_data is None
    assert [bone.matrix_basis for bone in armature.pose.bones] == pose
