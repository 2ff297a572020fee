import os
import subprocess
import sys
import tempfile
import time

import pytest
from clips import children_of, is_running, needs_proc, wait_for
from full_disk import full_after, needs_size_limit

from posebake.core.errors import PosebakeError
from posebake.core.files import check_readable
from posebake.core.jobs import Progress, finish
from posebake.core.libraries import unloadable
from posebake.core.workers import Workers, report_progress


def test_calls_run_in_other_processes_and_keep_their_order(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [*sys.path, tmp_path])  # other add-ons leave Path objects there
    with Workers() as workers:
        assert finish(workers.map("", pow, [(2, 3), (3, 2)])) == [8, 9]
        assert len({os.getpid(), *finish(workers.map("", os.getpid, [(), ()]))}) == 3


def test_a_released_pool_starts_new_processes():
    with Workers() as workers:
        first = finish(workers.map("", os.getpid, [(), ()]))
        ended = workers.processes
        workers.release()
        assert [process.poll() is None for process in ended] == [False, False]
        assert finish(workers.call("", os.getpid)) not in first and len(workers.processes) == 1


def test_bad_input_in_a_worker_keeps_its_message(tmp_path):
    with Workers() as workers, pytest.raises(PosebakeError, match=r"^The clip .* does not exist"):
        finish(workers.call("", check_readable, tmp_path / "none", "clip"))


def test_a_killed_worker_is_one_line_and_takes_the_others_with_it():
    with Workers() as workers:
        job = workers.map("", time.sleep, [(600,), (600,)])
        next(job)
        workers.processes[1].kill()
        with pytest.raises(PosebakeError, match=r"\AA worker process crashed .*\Z"):
            finish(job)
    assert all(process.poll() is not None for process in workers.processes)


def test_no_temporary_folder_is_one_line(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with Workers() as workers, pytest.raises(PosebakeError, match="cannot be started"):
        finish(workers.call("", os.getpid))


def test_another_programs_python_settings_do_no_harm(monkeypatch, tmp_path):
    (tmp_path / "json.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Workers() as workers:
        assert finish(workers.call("", pow, 2, 3)) == 8


@needs_size_limit
@pytest.mark.parametrize("call", [(len, bytes(9000)), (bytes, 9000)], ids=["the call", "the result"])
def test_a_full_temporary_folder_is_one_line_about_space(call):
    with Workers() as workers, pytest.raises(PosebakeError, match="No space left") as told, full_after(4096):
        finish(workers.call("", *call))
    assert "memory" not in str(told.value) and "posebake-" not in str(told.value)


def test_a_library_that_does_not_load_gets_the_systems_advice():
    with Workers() as workers, pytest.raises(PosebakeError, match="A library cannot be loaded"):
        finish(workers.call("", __import__, "no_such_library"))
    advice = {platform: str(unloadable(ImportError(), platform)) for platform in ("win32", "darwin")}
    assert "Media Feature Pack" in advice["win32"] and "macOS 14" in advice["darwin"]
    assert "libegl1" not in "".join(advice.values())


def test_progress_comes_back_from_a_worker():
    code = f"from {report_progress.__module__} import *; report_progress(0.25); time.sleep(600)"
    with Workers() as workers:
        job = workers.call("Tracking", exec, code, {})
        wait_for(lambda: next(job).share == 0.25)
    assert str(Progress("Tracking", 0.25, 61)) == "Tracking 25%, 1:01 left"


@needs_proc
@pytest.mark.parametrize("busy", [False, True], ids=["starting", "busy"])
def test_workers_and_their_folder_go_when_the_parent_is_killed(tmp_path, busy):
    folder, begun = tmp_path / "temp", tmp_path / "begun"
    folder.mkdir()
    work = f"import time; open({str(begun)!r}, 'w'); time.sleep(120)"
    code = (
        "from posebake.core.workers import *\n"
        f"job = Workers().call('', exec, {work!r}); next(job); print(flush=True); time.sleep(120)"
    )
    environment = os.environ | {"TMPDIR": str(folder)}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE) as parent:
        try:
            parent.stdout.readline()
            (worker,) = children_of(parent.pid)
            if busy:
                wait_for(begun.exists)
        finally:
            parent.kill()
    wait_for(lambda: not is_running(worker))
    assert not list(folder.iterdir())
