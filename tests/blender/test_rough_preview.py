import time

import bpy
import pytest
from motions import take_of, walk
from rigs import make_rig

from posebake.blender import passing_pose
from posebake.blender.baking import checked_rig
from posebake.blender.sidebar.rough_preview import RoughPreview
from posebake.blender.target import Remembered
from posebake.core.jobs import Progress
from posebake.core.keypoints import BODY
from posebake.core.settings import Settings

BODY_TAKE = take_of(walk()).select(BODY)
GLIMPSE = Progress("Tracking", glimpses=((0.0, BODY_TAKE.table[0].tolist()),))


@pytest.fixture
def armature(stored):
    made = make_rig()
    made.pose.bones[2].rotation_mode, made.pose.bones[2].rotation_euler.x = "XYZ", 0.3
    return made


def pose_of(armature):
    return [(*b.location, *b.rotation_quaternion, *b.rotation_euler) for b in armature.pose.bones]


def preview_on(armature, **settings):
    return RoughPreview(Remembered(armature), checked_rig(armature), Settings(**settings))


@pytest.mark.parametrize("progress", [GLIMPSE, Progress("Hands and face", body=BODY_TAKE)])
def test_the_character_takes_the_tracked_pose_and_then_its_own(armature, progress):
    own, preview, bones = pose_of(armature), preview_on(armature), checked_rig(armature).bone_map
    preview.see(progress)
    bpy.context.view_layer.update()
    at = {joint: armature.pose.bones[bone].head for joint, bone in bones.items()}
    # In the walk, the left arm hangs and the right one is held out.
    assert at["leftHand"].z < at["leftUpperArm"].z - 0.3
    assert at["rightHand"].z == pytest.approx(at["rightUpperArm"].z, abs=0.15)
    assert min(at["leftFoot"].z, at["rightFoot"].z) == pytest.approx(0.08, abs=0.06)
    preview.close()
    preview.see(progress)
    assert pose_of(armature) == own and not bpy.data.actions and armature.animation_data is None


def test_the_glimpses_go_on_playing_after_the_tracking(armature):
    preview, poses, deadline = preview_on(armature), set(), time.monotonic() + 60
    preview.see(
        Progress("Tracking", glimpses=tuple(zip(BODY_TAKE.times, BODY_TAKE.table.tolist(), strict=True)))
    )
    while len(poses) < 3:
        assert time.monotonic() < deadline
        preview.see(Progress("Solving"))
        poses.add(tuple(pose_of(armature)))
        time.sleep(0.05)


@pytest.mark.parametrize("settings", [{"person": 2}, {"parts": frozenset({"left_hand"})}])
def test_what_is_not_being_baked_stays_still(armature, settings):
    hips = checked_rig(armature).bone_map["leftUpperLeg"]
    preview_on(armature, **settings).see(GLIMPSE)
    assert armature.pose.bones[hips].matrix_basis.is_identity


def test_it_is_not_saved(armature, tmp_path):
    own = pose_of(armature)
    preview_on(armature).see(GLIMPSE)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "rig.blend"))
    assert pose_of(bpy.data.objects["Rig"]) == own and not passing_pose._made
