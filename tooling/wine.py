"""Runs Python for Windows under Wine, with the built Windows zip installed as Blender would install it.

`python -m tooling.wine ARGUMENTS` sets up whatever is missing, and gives the arguments to python.exe.
"""

import hashlib
import io
import os
import shutil
import subprocess
import sys
import tarfile
import threading
import tomllib
import zipfile
from pathlib import Path

from . import downloads, extension, pins, system_libraries
from .environments import BLENDERS
from .project import ROOT, BuildError, run, say

FOLDER = ROOT / ".venv-windows"
_PYTHON, _PREFIX = FOLDER / "python", FOLDER / "wine"
_SITE = _PYTHON / "Lib" / "site-packages"
_EXTENSIONS = FOLDER / "Пётр 山田"  # an extension lives in its user's folder, whose name may be anything
_PLATFORM = "windows-x64"
_LAST_OUTPUT_SECONDS = 30
# The zip leaves these to Blender, or to pip. pip reads markers for this machine, and so would miss colorama.
# The embeddable Python has no pip of its own, which the tests of downloads run.
_BESIDE_THE_ZIP = (BLENDERS["default"]["3.11"], "numpy<2", "llsd", "colorama", "pip")


def main(arguments: list[str]) -> int:
    if sys.platform != "linux":
        raise BuildError("--windows needs Linux. On Windows itself, leave it out.")
    if not shutil.which("wine"):
        system_libraries.install(["wine", "wine64"], "wine", "Wine is missing.")
    _install_python()
    _install_zip()
    _make_prefix()
    return _relayed(["wine", str(_PYTHON / "python.exe"), *arguments])


def _install_python() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*_BESIDE_THE_ZIP, *project["optional-dependencies"]["test"]]
    state, record = (
        hashlib.sha256(f"{pins.WINDOWS_PYTHON}{wanted}".encode()).hexdigest(),
        FOLDER / "installed",
    )
    if record.exists() and record.read_text() == state:
        return
    say(f"Installing Python and bpy for Windows into {FOLDER.name}; this can take a few minutes")
    shutil.rmtree(_PYTHON, ignore_errors=True)
    with tarfile.open(downloads.fetch(pins.WINDOWS_PYTHON)) as archive:
        packed = archive.extractfile(next(name for name in archive.getnames() if name.endswith("/data.zip")))
        assert packed is not None
        with zipfile.ZipFile(io.BytesIO(packed.read())) as embedded:
            embedded.extractall(FOLDER)
    (FOLDER / "cp311").rename(_PYTHON)
    (_PYTHON / "python311._pth").unlink()  # with it, Python reads neither site-packages nor its environment
    pip = [sys.executable, "-m", "pip", "install", "--no-compile", "--only-binary=:all:", "--target", _SITE]
    run(*pip, "--platform=win_amd64", "--python-version=3.11", *wanted, quiet=True)
    record.write_text(state)


def _install_zip() -> None:
    """Built anew each time, so that it is never older than the checkout."""
    built = extension.make_zip(_PLATFORM, list(map(downloads.fetch, pins.BUNDLED[_PLATFORM])), FOLDER)
    shutil.rmtree(_EXTENSIONS, ignore_errors=True)
    with zipfile.ZipFile(built) as archive:
        archive.extractall(_EXTENSIONS / "posebake")
    for wheel in (_EXTENSIONS / "posebake" / "wheels").iterdir():
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(_EXTENSIONS)
    # As code, since Python reads a .pth file's plain lines in the local code page.
    (_SITE / "posebake.pth").write_text(f"import sys; sys.path.append({_windows_path(_EXTENSIONS)!a})\n")
    # Wine's desktop keeps the streams of whichever process starts it. A child's pipe would then never close.
    (_SITE / "desktop.pth").write_text("import ctypes; ctypes.windll.user32.GetDesktopWindow()\n")


def _make_prefix() -> None:
    if (done := _PREFIX / "made").exists():
        return
    say("Preparing Wine")
    for command in (["wineboot", "--init"], ["winecfg", "-v", "win10"]):
        if subprocess.call(["wine", *command], env=_environment(), stderr=subprocess.DEVNULL):
            raise BuildError(f"`wine {' '.join(command)}` failed. Delete {FOLDER} and try again.")
    _wine_server("--wait")  # until it has saved its registry
    done.touch()


def _wine_server(action: str) -> None:
    subprocess.call(["wineserver", action], env=_environment())


def _windows_path(path: Path) -> str:
    return "Z:" + str(path.resolve()).replace("/", "\\")


def _environment() -> dict[str, str]:
    given = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    folders = {
        n: _windows_path(Path(given[n])) for n in ("POSEBAKE_MODELS", "POSEBAKE_CACHE") if given.get(n)
    }
    wine = {
        "WINEPREFIX": str(_PREFIX),
        "WINEDEBUG": "-all",
        # No offer to download .NET or a browser, no entries in this desktop's menus, and no crash dialog.
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=",
        "LC_ALL": "C.UTF-8",  # how Wine spells file names on this disk; Windows' code page stays 1252
    }
    return given | folders | wine


def _relayed(command: list[str]) -> int:
    """Under Wine, Python does not start with one of this system's files as a standard stream."""
    pipe = subprocess.PIPE
    wine = subprocess.Popen(command, env=_environment(), stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT)
    assert wine.stdin is not None and wine.stdout is not None
    wine.stdin.close()
    relay = threading.Thread(target=_print_all, args=[wine.stdout.fileno()], daemon=True)
    relay.start()
    try:
        return wine.wait()
    finally:
        # Wine's own programs hold the pipe too, and a killed worker's console can keep them running.
        _wine_server("--kill")  # only this prefix's
        relay.join(_LAST_OUTPUT_SECONDS)


def _print_all(descriptor: int) -> None:
    while block := os.read(descriptor, 4096):
        sys.stdout.buffer.write(block)
        sys.stdout.flush()


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except BuildError as error:
        sys.exit(str(error))
