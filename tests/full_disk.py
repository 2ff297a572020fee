"""A disk that fills at a chosen byte."""

import sys
from contextlib import contextmanager

import pytest

from posebake.core.errors import PosebakeError

needs_size_limit = pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")


@contextmanager
def full_after(size):
    """The system writes `size` bytes of any file and refuses the rest, to Python and native code alike."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_survives_full_disk(folder, write, points=8):
    """Write once, and then again with the disk filling at `points` places, and at three near the end."""
    write()
    before = contents(folder)
    size = max(len(content) for content in before.values() if content)
    # A compressed file's size varies a little from one write to the next, so the very end may be reached.
    near_end = [size - short for short in (200, 20, 1) if short < size]
    failed = []
    for limit in [size * point // points for point in range(points)] + near_end:
        try:
            with full_after(limit):
                write()
        except PosebakeError as error:
            failed.append(str(error))
            assert contents(folder) == before, limit
        else:
            before = contents(folder)
            assert max(len(content) for content in before.values() if content) < limit, "it was cut short"
    assert len(failed) > points and all("Free some space" in message for message in failed), failed
