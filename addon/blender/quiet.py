"""Keeps Blender's own chatter out of a command's output."""

import ctypes
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path


def _flush() -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    with suppress(OSError, TypeError):  # Windows has no process-wide C library to ask
        ctypes.CDLL(None).fflush(None)


@contextmanager
def quietly() -> Iterator[None]:
    """Discard what Python and native code print. POSEBAKE_VERBOSE=1 lets it through."""
    if os.environ.get("POSEBAKE_VERBOSE"):
        yield
        return
    _flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    with Path(os.devnull).open("wb") as nowhere:
        for stream in saved:
            os.dup2(nowhere.fileno(), stream)
    try:
        # A host may have put streams of its own in place of the standard ones.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    finally:
        _flush()
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)
