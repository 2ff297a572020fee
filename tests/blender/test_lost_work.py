"""No command destroys a file: neither an earlier result when the disk fills, nor one of its own inputs."""

import os
import shutil

import bpy
import pytest
from full_disk import assert_survives_full_disk, contents, needs_size_limit
from motions import random_motion
from rigs import empty_scene, make_rig

from posebake.blender.baking import bake_motion
from posebake.blender.saving import OUTPUT_SUFFIXES, save_bake
from posebake.cli import main
from posebake.core.settings import ENGINE_FORMATS, ExportSettings, Settings


def baked():
    armature = make_rig()
    return armature, bake_motion(armature, random_motion(1), "Take", Settings())


@needs_size_limit
@pytest.mark.parametrize("suffix", OUTPUT_SUFFIXES)
def test_a_full_disk_keeps_the_earlier_bake(tmp_path, suffix):
    armature, bake = baked()
    assert_survives_full_disk(tmp_path, lambda: save_bake(tmp_path / f"out{suffix}", armature, bake), 3)


@needs_size_limit
@pytest.mark.parametrize(("engine", "suffix"), ENGINE_FORMATS.items())
def test_a_full_disk_keeps_the_earlier_file_for_an_engine(tmp_path, engine, suffix):
    armature, bake = baked()
    path, settings = tmp_path / f"out.{suffix}", ExportSettings(engine=engine)
    assert_survives_full_disk(tmp_path, lambda: save_bake(path, armature, bake, settings), 3)


@needs_size_limit
@pytest.mark.parametrize("compress", [False, True])
def test_a_full_disk_keeps_the_rig_that_is_its_own_output(tmp_path, compress):
    armature, bake = baked()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"), compress=compress)
    assert_survives_full_disk(tmp_path, lambda: save_bake(tmp_path / "rig.blend", armature, bake), 6)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    empty_scene()
    armature, bake = baked()
    for name in ("take.bvh", "rig.glb", "rig.blend", "motion.blend"):
        save_bake(folder / name, armature, bake)
    return folder


@pytest.fixture
def folder(originals, take_file, tmp_path, monkeypatch):
    shutil.copytree(originals, tmp_path, dirs_exist_ok=True)
    shutil.copy(take_file, tmp_path / "take.npz")
    os.link(tmp_path / "take.bvh", tmp_path / "other name.bvh")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "bake take.bvh --rig rig.blend -o take.bvh",
        "bake take.bvh --rig rig.blend -o other_name.bvh",
        "bake take.bvh --second-life -o ./take.bvh",
        "bake take.npz --rig take.bvh --second-life -o take.bvh",
        "bake take.bvh --rig rig.glb -o rig.glb",
        "bake motion.blend --rig rig.blend -o motion.blend",
        "point take.bvh --rig rig.blend --target 0 -1 1 -o take.bvh",
        "point --rig rig.glb --target 0 -1 1 -o rig.glb",
        "point take.bvh --target 0 -1 1 -o new.glb --save-library take.bvh",
        "point --target 0 -1 1 -o new.glb --save-library new.glb",
        "extract take.npz --end 0.5 -o take.npz",
    ],
)
def test_an_input_is_never_replaced(folder, capsys, command):
    before = contents(folder)
    assert main([word.replace("_", " ") for word in command.split()]) == 1
    assert "would replace the input" in capsys.readouterr().err
    assert contents(folder) == before


def test_a_file_that_the_rig_links_to_is_never_replaced(folder, capsys):
    make_rig()
    with bpy.data.libraries.load(str(folder / "motion.blend"), link=True) as (offered, wanted):
        wanted.actions = offered.actions
    assert main(["bake", "take.bvh", "-o", "motion.blend"]) == 1
    assert "would replace the input" in capsys.readouterr().err


def test_a_blend_rig_may_be_its_own_output(folder):
    assert main(["bake", "take.bvh", "--rig", "rig.blend", "-o", "rig.blend"]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(folder / "rig.blend"))
    assert {action.name for action in bpy.data.actions} == {"Take", "take"}
