"""Finding a Python, and telling the user what the machine lacks."""

import sys

import pytest

from tooling import environments, system_libraries
from tooling.project import BuildError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses shell scripts and apt's names")


def test_a_refusing_shim_gives_way_to_pyenv(tmp_path, monkeypatch):
    real = tmp_path / "versions/3.99.1/bin/python"
    real.parent.mkdir(parents=True)
    for path, body in ((tmp_path / "python3.99", "exit 127"), (real, "echo 3.99")):
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    assert environments.find_python(["3.98", "3.99"]) == ("3.99", [str(real)])
    with pytest.raises(BuildError, match=r"Python 3\.98 was not found"):
        environments.find_python(["3.98"])


@pytest.fixture
def commands(monkeypatch):
    """What would be run on a machine that has apt and lacks one library."""
    commands = []
    monkeypatch.setattr(system_libraries, "DEBIAN_PACKAGES", {"libc.so.6": "libc6", "libno.so.1": "libno1"})
    monkeypatch.setattr(system_libraries, "run", lambda *words, quiet: commands.append(words))
    monkeypatch.setattr("shutil.which", lambda name: name)
    return commands


def test_a_user_is_told_what_to_install(commands, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(BuildError, match=r"sudo apt-get install libno1$"):
        system_libraries.ensure()
    assert commands == []


def test_root_installs_only_what_is_missing(commands, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 0)
    system_libraries.ensure()
    update, install = commands
    assert update[-1] == "update"
    assert install[-1] == "libno1"
    assert "libc6" not in install
