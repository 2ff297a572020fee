"""The Blender that this process runs in, if any, for code that must also work without one.

bpy is looked up and never imported, which would load a Blender where there was none.
"""

import ipaddress
import os
import sys
from contextlib import suppress
from pathlib import Path

from .errors import PosebakeError

PROGRAM_VARIABLE = "POSEBAKE_BLENDER_PROGRAM"  # tells a worker which Blender its parent is
_PACKAGE = __name__.rsplit(".", 2)[0]


def blender_program() -> str:
    """The application that this process, or the worker's parent, runs in. Empty for the bpy module."""
    bpy = sys.modules.get("bpy")
    return str(bpy.app.binary_path) if bpy else os.environ.get(PROGRAM_VARIABLE, "")


def user_folder(name: str) -> Path | None:
    """A folder that the extension may write to; None when it was not installed as an extension."""
    bpy = sys.modules.get("bpy")
    if not bpy or not _PACKAGE.startswith("bl_ext."):
        return None
    return Path(bpy.utils.extension_path_user(_PACKAGE, path=name))


def system_cache_folder() -> Path:
    """Where the cache is when Posebake is no extension."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA", Path.home())) / "Posebake" / "cache"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "Posebake"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "posebake"


def is_this_computer(host: str) -> bool:
    with suppress(ValueError):
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    return False


def check_online_access(cause: str, otherwise: str = "") -> None:
    """For a command: inside Blender its Allow Online Access holds. The bpy module has no such choice."""
    bpy = sys.modules.get("bpy")
    if bpy and (bpy.app.binary_path or _PACKAGE.startswith("bl_ext.")) and not bpy.app.online_access:
        remedy = "Allow Online Access in Preferences > System, or start Blender with --online-mode."
        raise PosebakeError(cause, f"{remedy} {otherwise}")
