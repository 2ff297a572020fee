"""Virtual environments, one for each Blender version, with the checkout installed in place.

This runs before anything is installed, on whichever Python the machine has, from 3.9.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from . import system_libraries
from .project import ROOT, BuildError, run, say

# For each choice of Blender, the Python versions that will do, best first, and the bpy that each gets.
BLENDERS = {
    "default": {"3.11": "bpy==4.5.*", "3.13": "bpy"},
    "4.2": {"3.11": "bpy==4.2.*"},
    "newest": {"3.13": "bpy"},
}


def ready_python(blender: str = "default") -> Path:
    """The interpreter of an environment that is complete and current, assets included."""
    system_libraries.ensure()
    folder = ROOT / (".venv" if blender == "default" else f".venv-{blender}")
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    choices = BLENDERS[blender]
    version = _version([str(python)])
    # An environment whose making was cut short has an interpreter but no pip.
    if version not in choices or not shutil.which("pip", path=str(python.parent)):
        version, base = find_python(list(choices))
        say(f"Making {folder.name} on Python {version}")
        run(*base, "-m", "venv", "--clear", folder)

    wanted = [choices[version], "--editable", ".[test,lint]" if blender == "default" else ".[test]"]
    # The editable install holds the checkout's path, so a moved checkout is installed again.
    state = hashlib.sha256(f"{ROOT}{wanted}".encode() + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    record = folder / "posebake-installed"
    if not record.exists() or record.read_text() != state:
        say(f"Installing {choices[version]} and Posebake into {folder.name}; this can take a few minutes")
        run(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted)
        record.write_text(state)
    run(python, "-m", "tooling.assets")
    return python


def find_python(versions: list[str]) -> tuple[str, list[str]]:
    """The first of `versions` that this machine has, and the command that starts it."""
    for version in versions:
        for command in _candidates(version):
            if _version(command) == version:
                return version, command
    raise BuildError(f"Python {' or '.join(versions)} was not found. Install it, on PATH or with pyenv.")


def _candidates(version: str) -> Iterator[list[str]]:
    yield [sys.executable]
    if found := shutil.which(f"python{version}"):
        yield [found]
    if sys.platform == "win32":
        yield ["py", f"-{version}"]
    # pyenv's shims refuse to start a version that is not selected.
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for path in sorted(pyenv.glob(f"versions/{version}.*[0-9]/bin/python")):
        yield [str(path)]


def _version(command: list[str]) -> str:
    """Such as "3.11"; empty if the command does not start."""
    probe = [*command, "-c", "import sys; print('%d.%d' % sys.version_info[:2])"]
    try:
        return subprocess.run(probe, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
