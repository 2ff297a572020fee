"""The list of gestures and characters: {"gestures": {"name": {"video": "file.mp4"}}}."""

import difflib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from ..core.settings import KEYPOINT_OPTIONS, OPTIONS, Settings
from ..formats.json_text import version_of
from ..formats.text import check_decoded
from .documents import is_number, read_object

CANVAS = 1024
MOST_GESTURES, LONGEST_NAME = 500, 200
_SOURCES = ("video", "take", "keypoints")
_SETTINGS = ("start", "end", "person", "fps", "focal_length", "smoothing", "neutral_time", *KEYPOINT_OPTIONS)
_TOP_KEYS, _CHARACTER_KEYS = ("version", "gestures", "characters"), ("artboard", "parts", "inputs")
_REMARKS = (
    "note",
    "notes",
    "comment",
    "comments",
    "remark",
    "remarks",
    "description",
    "name",
    "title",
    "schema",
)
_WHOLE = ("person", "width", "height")
_TYPO_LIKENESS = 0.66  # two letters of three
_EXAMPLE = 'Write {"gestures": {"wave": {"video": "wave.mp4"}}}.'


@dataclass(frozen=True)
class Gesture:
    name: str
    path: Path
    settings: Settings = field(default_factory=Settings)


@dataclass(frozen=True)
class Character:
    """`parts` of None honours every part. `inputs` renames runtime inputs, by gesture."""

    name: str
    artboard: tuple[float, float] = (CANVAS, CANVAS)
    parts: tuple[str, ...] | None = None
    inputs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    gestures: tuple[Gesture, ...]
    characters: tuple[Character, ...] = ()
    path: Path | None = None
    notes: tuple[str, ...] = ()  # on keys that mean nothing here

    def __post_init__(self) -> None:
        names = [gesture.name for gesture in self.gestures]
        if not 0 < len(names) <= MOST_GESTURES:
            raise PosebakeError(f"The config has {len(names)} gestures.", f"List 1 to {MOST_GESTURES}.")
        for name in (*names, *(character.name for character in self.characters)):
            if not name.strip() or len(name) > LONGEST_NAME or any("\ud800" <= c <= "\udfff" for c in name):
                raise PosebakeError(f"{name!r:.60} cannot be a name.", f"Use 1 to {LONGEST_NAME} letters.")
            check_decoded(name, f"The name {name!r:.60}")
            if names.count(name) > 1:
                raise PosebakeError(f"The gesture {name!r} is listed twice.", "Rename one of them.")


def read_config(path: Path) -> Config:
    return parse_config(read_document(path), path)


def read_document(path: Path) -> dict[str, Any]:
    document = _respelled(read_object(path, "gesture config", 1 << 20), path)[0]
    if version_of(version := document.get("version", 1)) != 1:
        raise PosebakeError(f"The config {path} has version {version!r:.20}, not 1.", "Update Posebake.")
    for key in ("gestures", "characters"):
        if not isinstance(document.get(key, {}), dict):
            raise PosebakeError(f'In {path}, "{key}" is not an object of names.', _EXAMPLE)
    return document


def parse_config(document: dict[str, Any], path: Path) -> Config:
    document, notes = _respelled(document, path)
    if not document.get("gestures"):
        raise PosebakeError(f"The config {path} lists no gestures.", _EXAMPLE)
    return Config(
        tuple(_gesture(name, entry, path.parent) for name, entry in document["gestures"].items()),
        tuple(_character(name, entry) for name, entry in document.get("characters", {}).items()),
        path,
        tuple(notes),
    )


def _respelled(document: dict[str, Any], path: Path) -> tuple[dict[str, Any], list[str]]:
    """With our own keys as we spell them, and a note for each key that is neither ours nor a remark."""
    notes: list[str] = []
    document = _with_keys(document, _TOP_KEYS, f"The config {path}", notes)
    for kind, keys in (("gesture", (*_SOURCES, *_SETTINGS)), ("character", _CHARACTER_KEYS)):
        if isinstance(entries := document.get(f"{kind}s"), dict):
            document[f"{kind}s"] = {
                name: _with_keys(entry, keys, f"{kind.title()} {name!r:.80}", notes)
                for name, entry in entries.items()
            }
    return document, notes


def _with_keys(entry: Any, keys: tuple[str, ...], what: str, notes: list[str]) -> Any:
    if not isinstance(entry, dict):
        return entry
    known, result = {key.replace("_", ""): key for key in keys}, {}
    for key, value in entry.items():
        plain = re.sub(r"[\W_]", "", key.lower())
        if plain not in known and plain not in _REMARKS and not key.startswith(("_", "#", "//")):
            if near := difflib.get_close_matches(plain[:60], known, 1, _TYPO_LIKENESS):
                raise PosebakeError(
                    f"{what} has {key!r:.60}, which is not a setting.", f"Did you mean {known[near[0]]}?"
                )
            notes.append(f"{what} has {key!r:.60}, which does not apply to it and was ignored.")
        if (name := known.get(plain, key)) in result:
            raise PosebakeError(f"{what} has {name!r} twice.", "Remove one of them.")
        result[name] = value
    return result


def extended(
    document: dict[str, Any], path: Path, added: list[tuple[str, str]], wired: list[str]
) -> dict[str, Any]:
    """The config with more gestures and characters. Clips are sought from here, then beside it."""
    result = json.loads(json.dumps(document))
    for name, clip in added:
        old = result.setdefault("gestures", {}).get(name)
        kept = old if isinstance(old, dict) else {}
        result["gestures"][name] = {"video": _relative(Path(clip), path.parent)} | {
            k: v for k, v in kept.items() if k not in _SOURCES
        }
    for name in wired:
        result.setdefault("characters", {}).setdefault(name, {"artboard": [CANVAS, CANVAS]})
    return result


def _relative(clip: Path, folder: Path) -> str:
    if not os.path.exists(clip):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        return clip.as_posix()
    try:
        return Path(os.path.relpath(clip.parent.resolve(), folder.resolve()), clip.name).as_posix()
    except ValueError:  # on another drive
        return str(clip.absolute())


def _gesture(name: str, entry: Any, folder: Path) -> Gesture:
    what = f"Gesture {name!r:.80}"
    files = [entry[key] for key in _SOURCES if key in entry] if isinstance(entry, dict) else []
    if (
        len(files) != 1
        or not isinstance(files[0], str)
        or not files[0].strip()
        or not files[0].replace("\xa0", " ").isprintable()
    ):
        raise PosebakeError(f"{what} does not name one clip.", 'Write it as {"video": "file.mp4"}.')
    check_decoded(files[0], f"The clip of {what.lower()}")
    given = {key: _setting(key, entry[key], what) for key in _SETTINGS if key in entry}
    try:
        settings = Settings(**given)
    except PosebakeError as error:
        raise PosebakeError(f"{what}: {error}") from None
    path = folder / files[0]
    if not os.path.lexists(path):  # perhaps typed on Windows
        path = folder / files[0].strip().replace("\\", "/")
    return Gesture(name, path, settings)


def _setting(key: str, value: Any, what: str) -> Any:
    if choices := OPTIONS[key].one_of:
        # By name or by label, as the panel and the manual show it: "coco_17" or "COCO-17", "minus_y" or "-Y".
        names = {form.lower(): name for name, label in choices.items() for form in (name, label)}
        if not isinstance(value, str) or value.strip().lower() not in names:
            raise PosebakeError(f"{what} gives {key} as {value!r:.40}.", f"Choose from {', '.join(choices)}.")
        return names[value.strip().lower()]
    if not is_number(value) or (key in _WHOLE and value % 1):
        raise PosebakeError(f"{what} gives {key} as {value!r:.40}.", "Give a number, without quotes.")
    return int(value) if key in _WHOLE else value


def _character(name: str, entry: Any) -> Character:
    what = f"Character {name!r:.80}"
    if not isinstance(entry, dict):
        raise PosebakeError(f"{what} is not an object.", 'Write it as {"artboard": [1024, 1024]}.')
    size, parts, inputs = entry.get("artboard", CANVAS), entry.get("parts"), entry.get("inputs", {})
    if isinstance(size, dict):
        size = [size.get("width"), size.get("height")]
    size = size if isinstance(size, list) else [size, size]
    if len(size) != 2 or not all(is_number(side) and 0 < side <= 1e6 for side in size):
        raise PosebakeError(f"{what} has no valid artboard.", "Give a width and height, as [512, 512].")
    if parts is not None and not (isinstance(parts, list) and all(isinstance(p, str) for p in parts)):
        raise PosebakeError(f"{what} has no valid parts.", 'List them, as ["root", "arm_left"].')
    if not isinstance(inputs, dict) or not all(isinstance(v, str) and v for v in inputs.values()):
        raise PosebakeError(f"{what} has no valid inputs.", 'Name them, as {"wave": "isWaving"}.')
    return Character(name, (size[0], size[1]), None if parts is None else tuple(parts), inputs)
