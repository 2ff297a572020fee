import json
import os
import signal

import bpy
import pytest
from batches import batch_started, cluster, report_in, results, statuses
from clips import children_of, is_running, needs_proc, posebake, wait_for
from motions import take_of, walk

from posebake.blender.actions import curves_of
from posebake.cli import main
from posebake.core.files import ASSETS
from posebake.formats.take_file import write_take

RIG, OTHER_RIG = ASSETS / "rigs/t_pose.glb", ASSETS / "rigs/a_pose.glb"


def batch(*arguments):
    return main(["batch", *map(str, arguments)])


@needs_proc
def test_a_batch_outlives_a_crash_and_a_kill_and_redoes_only_what_changed(takes, tmp_path, capsys):
    out = tmp_path / "out"
    arguments = [takes, "--rig", RIG, "-o", out, "--format", "bvh"]
    with batch_started(*arguments, "--processes", 1) as process:
        (first,) = wait_for(lambda: children_of(process.pid))
        assert batch(*arguments) == 1 and "Another batch" in capsys.readouterr().err
        os.kill(first, signal.SIGKILL)
        wait_for(lambda: list(out.glob(".posebake/receipts/*.json")))
        (third,) = wait_for(lambda: children_of(process.pid))
        process.kill()
        wait_for(lambda: not is_running(third))
    assert results(out).keys() == {"b.bvh"}
    (out / ".posebake-draft").mkdir()  # as a kill while writing leaves it
    (out / ".posebake-draft/c.bvh").write_text("HIERARCHY")

    assert batch(*arguments) == 0
    assert statuses(out) == {"a": "baked", "b": "skipped", "c": "baked"}
    assert {path.name for path in out.iterdir()} == {".posebake", "batch-report.json", *results(out)}

    before = results(out)
    os.utime(takes / "b.npz", (0, 0))
    write_take(take_of(walk(0.2)), takes / "a.npz")
    (out / "c.bvh").write_bytes(before["c.bvh"][:100])
    assert batch(*arguments) == 0
    assert statuses(out) == {"a": "baked", "b": "skipped", "c": "baked"}
    assert [name for name, data in results(out).items() if data != before[name]] == ["a.bvh"]

    for change in (["--mirror"], ["--force"]):  # the limit ends each bake at once
        assert batch(*arguments, *change, "--timeout", 0.001) == 1
        assert all("took over" in job["error"] for job in report_in(out)["jobs"])
    arguments[2] = OTHER_RIG
    assert batch(*arguments, "--timeout", 0.001) == 1 and "skipped" not in statuses(out).values()


def test_a_job_file_fills_one_blend_with_actions(takes, tmp_path):
    jobs = [{"input": "a.npz"}, {"input": "a.npz", "start_frame": 20}, {"input": "b.npz", "person": "me"}]
    (takes / "jobs.json").write_text(json.dumps({"version": 1, "defaults": {"rig": str(RIG)}, "jobs": jobs}))
    arguments = [takes / "jobs.json", "-o", tmp_path / "out", "--one-file"]
    assert batch(*arguments) == 1
    assert "job 3: Person cannot be 'me'" in report_in(tmp_path / "out")["jobs"][2]["error"]
    result = tmp_path / "out/t_pose.blend"
    bpy.ops.wm.open_mainfile(filepath=str(result))
    assert {a.name: tuple(a.frame_range) for a in bpy.data.actions} == {"a": (1, 10), "a_2": (20, 29)}
    assert all(len(list(curves_of(action))) > 40 for action in bpy.data.actions)
    (armature,) = (o for o in bpy.data.objects if o.type == "ARMATURE")
    poses = []
    for frame in (1, 8):
        bpy.context.scene.frame_set(frame)
        poses.append([bone.matrix.copy() for bone in armature.pose.bones])
    assert poses[0] != poses[1]

    written = result.stat().st_mtime_ns
    assert batch(*arguments) == 1 and result.stat().st_mtime_ns == written
    assert statuses(tmp_path / "out") == {"a": "skipped", "a_2": "skipped", "b": "failed"}


def test_a_result_never_replaces_an_input(tmp_path):
    (tmp_path / "walk.bvh").write_text("mine")
    (tmp_path / "jobs.csv").write_text("input,format\nwalk.bvh,bvh\n")
    assert batch(tmp_path / "jobs.csv", "--rig", RIG, "-o", tmp_path) == 1
    assert "would replace" in report_in(tmp_path)["jobs"][0]["error"]


def compare_with_cluster(folder, tmp_path):
    """Bake here, then on two workers of which one is killed during a bake. Returns the statuses."""
    pytest.importorskip("distributed")
    local, remote = tmp_path / "local", tmp_path / "remote"
    arguments = [folder, "--rig", RIG, "--format", "bvh", "-o"]
    assert batch(*arguments, local) == 1
    with (
        cluster(tmp_path / "dask") as (address, workers),
        batch_started(*arguments, remote, "--scheduler", address) as process,
    ):
        wait_for(lambda: next((w for w in workers if children_of(w.pid)), None)).kill()
        assert process.wait(3600) == 1
    assert results(remote) == results(local)
    reports = [[job | {"seconds": 0} for job in report_in(out)["jobs"]] for out in (local, remote)]
    assert reports[0] == reports[1]
    assert not list(remote.rglob(".posebake-*"))
    return statuses(remote)


@needs_proc
def test_a_cluster_that_loses_a_worker_gives_the_local_results(takes, tmp_path):
    (takes / "c.npz").write_bytes(b"no take")
    assert compare_with_cluster(takes, tmp_path) == {"a": "baked", "b": "baked", "c": "failed"}


@pytest.mark.app
@needs_proc
def test_all_clips_give_the_same_results_on_a_cluster(data, tmp_path):
    clips = sorted((data / "clips").iterdir())
    (tmp_path / "clips").mkdir()
    for clip in clips:
        (tmp_path / "clips" / clip.name).symlink_to(clip)
    (tmp_path / "clips/corrupt.mp4").write_bytes(bytes(range(256)) * 64)
    wanted = {clip.stem: "baked" for clip in clips} | {"corrupt": "failed"}
    assert compare_with_cluster(tmp_path / "clips", tmp_path) == wanted


def test_a_missing_source_is_told_in_one_line(tmp_path):
    done = posebake("batch", tmp_path / "nothing", "-o", tmp_path / "out")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "does not exist" in done.stderr
    assert not (tmp_path / "out").exists()
