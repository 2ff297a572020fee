import ast
import re
import subprocess
import sys
from pathlib import Path

import bpy
import pytest

import posebake
from posebake.blender.opening import open_rig

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")


def test_the_python_pages_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), names)
    assert 1.7 < names["hand"][:, 2].max() < 2.4  # Jumping jacks: the hands go above the head.
    assert names["baked"].last_frame == len(names["motion"].root)
    assert names["baked"].armature.animation_data.action == names["again"].action != names["baked"].action
    assert (tmp_path / "jacks.glb").read_bytes().startswith(b"glTF")
    assert "left_wrist" in (tmp_path / "jacks.csv").read_text("utf-8")
    assert "missing.mp4" in capsys.readouterr().out


def test_public_names_are_documented_and_typed():
    tree = ast.parse(Path(posebake.__file__).read_text("utf-8"))
    typed = {node.asname for node in ast.walk(tree) if isinstance(node, ast.alias) and node.asname}
    assert typed == set(posebake.__all__)
    for name in posebake.__all__:
        assert getattr(posebake, name) is not None
        assert re.search(rf"(`|posebake\.){name}\b", PAGE)
    assert not hasattr(posebake, "no_such_name")


def test_names_load_only_what_they_need(take_file):
    code = f"""
import sys, posebake
posebake.bake, posebake.Settings(), posebake.PosebakeError
assert "numpy" not in sys.modules
posebake.load({str(take_file)!r})
assert "bpy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], timeout=120, check=True)


def test_an_armature_of_the_open_scene_is_baked_at_the_scenes_rate(take_file):
    armature = open_rig(posebake.SAMPLE_RIG)
    bpy.context.scene.render.fps, seen = 25, []
    for given in (armature, armature.name, None):
        baked = posebake.bake(str(take_file), given, progress=seen.append)
        assert baked.armature == armature and armature.animation_data.action == baked.action
    assert len(bpy.data.actions) == 3 and bpy.context.scene.render.fps == 25 and seen


def test_bad_input_leaves_the_open_scene(scene, take_file, tmp_path):
    scene.collection.objects.link(prop := bpy.data.objects.new("prop", None))
    for arguments, cause in (
        ({"source": take_file, "armature": prop}, "armature"),
        ({"source": take_file, "armature": prop, "bone_map": {"hips": "pelvis"}}, "armature"),
        ({"source": take_file, "armature": "Hero"}, "no armature"),
        ({"source": take_file}, "no armature"),
        ({"source": take_file, "armature": prop, "rig": posebake.SAMPLE_RIG}, "would remove"),
        ({"source": take_file, "rig": posebake.SAMPLE_RIG, "output": tmp_path / "out.txt"}, "Cannot write"),
    ):
        with pytest.raises(posebake.PosebakeError, match=cause):
            posebake.bake(**arguments)
        assert list(bpy.context.scene.objects) == [prop]
