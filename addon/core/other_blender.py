"""Has a second Blender answer a request. The two talk through files in one folder."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .errors import tells_of_full_disk
from .processes import FULL_DISK_EXIT, NO_WINDOW, python_command, temporary_variables
from .scratch import no_space_in

_SCRIPT = Path(__file__).with_name("other_blender_main.py")


@contextmanager
def other_blender(
    program: str,
    module: str,
    folder: Path,
    request: Mapping[str, Any],
    options: Sequence[str] = (),
    variables: Mapping[str, str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """The process, ended with the block. `program` is the application, or empty for the bpy module.

    It calls `answer(request, folder)` of `module`, which is named from the top of this package. Its own
    temporary files go into `folder`, so that they are removed with it even if it is killed.
    """
    plain = ["--background", "--factory-startup", "--disable-autoexec", *options]
    command = [program, *plain, "--python", _SCRIPT, "--"] if program else [*python_command(), _SCRIPT]
    setup = {"module": module, "search": list(map(str, sys.path)), "parent": os.getpid(), "request": request}
    (folder / "request").write_text(json.dumps(setup), "utf-8")
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [*map(str, command), str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env={**os.environ, **temporary_variables(folder), **(variables or {})},
            creationflags=NO_WINDOW,
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def last_error(process: subprocess.Popen[bytes], folder: Path) -> str:
    """Of a Blender that gave no answer: its log's last line about an error. A full disk is raised."""
    lines = (folder / "log").read_text(errors="replace").splitlines()
    told = next((line[:200] for line in reversed(lines) if "rror" in line), "")
    if process.returncode == FULL_DISK_EXIT or tells_of_full_disk(told):
        raise no_space_in(folder)
    return told
