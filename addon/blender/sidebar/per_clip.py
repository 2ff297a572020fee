"""The settings that belong to one clip: they go when another is chosen, and come back with their own.

The scene's properties always hold the chosen clip's values, so files and scripts find them where they were.
Scripts also set them before the clip that they are meant for, and `Ledger` allows for that.
"""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

import bpy

from ...core.settings import OPTIONS

SETTINGS = ("start", "end", "person", "fps", "neutral_time", "rest_time", "calibration_time", "heading")
_DEFAULTS = {name: OPTIONS[name].default for name in SETTINGS} | {"range_on_timeline": False}
_MOST_CLIPS = 100


@dataclass
class Ledger:
    """Kept as JSON in the property `clips`."""

    chosen: str = ""  # the clip that the scene's values belong to
    is_baked: bool = False
    others: dict[str, dict[str, Any]] = field(default_factory=dict)
    for_all: dict[str, Any] = field(default_factory=dict)  # what a script set before it chose any clip
    for_next: list[str] = field(default_factory=list)  # what it set since the last bake


def _key_of(stored: Any) -> str:
    """A file goes by its name and size, so that it can be moved."""
    if stored.source == "ACTION":
        return f"armature {stored.source_armature.name}" if stored.source_armature else ""
    if (path := stored.input_path()) is None:
        return ""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):  # noqa: PTH113
            return f"{path.name} {path.stat().st_size}"
    return str(path)


def _read(stored: Any) -> Ledger:
    try:
        return Ledger(**json.loads(stored.clips))
    except (ValueError, TypeError):
        return Ledger()


def _write(stored: Any, ledger: Ledger) -> None:
    stored.clips = json.dumps(asdict(ledger))


def put(stored: Any, name: str, value: Any) -> None:
    """Set a value as the artist does: for the chosen clip alone, or for the next if there is none."""
    ledger = _read(stored)
    setattr(stored, name, value)
    ledger.for_all.pop(name, None)
    ledger.for_next = [other for other in ledger.for_next if other != name]
    _write(stored, ledger)


def note_assigned(stored: Any, name: str) -> None:
    """The update callback of each setting. `put` overrules it."""
    ledger = _read(stored)
    ledger.for_all.pop(name, None)
    if not ledger.chosen:
        ledger.for_all[name] = getattr(stored, name)
    elif ledger.is_baked and name not in ledger.for_next:
        ledger.for_next.append(name)
    _write(stored, ledger)


def note_baked(stored: Any) -> None:
    ledger = _read(stored)
    ledger.is_baked, ledger.for_next = True, []
    _write(stored, ledger)


def switch(stored: Any) -> bool:
    """Follow a change of the input. Returns whether it is another clip."""
    ledger, key = _read(stored), _key_of(stored)
    if key == ledger.chosen:
        return False
    now = {name: getattr(stored, name) for name in _DEFAULTS}
    changed = {name: value for name, value in now.items() if value != _DEFAULTS[name]}
    carried = {name: now[name] for name in ledger.for_next} if ledger.chosen else changed
    if ledger.chosen and changed:
        ledger.others[ledger.chosen] = changed
    wanted = _DEFAULTS | ledger.for_all | ledger.others.pop(key, {}) | carried
    for name in _DEFAULTS:
        setattr(stored, name, wanted[name])
    _write(stored, Ledger(key, False, dict(list(ledger.others.items())[-_MOST_CLIPS:]), ledger.for_all))
    return True


def for_any_clip(stored: Any) -> dict[str, Any]:
    """The values for what is not the chosen clip, such as a batch."""
    ledger = _read(stored)
    given = ledger.for_next if ledger.chosen else SETTINGS
    values = _DEFAULTS | ledger.for_all | {name: getattr(stored, name) for name in given}
    return {name: values[name] for name in SETTINGS}


def adopt_older_files(*_: Any) -> None:
    """Release 0.1.0 kept no ledger. Its values belong to the clip that they were saved with."""
    for scene in bpy.data.scenes:
        stored = scene.posebake
        if not scene.library and not stored.clips and (key := _key_of(stored)):
            _write(stored, Ledger(key, bool(stored.report)))


HANDLERS = {"load_post": adopt_older_files}


def register() -> None:
    if hasattr(bpy.data, "scenes"):
        adopt_older_files()
    else:  # Blender hides its data while an add-on is enabled
        bpy.app.timers.register(adopt_older_files)


def unregister() -> None:
    if bpy.app.timers.is_registered(adopt_older_files):
        bpy.app.timers.unregister(adopt_older_files)
