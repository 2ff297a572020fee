import bpy
import numpy as np
import pytest
from motions import limb_vectors, random_motion
from rigs import Build, make_rig, posed_limbs, posed_matrices

from posebake.blender.baking import bake_motion, scene_rate
from posebake.blender.opening import find_armature, open_file
from posebake.blender.saving import save_bake
from posebake.cli import main
from posebake.core.arrays import angle_between
from posebake.core.settings import Settings

SUFFIXES = (".blend", ".glb", ".fbx", ".bvh")  # the outputs that Blender can read back


def reopened(path):
    """The file's armature, and the frame of each of its keys."""
    open_file(path)
    armature = find_armature()
    first, last = armature.animation_data.action.frame_range
    return armature, first, last


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("start", [400, -3])
def test_each_format_reads_back_as_the_same_motion(tmp_path, suffix, start):
    armature = make_rig(Build(arm_drop=0.7, any_roll=True, in_between=True, y_up=True, unit=100))
    armature.keyframe_insert("hide_render")  # an older action, which must not be the one exported
    motion = random_motion(5, frames=7)
    bake = bake_motion(armature, motion, "Take", Settings(start_frame=start))
    path = posed_matrices(armature, ["Hips"], range(start, start + 7))[..., :3, 3]
    save_bake(tmp_path / f"épreuve{suffix}", armature, bake)
    assert [file.name for file in tmp_path.iterdir()] == [f"épreuve{suffix}"]

    armature, first, last = reopened(tmp_path / f"épreuve{suffix}")
    assert (last - first) / scene_rate(bpy.context.scene) == pytest.approx(0.2, abs=1e-3)
    frames = np.linspace(first, last, 7)
    assert np.degrees(angle_between(posed_limbs(armature, frames), limb_vectors(motion))).max() < 0.1
    assert posed_matrices(armature, ["Hips"], frames)[..., :3, 3] == pytest.approx(path, abs=1e-3)


@pytest.mark.parametrize("suffix", [".glb", ".fbx", ".bvh"])
@pytest.mark.parametrize("how", ["hide_viewport", "hide_set", "collection"])
def test_a_hidden_armature_is_exported_moving(scene, tmp_path, suffix, how):
    armature, motion = make_rig(), random_motion(6)
    if how == "collection":
        rigs = bpy.data.collections.new("Rigs")
        scene.collection.children.link(rigs)
        rigs.objects.link(armature)
        scene.collection.objects.unlink(armature)
        rigs.hide_viewport = True
    elif how == "hide_set":
        armature.hide_set(True)
    else:
        armature.hide_viewport = True
    save_bake(tmp_path / f"out{suffix}", armature, bake_motion(armature, motion, "Take"))
    assert not armature.visible_get()
    armature, first, last = reopened(tmp_path / f"out{suffix}")
    armature.hide_viewport = False
    limbs = posed_limbs(armature, np.linspace(first, last, 4))
    assert np.degrees(angle_between(limbs, limb_vectors(motion))).max() < 0.1


def test_a_rig_without_a_scene_takes_the_rate_of_the_clip(take_file, tmp_path):
    assert main(["bake", str(take_file), "-o", str(tmp_path / "out.blend")]) == 0
    assert reopened(tmp_path / "out.blend")[1:] == (1, 51)
    assert (bpy.context.scene.render.fps, bpy.context.scene.frame_end) == (50, 51)


def test_a_blend_keeps_its_own_rate_and_is_not_written_to(take_file, tmp_path):
    make_rig()
    rig = tmp_path / "rig.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(rig))
    before = rig.read_bytes()
    assert main(["bake", str(take_file), "--rig", str(rig), "-o", str(tmp_path / "out.blend")]) == 0
    assert reopened(tmp_path / "out.blend")[1:] == (1, 31)
    assert rig.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--rig", "empty.blend"], "no armature"),
        (["--rig", "two.blend"], "several armatures"),
        (["--rig", "two.blend", "--armature", "C"], "no armature named C"),
        *((["--rig", f"junk{suffix}"], "cannot be read") for suffix in SUFFIXES),
        (["-o", "out.obj"], "End the name in"),
        (["-o", "junk.glb/out.blend"], "Cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_files_alone(
    take_file, tmp_path, monkeypatch, capfd, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "empty.blend"))
    make_rig(name="A"), make_rig(name="B")
    bpy.context.view_layer.objects.active = None
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"))
    for suffix in SUFFIXES:
        (tmp_path / f"junk{suffix}").write_text("not a rig at all")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    capfd.readouterr()
    assert main(["bake", str(take_file), "-o", "junk.blend", *arguments]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
