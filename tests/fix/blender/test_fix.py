"""The Fix panel's operators, without a window."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Quaternion
from motions import exact_take_of, take_of, walk
from rigs import BONES, Build, empty_scene, make_rig, posed_limbs

from posebake.blender.actions import curves_of, shift_keys
from posebake.blender.baking import bake_motion
from posebake.blender.saving import save_bake
from posebake.core.arrays import angle_between
from posebake.fix.blender import record
from posebake.fix.blender.session import Session
from posebake.fix.showing import pictured_joints
from posebake.formats.take_file import write_take

FRAMES = np.arange(1, 182, 3)
OPS = bpy.ops.posebake


def as_bvh(motion, path):
    armature = make_rig(name="Performer")
    save_bake(path, armature, bake_motion(armature, motion, "Walk"))
    bpy.data.objects.remove(armature)
    return path


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    empty_scene()
    return as_bvh(walk(6, speed=0.3), tmp_path_factory.mktemp("fix") / "recorded.bvh")


@pytest.fixture(autouse=True)
def quick(stored):
    stored.keep_contacts = False


def bake(stored, path, build=None, name="Rig"):
    armature, stored.filepath = make_rig(build, name), str(path)
    assert OPS.bake() == {"FINISHED"}
    return armature


def correct(kind, first, last, **fields):
    for name, value in {"first": first, "last": last, **fields}.items():
        setattr(bpy.context.window_manager.posebake_fix, name, value)
    return OPS.correct_range(kind=kind)


def keys_of(armature):
    return {
        (curve.data_path, curve.array_index, point.co.x): point.co.y
        for curve in curves_of(armature.animation_data.action)
        for point in curve.keyframe_points
    }


def degrees(one, other):
    return np.degrees(angle_between(one, other))


def turn(armature, joint, axis, angle):
    bone = armature.pose.bones[BONES[joint]]
    bone.matrix_basis = bone.matrix_basis @ Quaternion(axis, angle).to_matrix().to_4x4()
    bpy.context.view_layer.update()


def limbs_now(armature):
    heads = [armature.pose.bones[BONES[f"left{joint}"]].head for joint in ("UpperArm", "LowerArm", "Hand")]
    return np.diff(np.array(heads), axis=0)


@pytest.mark.parametrize(("mode", "reduce"), [("QUATERNION", 0), ("ZXY", 1), ("AXIS_ANGLE", 0)])
def test_an_update_in_place_is_what_a_new_bake_gives(stored, recorded, mode, reduce):
    stored.reduce_keys, stored.keep_contacts = reduce, mode == "QUATERNION"
    armature = bake(stored, recorded, Build(rotation_mode=mode, any_roll=True))
    action, before, plain = armature.animation_data.action, keys_of(armature), posed_limbs(armature, FRAMES)
    assert correct("ignore", 80, 100, part="left_leg") == {"FINISHED"}
    assert correct("contact", 85, 95, part="right_arm", target="head") == {"FINISHED"}
    after, fixed = keys_of(armature), posed_limbs(armature, FRAMES)
    assert armature.animation_data.action == action and degrees(plain, fixed)[29, [2, 4]].min() > 10
    assert all(20 <= key[2] <= 160 for key, _ in before.items() ^ after.items())
    assert degrees(plain, fixed)[np.abs(FRAMES - 90) > 70].max() < 0.01
    OPS.bake()
    assert "Applied 2 corrections." in stored.report
    assert degrees(fixed, posed_limbs(armature, FRAMES)).max() < 1 + 2.5 * reduce


def test_edits_elsewhere_survive_and_mute_and_delete_take_a_correction_back(stored, recorded):
    armature = bake(stored, recorded)
    for curve in curves_of(armature.animation_data.action):
        if "Head" in curve.data_path or "LeftArm" in curve.data_path:
            curve.keyframe_points[90 if "Head" in curve.data_path else 10].co.y += 0.1
    before = keys_of(armature)

    def furthest():
        return max(abs(value - before[key]) for key, value in keys_of(armature).items())

    correct("contact", 85, 95, part="left_arm", target="head")
    assert furthest() > 0.2
    OPS.mute_correction(index=0)
    assert furthest() < 1e-3 and Session(bpy.context).record.listed.entries[0].muted
    OPS.mute_correction(index=0)
    assert furthest() > 0.2
    OPS.delete_correction(index=0)
    assert furthest() < 1e-3 and not Session(bpy.context).record.listed.entries


@pytest.mark.parametrize(("mirror", "keyed"), [(False, False), (True, True)])
def test_a_kept_pose_holds_after_reopening_and_on_another_rig(
    scene, stored, recorded, tmp_path, mirror, keyed
):
    stored.mirror = mirror
    bake(stored, recorded, Build(any_roll=True, arm_drop=0.7))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    record._cache.clear()
    armature = bpy.data.objects["Rig"]
    bpy.context.scene.frame_set(90)
    with pytest.raises(RuntimeError, match="No arm or leg is posed"):
        OPS.keep_pose()
    turn(armature, "leftUpperArm", (1, 0, 0), 0.6)
    if keyed:
        armature.pose.bones["LeftArm"].keyframe_insert("rotation_quaternion")
    wanted = limbs_now(armature)
    assert OPS.keep_pose() == {"FINISHED"}
    (entry,) = Session(bpy.context).record.listed.entries
    assert entry.correction.part == ("right_arm" if mirror else "left_arm")
    limbs = posed_limbs(armature, [89, 90])[:, :2]
    assert degrees(limbs[1], wanted).max() < 1 and degrees(limbs[0], wanted).max() < 4
    other = bake(bpy.context.scene.posebake, recorded, Build(seed=3, any_roll=True, bend=0.3), "Other")
    assert degrees(posed_limbs(other, [90])[0, :2], wanted).max() < 1


def test_a_second_action_of_the_clip_is_brought_up_to_date(stored, tmp_path):
    write_take(exact_take_of(walk(3)), markers := tmp_path / "markers.npz")
    first, second = bake(stored, markers), bake(stored, markers, name="Second")
    second.animation_data.action = second.animation_data.action.copy()
    correct("swap", 60, 90, part="left_arm")
    bpy.context.view_layer.objects.active = first
    assert (
        Session(bpy.context).is_stale and degrees(*(posed_limbs(a, [75]) for a in (first, second))).max() > 30
    )
    OPS.apply_corrections()
    assert degrees(*(posed_limbs(a, FRAMES) for a in (first, second))).max() < 0.1


def test_an_action_is_corrected_by_the_frames_that_it_plays_on(scene, stored, recorded):
    source = bake(stored, recorded)
    stored.source, stored.source_armature, stored.start, stored.push_to_nla = "ACTION", source, 1, True
    armature = make_rig(name="Target")
    OPS.bake()
    armature.animation_data.nla_tracks[0].strips[0].frame_start_ui = 201
    correct("contact", 231, 241, part="right_arm", target="head")
    (entry,) = Session(bpy.context).record.listed.entries
    assert entry.correction.start == 2 and posed_limbs(armature, [236])[0, 2:4, 2].sum() > 0.05
    source.animation_data.action.name = "Renamed"
    OPS.bake()
    assert "Applied 1 correction." in stored.report


def test_a_file_is_saved_and_loaded_but_not_for_another_clip(stored, recorded, tmp_path):
    armature, path = bake(stored, recorded), str(tmp_path / "c.json")
    correct("swap", 10, 20, part="legs")
    fixed = posed_limbs(armature, [15])
    OPS.save_corrections(filepath=path)
    OPS.delete_correction(index=0)
    OPS.load_corrections(filepath=path)
    assert degrees(posed_limbs(armature, [15]), fixed).max() < 0.5
    other = bake(stored, as_bvh(walk(6).mirrored(), tmp_path / "other.bvh"), name="Other")
    before = keys_of(other)
    with pytest.raises(RuntimeError, match=r"made for recorded\.bvh"):
        OPS.load_corrections(filepath=path)
    assert keys_of(other) == before and not Session(bpy.context).record.listed.entries


def test_retimed_keys_are_refused_and_moved_ones_followed(stored, recorded):
    armature = bake(stored, recorded)
    shift_keys(armature.animation_data.action, 100)
    correct("ignore", 131, 140, part="legs")
    assert Session(bpy.context).record.listed.active[0].start == 1
    shift_keys(armature.animation_data.action, 0, 0.5)
    before = keys_of(armature)
    with pytest.raises(RuntimeError, match="retimed"):
        correct("ignore", 111, 120, part="legs")
    assert keys_of(armature) == before and len(Session(bpy.context).record.listed.entries) == 1


def test_a_moved_keypoint_is_followed_without_the_clip(scene, stored, tmp_path):
    take = take_of(walk(2, speed=0.3))
    write_take(replace(take, people=2), tmp_path / "walk.npz")
    armature = bake(stored, tmp_path / "walk.npz")
    with pytest.raises(RuntimeError, match="holds only person 1"):
        correct("person", 10, 20, person=2)
    (tmp_path / "walk.npz").unlink()
    record._cache.clear()
    plain, row = posed_limbs(armature, range(1, 62)), 30
    wanted = pictured_joints(Session(bpy.context).baked, row)["right_wrist"] + [10, -35]
    scene.frame_set(1 + row)
    OPS.move_keypoint(keypoint="right_wrist", at=wanted)
    assert np.abs(pictured_joints(Session(bpy.context).baked, row)["right_wrist"] - wanted).max() < 10
    assert degrees(plain, posed_limbs(armature, range(1, 62)))[row, 3] > 10
    OPS.mute_correction(index=0)
    assert degrees(plain, posed_limbs(armature, range(1, 62))).max() < 0.2
