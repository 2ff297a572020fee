"""Posebake: video of a person to clean keyframes on any armature. docs/python.md shows the public names.

They load on first use: Blender, the command line and worker processes all start from this file.
"""

import gc
import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each public name's module. The imports below say the same to type checkers.
_HOMES = {
    "bake": "api",
    "load": "api",
    "Bake": "blender.baking",
    "bake_motion": "blender.baking",
    "PosebakeError": "core.errors",
    "SAMPLE_CLIP": "core.files",
    "SAMPLE_RIG": "core.files",
    "JOINTS": "core.humanoid",
    "Motion": "core.motion",
    "Settings": "core.settings",
    "Take": "core.take",
    "ViewFile": "core.view_files",
    "read_take": "formats.take_file",
    "write_take": "formats.take_file",
    "Performance": "pipeline",
}

if TYPE_CHECKING:
    from .api import bake as bake
    from .api import load as load
    from .blender.baking import Bake as Bake
    from .blender.baking import bake_motion as bake_motion
    from .core.errors import PosebakeError as PosebakeError
    from .core.files import SAMPLE_CLIP as SAMPLE_CLIP
    from .core.files import SAMPLE_RIG as SAMPLE_RIG
    from .core.humanoid import JOINTS as JOINTS
    from .core.motion import Motion as Motion
    from .core.settings import Settings as Settings
    from .core.take import Take as Take
    from .core.view_files import ViewFile as ViewFile
    from .formats.take_file import read_take as read_take
    from .formats.take_file import write_take as write_take
    from .pipeline import Performance as Performance
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})


def register() -> None:
    # The many new classes would set off a sweep of all of Python's objects: a fifth of the time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        from .blender import registration

        registration.register()
    finally:
        if was_collecting:
            gc.enable()


def unregister() -> None:
    from .blender import registration

    registration.unregister()
