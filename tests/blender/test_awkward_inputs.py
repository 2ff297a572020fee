"""Sources and rigs that are easily misread, and the way that a doubtful result reaches the user."""

import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix
from motions import limb_vectors, walk
from rigs import BONES, make_rig, posed_limbs, posed_matrices

from posebake import cli
from posebake.blender.armature import read_rig
from posebake.blender.baking import bake_motion
from posebake.blender.inputs import load_action, load_input
from posebake.blender.opening import open_rig
from posebake.blender.saving import save_bake
from posebake.core.arrays import UP, angle_between, length
from posebake.core.jobs import finish
from posebake.core.keypoints import BODY
from posebake.core.settings import Settings
from tests.formats.test_marker_files import trc

FREE = Settings(foot_lock=False)


def travel_in_legs(motion):
    return length(motion.root[-1, :2] - motion.root[0, :2]) / motion.leg_length


def test_an_object_that_is_the_hips_carries_the_travel(scene):
    armature = make_rig()
    bpy.ops.object.mode_set(mode="EDIT")
    armature.data.edit_bones.remove(armature.data.edit_bones[BONES["hips"]])
    bpy.ops.object.mode_set(mode="OBJECT")
    for frame, armature.location.y in ((1, 0), (31, -2)):
        armature.keyframe_insert("location", frame=frame)
    motion = load_action(armature, armature.animation_data.action, Settings()).motion
    assert motion.root[-1] - motion.root[0] == pytest.approx([0, -2, 0], abs=0.01)


def test_a_real_fbx_whose_hips_became_the_object(scene, data):
    found = finish(load_input(data / "awkward" / "hips_is_object.fbx", Settings()))
    assert travel_in_legs(found.motion) == pytest.approx(4.3, abs=0.15)
    assert not found.warnings


def assert_walks_upright(armature, bones):
    bake_motion(armature, walk(), "Walk", FREE)
    hips, head = posed_matrices(armature, [bones["hips"], bones["head"]], [1, 31])[..., :3, 3].swapaxes(0, 1)
    assert np.degrees(angle_between(head - hips, UP)).max() < 8
    assert abs(hips[1, 2] - hips[0, 2]) < 0.02 * length(hips[1] - hips[0])


@pytest.mark.parametrize(("degrees", "axis"), [(35, "X"), (-30, "X"), (30, "Y")])
def test_a_rig_that_leans_at_rest_walks_upright(scene, degrees, axis):
    armature = make_rig()
    armature.data.transform(Matrix.Rotation(np.radians(degrees), 4, axis))
    assert_walks_upright(armature, BONES)


def test_a_real_rig_that_leans_at_rest(scene, data):
    armature = open_rig(data / "awkward" / "mannequiny_leaning_rest.glb")
    bpy.context.scene.render.fps = 30
    assert_walks_upright(armature, read_rig(armature).bone_map)


@pytest.fixture
def walk_file(scene, tmp_path):
    (folder := tmp_path / "in").mkdir()
    source = make_rig(name="Source")
    save_bake(folder / "walk.bvh", source, bake_motion(source, walk(), "Walk", FREE))
    bpy.data.objects.remove(source)
    return folder / "walk.bvh"


def test_the_panel_warns_of_what_no_person_does(walk_file, stored):
    make_rig()
    stored.source, stored.filepath = "FILE", str(walk_file)
    for stored.up_axis, warns in (("auto", False), ("minus_y", True)):
        assert bpy.ops.posebake.bake() == {"FINISHED"}
        assert ("upside down" in stored.report) == warns


@pytest.mark.parametrize(("command", "output"), [("bake", "a.bvh"), ("bake", "a.anim"), ("batch", "out")])
def test_the_commands_warn_of_it_too(walk_file, tmp_path, capfd, command, output):
    make_rig()
    source = walk_file.parent if command == "batch" else walk_file
    assert cli.main([command, str(source), "--up-axis", "minus_y", "-o", str(tmp_path / output)]) == 0
    assert "upside down throughout" in capfd.readouterr().err
    if command == "batch":
        (job,) = json.loads((tmp_path / output / "batch-report.json").read_bytes())["jobs"]
        assert "--up-axis" in job["warnings"][0]


def test_markers_are_mapped_from_the_panel_and_the_commands(scene, stored, tmp_path):
    names = [f"M{n}" for n in range(len(BODY))]
    (path := tmp_path / "a.trc").write_text(trc(names=names))
    (given := tmp_path / "names.json").write_text(json.dumps(dict(zip(BODY, names, strict=True))))
    armature = make_rig()
    stored.source, stored.filepath, stored.source_map = "FILE", str(path), str(given)
    assert bpy.ops.posebake.bake() == {"FINISHED"}
    assert np.degrees(angle_between(posed_limbs(armature, range(1, 9)), limb_vectors(walk())[:8])).mean() < 4
    for command, output in (("extract", "a.npz"), ("bake", "a.bvh")):
        assert cli.main([command, str(path), "--source-map", str(given), "-o", str(tmp_path / output)]) == 0
