"""The shared libraries that the Linux wheels of bpy, MediaPipe and OpenCV link but do not carry."""

import ctypes
import os
import shutil
import sys

from .project import BuildError, run, say

DEBIAN_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGLESv2.so.2": "libgles2",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libICE.so.6": "libice6",
    "libSM.so.6": "libsm6",
    "libX11.so.6": "libx11-6",
    "libXext.so.6": "libxext6",
    "libXfixes.so.3": "libxfixes3",
    "libXi.so.6": "libxi6",
    "libXrender.so.1": "libxrender1",
    "libXt.so.6": "libxt6",
    "libXxf86vm.so.1": "libxxf86vm1",
    "libxkbcommon.so.0": "libxkbcommon0",
}


def ensure() -> None:
    """Install what is missing where that is possible unasked; otherwise say what to install."""
    if sys.platform != "linux":
        return
    missing = {library: package for library, package in DEBIAN_PACKAGES.items() if not _loads(library)}
    if missing:
        install(list(missing.values()), " ".join(missing), "System libraries are missing.")


def install(packages: list[str], contents: str, cause: str) -> None:
    """Debian's `packages`, which hold `contents`."""
    if not shutil.which("apt-get"):
        raise BuildError(f"{cause} Install the packages that hold {contents}.")
    if os.geteuid() != 0:
        raise BuildError(f"{cause} Run: sudo apt-get install {' '.join(packages)}")
    say(f"Installing {' '.join(packages)}")
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-o", "DPkg::Lock::Timeout=120"]
    run(*apt, "update", quiet=True)
    run(*apt, "install", "--yes", "--no-install-recommends", *packages, quiet=True)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
