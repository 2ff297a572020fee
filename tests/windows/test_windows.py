"""What differs most on Windows: names, processes and pipes. `.ci/run` runs these on the zip, under Wine."""

import os
import subprocess
import sys
import threading

import pytest
from batches import statuses
from clips import POSEBAKE, numbered_clip, person_clip, posebake, wait_for
from motions import take_of, walk
from viewer import Viewer

from posebake.core.errors import PosebakeError
from posebake.core.files import check_writable, read_when_free, written_whole
from posebake.core.jobs import finish
from posebake.core.processes import is_running
from posebake.core.settings import Settings
from posebake.core.workers import Workers
from posebake.formats.take_file import write_take
from posebake.pipeline import load_noted_take

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="run by `python dev.py --windows test`")


@pytest.fixture
def home(tmp_path):
    """A folder whose name no one code page can spell."""
    (folder := tmp_path / "Пётр 山田").mkdir()
    (folder / "temp").mkdir()
    return folder


def variables(home):
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(home / "temp")) | {
        "POSEBAKE_CACHE": str(home / "кэш")
    }


@pytest.fixture(scope="module")
def long_clip(tmp_path_factory):
    return numbered_clip(tmp_path_factory.mktemp("clip") / "long.mp4", frames=600, rate=5)


def test_a_bake_with_non_ascii_paths(home):
    import bpy

    clip, output = person_clip(home / "танец.mp4"), home / "結果" / "ходьба.blend"
    result = posebake("bake", clip, "-o", output, **variables(home))
    assert result.returncode == 0, result.stderr
    assert result.stdout.splitlines()[-1] == str(output) and "Tracked 6 of 6" in result.stdout
    assert not list((home / "temp").iterdir())
    bpy.ops.wm.open_mainfile(filepath=str(output))
    assert tuple(bpy.data.actions["танец"].frame_range) == (1, 6)


def tracking(clip, workers, cache):
    job = load_noted_take(clip, Settings(), workers, cache)
    wait_for(lambda: (progress := next(job)).stage == "Tracking" and progress.share)
    return job


def test_cancelling_ends_the_workers_and_leaves_no_files(long_clip, home, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(home / "temp"))
    with Workers() as workers:
        tracking(long_clip, workers, home / "cache").close()
    assert workers.processes and not any(is_running(process.pid) for process in workers.processes)
    assert list(home.rglob("*")) == [home / "temp"]


def test_a_killed_worker_is_one_line(long_clip, home):
    with Workers() as workers:
        job = tracking(long_clip, workers, home / "cache")
        workers.processes[0].kill()
        with pytest.raises(PosebakeError, match=r"\AA worker process crashed .*\Z"):
            finish(job)


def test_workers_end_when_their_command_is_killed(long_clip, home):
    psutil = pytest.importorskip("psutil")
    command = [*POSEBAKE, "extract", long_clip, "-o", home / "take.npz"]
    with subprocess.Popen(command, env=os.environ | variables(home), stderr=subprocess.PIPE) as process:
        try:
            wait_for(lambda: list(home.rglob("*.progress")))
            children = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        finally:
            process.kill()
    assert children and wait_for(lambda: not any(map(is_running, children)))
    assert posebake("--version", **variables(home)).returncode == 0
    assert list(home.rglob("*")) == [home / "temp"]


def test_a_batch_goes_on_where_it_stopped(home):
    write_take(take_of(walk(0.2)), home / "дубли" / "шаг.npz")
    (home / "дубли" / "壊れた.npz").write_text("No take.")
    arguments = ("batch", home / "дубли", "-o", home / "итог", "--format", "glb")
    assert posebake(*arguments, **variables(home)).returncode == 1
    assert statuses(home / "итог") == {"шаг": "baked", "壊れた": "failed"}
    (home / "дубли" / "壊れた.npz").unlink()
    assert posebake(*arguments, **variables(home)).returncode == 0
    assert statuses(home / "итог") == {"шаг": "skipped"}


def test_the_puppetry_plug_ins_pipes_carry_binary_frames(home):
    """The viewer's skeleton holds the bytes 10, 13 and 26, which a pipe in text mode would change."""
    with Viewer("--source", person_clip(home / "танец.mp4"), in_binary=True) as viewer:
        viewer.shake_hands()
        assert "mElbowLeft" in viewer.next_pose()
        viewer.command("stop")
        assert viewer.exit_code() == 0 and "Skipped a frame" not in viewer.log


def test_a_file_that_another_program_holds_is_kept(home):
    (path := home / "old.txt").write_text("old")
    with path.open(), pytest.raises(PosebakeError, match="has it open"), written_whole(path) as draft:
        draft.write_text("new")
    assert path.read_text() == "old" and len(list(home.iterdir())) == 2


def test_a_folder_that_refuses_is_not_tried_again_and_again(home, monkeypatch):
    """Stands in for an access list, which Wine does not apply."""
    tries = []

    def refuse(*arguments, **_):
        tries.append(arguments)
        assert len(tries) < 5
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(PosebakeError, match="Access is denied"):
        check_writable(home / "new.txt")


def test_a_result_that_another_process_still_holds_is_waited_for(tmp_path):
    winapi, path = pytest.importorskip("_winapi"), tmp_path / "call1.result"
    path.write_bytes(b"whole")
    unshared = winapi.CreateFile(str(path), winapi.GENERIC_READ, 0, 0, winapi.OPEN_EXISTING, 0, 0)
    with pytest.raises(PermissionError):
        path.read_bytes()
    threading.Timer(0.1, winapi.CloseHandle, [unshared]).start()
    assert read_when_free(path) == b"whole"
