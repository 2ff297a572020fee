import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from clips import (
    POSEBAKE,
    children_of,
    is_running,
    needs_proc,
    numbered_clip,
    person_clip,
    posebake,
    wait_for,
)

from posebake.core.files import ASSETS
from posebake.formats.take_file import read_take


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return person_clip(tmp_path_factory.mktemp("clip") / "танец.mp4")


def assert_refused(result, cause):
    # A slow machine may log progress first.
    lines = [line for line in result.stderr.splitlines() if not line.startswith(("Opening", "Tracking"))]
    assert (result.returncode, result.stdout, len(lines)) == (1, "", 1), result.stderr
    assert lines[0].startswith("posebake: ") and cause in lines[0]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_extract_writes_a_take_and_says_where(clip, tmp_path):
    output = tmp_path / "new" / "take.npz"
    result = posebake("extract", clip, "-o", output, "--fps", 60)
    assert result.returncode == 0 and result.stdout.splitlines()[-1] == str(output)
    take = read_take(output)
    assert take.tracked.tolist() == [True] * 6 and take.rate == pytest.approx(60)


def test_a_closed_pipe_is_no_traceback(clip, tmp_path):
    command = [*POSEBAKE, "extract", clip, "-o", tmp_path / "take.npz"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()
    assert read_take(tmp_path / "take.npz").tracked.all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("extract nobody.mp4 -o old.npz", "No person"),
        ("extract cut.mp4 -o old.npz", "cut short"),
        ("extract text.mp4 -o old.npz", "not a video"),
        ("extract empty.mp4 -o new/take.npz", "is empty"),
        ("extract missing.mp4 -o old.npz", "does not exist"),
        ("extract folder.npz -o old.npz", "not a file"),
        ("extract old.npz -o new.npz", "damaged"),
        ("extract nobody.mp4 -o old.npz --start 2 --end 1", "not after its start"),
        ("extract nobody.mp4 -o old.npz --parts tail", "cannot be tail"),
        ("extract nobody.mp4 -o nobody.mp4", "replace the input"),
        ("extract nobody.mp4 -o take.xyz", "End the name in .npz"),
        ("extract nobody.mp4 -o folder.npz", "Cannot write"),
        ("extract nobody.mp4 -o text.mp4/take.npz", "Cannot write"),
        ("bake cut.mp4 -o old.blend", "cut short"),
        ("bake nobody.mp4 -o text.mp4/out.glb", "Cannot write"),
    ],
)
def test_bad_input_is_one_line_and_touches_nothing(tmp_path, arguments, cause):
    whole = numbered_clip(tmp_path / "nobody.mp4", frames=3).read_bytes()
    (tmp_path / "cut.mp4").write_bytes(whole[:-100])
    (tmp_path / "empty.mp4").touch()
    (tmp_path / "folder.npz").mkdir()
    for name in ("text.mp4", "old.npz", "old.blend"):
        (tmp_path / name).write_text("Something else.")
    before = contents(tmp_path)
    assert_refused(posebake(*arguments.split(), cwd=tmp_path), cause)
    assert contents(tmp_path) == before


def test_an_install_without_its_models(clip, tmp_path):
    shutil.copytree(ASSETS.parent, tmp_path / "posebake", ignore=shutil.ignore_patterns("assets"))
    result = posebake("extract", clip, "-o", "take.npz", cwd=tmp_path, POSEBAKE_CACHE=tmp_path / "cache")
    assert_refused(result, ".task is missing")


@pytest.mark.parametrize("arguments", ["", "dance", "extract a.mp4", "bake a.mp4 -o a.glb --person one"])
def test_bad_usage_exits_with_2(arguments):
    result = posebake(*arguments.split())
    assert (result.returncode, result.stdout) == (2, "") and "usage: posebake" in result.stderr


@pytest.mark.parametrize("command", ["", "demo", "extract", "bake"])
def test_help_loads_nothing_heavy(command):
    result = posebake(*command.split(), "--help", PYTHONPROFILEIMPORTTIME=1)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0 and result.stdout.startswith("usage: posebake")
    assert "posebake" in loaded and not loaded & {"bpy", "mediapipe", "cv2"}


@needs_proc
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_command_leaves_no_workers_and_no_files(tmp_path, tmp_path_factory, name):
    long = numbered_clip(tmp_path_factory.mktemp("clip") / "long.mp4", frames=600, rate=5)
    command = [*POSEBAKE, "extract", long, "-o", tmp_path / "take.npz"]
    environment = os.environ | {"TMPDIR": str(tmp_path), "POSEBAKE_WORKERS": "2"}
    environment["POSEBAKE_CACHE"] = str(tmp_path / "cache")
    # SIGINT is reset because a test run in the background would hand it down ignored.
    with subprocess.Popen(
        command,
        env=environment,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # noqa: PLW1509
    ) as process:
        wait_for(lambda: process.poll() is not None or len(list(tmp_path.glob("*/*.progress"))) == 2)
        assert process.poll() is None, process.stderr.read()
        workers = children_of(process.pid)
        process.send_signal(getattr(signal, name))
        assert b"Traceback" not in process.stderr.read()
    assert len(workers) == 2 and process.returncode == (-9 if name == "SIGKILL" else 130)
    wait_for(lambda: not any(map(is_running, workers)))
    assert not list(tmp_path.iterdir())


def test_the_demo_bakes_a_moving_character(tmp_path):
    result = posebake("demo", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    blend, glb = (tmp_path / "posebake-demo" / name for name in ("demo.blend", "demo.glb"))
    assert result.stdout.splitlines()[-2:] == [str(blend), str(glb)]
    data = glb.read_bytes()
    assert json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])["animations"]
    check = """
import sys, bpy
from posebake.core.processes import exit_at_once
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
scene = bpy.context.scene
rig = next(item for item in scene.objects if item.type == "ARMATURE")
def turns(frame):
    scene.frame_set(frame)
    return [bone.matrix_basis.to_quaternion() for bone in rig.pose.bones]
moved = sum(abs(a.dot(b)) < 0.999 for a, b in zip(turns(1), turns(scene.frame_end // 2)))
print(moved, (scene.frame_end - scene.frame_start) * scene.render.fps_base / scene.render.fps, flush=True)
exit_at_once(0)
"""
    told = subprocess.check_output([sys.executable, "-c", check, blend], text=True, timeout=120)
    moved, seconds = map(float, told.split()[-2:])
    assert moved >= 8 and seconds == pytest.approx(3.0, abs=0.05)
