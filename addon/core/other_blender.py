"""Runs a script in a second Blender. The two talk through files in one folder."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def other_blender(
    program: str,
    script: Path,
    folder: Path,
    request: Mapping[str, Any],
    options: Sequence[str] = (),
    variables: Mapping[str, str] | None = None,
) -> Iterator[subprocess.Popen[bytes]]:
    """The process, ended with the block. `program` is the application, or empty for the bpy module.

    The script's last argument is `folder`, whose file `request` also has our import paths, as "search".
    """
    plain = ["--background", "--factory-startup", "--disable-autoexec", *options]
    command = [program, *plain, "--python", script, "--"] if program else [sys.executable, "-P", script]
    (folder / "request").write_text(json.dumps({**request, "search": list(map(str, sys.path))}), "utf-8")
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [*map(str, command), str(folder)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env={**os.environ, **variables} if variables else None,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def last_error(folder: Path) -> str:
    """The last line of the log that tells of an error, if any."""
    lines = (folder / "log").read_text(errors="replace").splitlines()
    return next((line[:200] for line in reversed(lines) if "rror" in line), "")
