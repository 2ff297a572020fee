import os
import subprocess
import sys

from clips import posebake

from posebake.core import scratch
from posebake.core.files import written_whole

WRITING = """
import sys, time
from pathlib import Path
from posebake.core.files import written_whole
from posebake.core.scratch import new_temporary_folder
with written_whole(Path(sys.argv[1], "old.txt")) as draft:
    draft.write_text("half")
    new_temporary_folder(Path(sys.argv[1]))
    print(flush=True)
    time.sleep(120)
"""
KILLED_IN_BLENDER = """
import os
from posebake import cli
cli.main = lambda _: (__import__("bpy"), os._exit(1))
cli.run()
"""


def names(folder):
    return {path.name for path in folder.iterdir()}


def write(path):
    with written_whole(path) as draft:
        draft.write_text("new")


def test_the_next_write_clears_a_killed_ones_leavings_and_nothing_else(tmp_path):
    mine = {"old.txt", "posebake-demo", "posebake-12345678", ".posebake"}
    for name in mine:
        (tmp_path / name).write_text("old")
    with subprocess.Popen([sys.executable, "-c", WRITING, tmp_path], stdout=subprocess.PIPE) as writer:
        try:
            writer.stdout.readline()
            write(tmp_path / "new.txt")
            assert len(names(tmp_path) - mine) == 3  # it is still at work
        finally:
            writer.kill()
    write(tmp_path / "new.txt")
    assert names(tmp_path) == {*mine, "new.txt"} and (tmp_path / "old.txt").read_text() == "old"


def test_another_machines_draft_is_given_a_day(tmp_path):
    machine = "0000" if "-0000-" not in scratch.new_name("-") else "0001"
    fresh, old = (tmp_path / f".posebake-{machine}-7-{end}" for end in ("aaaaaa", "bbbbbb"))
    fresh.mkdir()
    old.mkdir()
    os.utime(old, (1e9, 1e9))
    scratch.sweep(tmp_path)
    assert list(tmp_path.iterdir()) == [fresh]


def test_a_result_that_was_moved_aside_comes_back(tmp_path):
    earlier = tmp_path / ".posebake-abcdefgh" / scratch.EARLIER / "frames"
    earlier.mkdir(parents=True)
    (earlier / "1.json").touch()
    scratch.sweep(tmp_path)
    assert names(tmp_path) == {"frames"} and names(tmp_path / "frames") == {"1.json"}


def test_a_command_leaves_none_of_blenders_temporary_folders(tmp_path):
    folders = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(tmp_path))
    subprocess.run(
        [sys.executable, "-c", KILLED_IN_BLENDER], env=os.environ | folders, timeout=120, check=False
    )
    assert list(tmp_path.rglob("blender_*"))
    assert posebake("map", tmp_path / "none.glb", **folders).returncode == 1
    assert not names(tmp_path)
