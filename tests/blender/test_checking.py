"""A bake that the rig does not follow is never a plain success."""

import bpy
import pytest
from batches import report_in
from motions import walk
from rigs import BONES, Build, make_rig

from posebake import cli
from posebake.blender.baking import bake_motion
from posebake.blender.bone_map import keep_map
from posebake.core.settings import Settings


def pin(armature, bone, kind="COPY_ROTATION"):
    """Tie a bone to an empty that stands still."""
    empty = bpy.data.objects.new("Post", None)
    bpy.context.scene.collection.objects.link(empty)
    constraint = armature.pose.bones[bone].constraints.new(kind)
    constraint.name, constraint.target = "Pin", empty


@pytest.mark.parametrize("settings", [Settings(), Settings(reduce_keys=20, push_to_nla=True, start_frame=90)])
def test_a_rig_that_follows_passes(settings):
    armature = make_rig(
        Build(in_between=True, y_up=True, placed=True, scale=(1, 1.5, 0.7), leftover_pose=True)
    )
    assert not bake_motion(armature, walk(), "Walk", settings).warnings
    assert not bake_motion(armature, walk(speed=2), "Arm", Settings(parts=frozenset({"left_arm"}))).warnings
    assert len(bpy.data.scenes) == 1


@pytest.mark.parametrize(
    ("bone", "kind", "part"),
    [
        ("LeftArm", "COPY_ROTATION", "left arm"),
        ("Hips", "COPY_LOCATION", "hips' path"),
        ("LeftUpLeg", "COPY_LOCATION", "left upper leg's place on the body"),
    ],
)
def test_a_part_that_is_held_is_named_with_its_cause(bone, kind, part):
    pin(armature := make_rig(), bone, kind)
    bake = bake_motion(armature, walk(), "Walk")
    assert f" {part}." in bake.failure and bake.failure in bake.warnings
    assert any(part in line and "Pin" in line and bone in line for line in bake.warnings)
    assert "wrong" in bake.summary


def test_a_pelvis_that_hangs_from_the_waist_takes_it_along():
    armature = make_rig()
    bpy.ops.object.mode_set(mode="EDIT")
    hips, spine = (armature.data.edit_bones[name] for name in ("Hips", "Spine"))
    hips.tail, spine.use_connect, spine.parent = hips.head - (hips.tail - hips.head), False, None
    hips.parent = spine
    bpy.ops.object.mode_set(mode="OBJECT")
    keep_map(armature, BONES | {"spine": "Spine"})
    assert not bake_motion(armature, walk(), "Walk").warnings


def test_a_batch_fails(take_file, tmp_path):
    pin(make_rig(), "RightUpLeg")
    bpy.ops.wm.save_as_mainfile(filepath=str(rig := tmp_path / "rig.blend"))
    assert cli.main(["batch", str(take_file.parent), "--rig", str(rig), "-o", str(tmp_path / "out")]) == 1
    (job,) = report_in(tmp_path / "out")["jobs"]
    assert job["status"] == "failed" and "right leg" in str(job) and "Pin" in str(job)


def test_the_command_line_fails(take_file, tmp_path, capfd):
    pin(make_rig(), "RightUpLeg")
    bpy.ops.wm.save_as_mainfile(filepath=str(rig := tmp_path / "rig.blend"))
    assert cli.main(["bake", str(take_file), "--rig", str(rig), "-o", str(tmp_path / "out.blend")]) == 1
    told = capfd.readouterr()
    assert "Baked" not in told.out and "right leg" in told.err and "Pin" in told.err
