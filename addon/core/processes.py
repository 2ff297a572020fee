"""What every child process needs: a Python that starts as this one did, and to know when its parent ends."""

import gc
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_OBJECTS_BETWEEN_SWEEPS = 20_000
FULL_DISK_EXIT = 28  # a child that finds the disk full can write no message, so its exit code says it
_WATCH_SECONDS = 0.2


def python_command() -> list[str]:
    """Isolated, as Blender's own Python is, so that another program's PYTHONHOME or PYTHONPATH does no harm.

    The child is given this process's import paths instead.
    """
    home = "" if sys.flags.ignore_environment else os.environ.get("PYTHONHOME", "")
    needs_home = bool(home) and Path(home.split(os.pathsep)[0]) == Path(sys.base_prefix)
    command = [sys.executable, "-P" if needs_home else "-I"]
    return command + ["-B"] * sys.dont_write_bytecode + ["-Xutf8"] * bool(sys.flags.utf8_mode)


def temporary_variables(folder: Path) -> dict[str, str]:
    """The environment variables that send Python's and Blender's temporary files to `folder`."""
    return dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))


if sys.platform == "win32":
    import _winapi

    def is_running(pid: int) -> bool:
        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
        except OSError as error:
            return isinstance(error, PermissionError)  # another user's
        try:
            return _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_TIMEOUT
        finally:
            _winapi.CloseHandle(handle)

else:

    def is_running(pid: int) -> bool:
        try:
            os.kill(pid, 0)
        except OSError as error:
            return isinstance(error, PermissionError)  # another user's
        with suppress(OSError):  # Linux lists an ended process until its parent has asked after it
            return not Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].startswith(b" Z")
        return True


def collect_seldom() -> None:
    """For a process of our own. Its imports make many objects and no garbage, and each sweep visits all."""
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)


def exit_at_once(code: int) -> NoReturn:
    """Without shutting down, which the bpy module can hang in. Nothing is flushed."""
    if sys.platform == "win32":
        # There even `os._exit` runs each library's destructors, and Blender's print an error about leaks.
        _winapi.TerminateProcess(_winapi.GetCurrentProcess(), code)
    os._exit(code)


def wait_for_end(parent: int) -> None:
    """Returns once this process's parent has ended. It names itself, since it may have ended already."""
    # On Windows a launcher may stand between the two, and a child is never told.
    while is_running(parent) if sys.platform == "win32" else os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
