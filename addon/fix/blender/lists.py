"""The corrections of each clip and person, which the scene keeps as text in the form of their file."""

import hashlib
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import bpy

from ...formats.corrections_file import CorrectionList, corrections_text, parse_corrections

PROPERTY = "posebake_corrections"
_ACTION_KEY = "posebake_source_key"  # on an action that was the source of a bake
_SAMPLE_BYTES = 1 << 20


def new_token() -> str:
    return os.urandom(12).hex()


def file_key(path: Path, action: str, person: int) -> str:
    """Goes by what a file holds, so that it can be moved or renamed. Folders and sequences go by name."""
    digest = hashlib.sha256(f"{action}\0{person}\0".encode(errors="replace"))
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                digest.update(file.read(_SAMPLE_BYTES))
                size = file.seek(0, os.SEEK_END)
                file.seek(max(size - _SAMPLE_BYTES, 0))
                digest.update(b"%d%b" % (size, file.read()))
            return digest.hexdigest()[:24]
    digest.update(os.fsencode("/".join(path.absolute().parts[-2:])))
    return digest.hexdigest()[:24]


def action_key(action: bpy.types.Action) -> str:
    """Goes by the action itself, so that it can be renamed or edited."""
    owners = bpy.context.scene.get(_ACTION_KEY, {})
    return next((key for key, known in owners.items() if known == action), "") or new_token()


def note_action(key: str, action: bpy.types.Action) -> None:
    scene = bpy.context.scene
    if _ACTION_KEY not in scene:
        scene[_ACTION_KEY] = {}
    scene[_ACTION_KEY][key] = action


@lru_cache(maxsize=16)  # the panel asks whenever it is drawn
def parsed(text: str) -> CorrectionList:
    return parse_corrections(text, "The Fix panel's list")


def kept_list(key: str) -> CorrectionList | None:
    """From this scene, or else from another of the file."""
    for scene in (bpy.context.scene, *bpy.data.scenes):
        if text := scene.get(PROPERTY, {}).get(key):
            return parsed(str(text))
    return None


def keep_list(key: str, listed: CorrectionList) -> None:
    scene = bpy.context.scene
    if PROPERTY not in scene:
        scene[PROPERTY] = {}
    scene[PROPERTY][key] = corrections_text(CorrectionList(listed.entries))
