import errno
import os

import pytest

from posebake.core.errors import PosebakeError
from posebake.core.files import check_readable, check_writable, written_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs links, modes and pipes")


def fail_halfway(path):
    with written_whole(path) as draft:
        draft.write_text("half")
        raise OSError(errno.ENOSPC, "No space left")


@pytest.mark.parametrize("name", ["old.txt", "new.txt", "new/folder/new.txt"])
def test_a_failed_write_changes_nothing(tmp_path, name):
    (tmp_path / "old.txt").write_text("old")
    with pytest.raises(PosebakeError, match="No space left"):
        fail_halfway(tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.txt", "old")]


def test_folders_are_made_by_writing_but_not_by_checking(tmp_path):
    path = tmp_path / "a" / "b" / "c.txt"
    check_writable(path)
    assert not list(tmp_path.iterdir())
    with written_whole(path) as draft:
        draft.write_text("new")
    assert list(path.parent.iterdir()) == [path] and path.read_text() == "new"


@posix
def test_a_link_is_written_through_and_the_mode_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with written_whole(link) as draft:
        draft.write_text("new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600


@posix
def test_a_pipe_is_refused_without_waiting_on_it(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(PosebakeError, match="not a file"):
        check_writable(tmp_path / "pipe")
    with pytest.raises(PosebakeError, match="not a file"):
        check_readable(tmp_path / "pipe", "clip")
