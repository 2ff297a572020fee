"""What every build step shares: the checkout's folders, one error type, and checked commands."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ADDON = ROOT / "addon"


class BuildError(Exception):
    """A failed step, told without a traceback."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run(*command: object, quiet: bool = False) -> None:
    """Run in the checkout. Output goes to standard error; with `quiet`, only if the command fails."""
    words = [str(word) for word in command]
    output = subprocess.PIPE if quiet else sys.__stderr__
    result = subprocess.run(words, cwd=ROOT, stdout=output, stderr=subprocess.STDOUT, check=False)
    if result.returncode:
        detail = (result.stdout or b"").decode(errors="replace")
        raise BuildError(f"`{shlex.join(words)}` failed with status {result.returncode}.\n{detail}".strip())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that becomes `path` in one step, so that a reader never sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
