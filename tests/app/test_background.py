import pytest

pytestmark = pytest.mark.app


@pytest.fixture(params=["script", "command"])
def bake(request, app, rig_file):
    if request.param == "script":
        start = ["--background", rig_file, "--python", app.extension / "headless.py", "--", "bake"]
    else:
        start = ["--command", "posebake", "bake", "--rig", rig_file]
    return lambda *arguments: app.run(*start, *arguments)


def test_bakes_the_clip(app, bake, clip, tmp_path):
    done = bake(clip, "-o", tmp_path / "walk.blend")
    assert done.returncode == 0, done.stderr
    code = """
import bpy
def knee(frame):
    bpy.context.scene.frame_set(frame)
    return bpy.data.objects["Armature"].pose.bones["LeftLeg"].matrix_basis.to_quaternion().angle
angles = [knee(frame) for frame in range(1, 30)]
assert max(angles) - min(angles) > 0.4, angles
"""
    app.script(code, tmp_path / "walk.blend")


def test_imports_a_rig_and_exports_it(app, clip, data, tmp_path):
    """Importing empties the scene first, which must not switch the extension's libraries off."""
    arguments = [clip, "--end", 0.3, "--rig", data / "rigs/rpm_male_arkit.glb", "-o", tmp_path / "walk.glb"]
    done = app.run("--command", "posebake", "bake", *arguments)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "walk.glb").read_bytes().startswith(b"glTF")


def test_script_works_where_the_extension_is_not_enabled(app, clip, rig_file, tmp_path):
    script = ["--python", app.extension / "headless.py", "--"]
    arguments = ["bake", clip, "--end", 0.2, "-o", tmp_path / "walk.bvh"]
    done = app.run("--background", "--factory-startup", rig_file, *script, *arguments)
    assert done.returncode == 0, done.stderr


def test_failure_shows_in_the_exit_code(bake, tmp_path):
    done = bake(tmp_path / "missing.mp4", "-o", tmp_path / "walk.blend")
    assert done.returncode == 1
    assert "missing.mp4 does not exist" in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())
    assert bake("--no-such-flag").returncode == 2
