"""The artist's corrections as JSON. A .blend file keeps them in the same form. See docs/fixing.md."""

import difflib
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..core import corrections as kinds
from ..core.corrections import Contact, Correction, Ignore, Person, Point, Pose, Smooth, Swap
from ..core.errors import PosebakeError
from ..core.files import written_whole
from .json_text import parse_json, version_of
from .table import key_of
from .text import read_text

FORMAT, VERSION = "posebake-corrections", 1
MOST_BYTES, MOST_CORRECTIONS = 4 << 20, 10_000
MOST_SMOOTHING = 20.0
_LARGEST = 1e6  # seconds or pixels
_KINDS: dict[str, type[Correction]] = {
    kind.__name__.lower(): kind for kind in (Point, Pose, Ignore, Swap, Contact, Smooth, Person)
}
_PARTS = {
    Pose: kinds.LIMBS,
    Ignore: kinds.PARTS,
    Swap: kinds.SWAPPED_PARTS,
    Contact: kinds.CONTACT_PARTS,
    Smooth: kinds.PARTS,
}
_FILE_KEYS = {"target": "with"}  # where the file's key is not the field's name
_OPTIONAL = ("kind", "muted", "note", "notes", "comment")
_EXAMPLE = '{"kind": "ignore", "start": 2.0, "end": 2.4, "part": "right_arm"}'


@dataclass(frozen=True)
class Entry:
    correction: Correction
    muted: bool = False


@dataclass(frozen=True)
class ClipMark:
    """Tells a clip from others, whatever it is called. `trace` is a few rows of a time and a place."""

    name: str
    person: int = 1
    trace: tuple[tuple[float, ...], ...] = ()


@dataclass(frozen=True)
class CorrectionList:
    entries: tuple[Entry, ...] = ()
    clip: ClipMark | None = None
    what: str = "The list of corrections"  # begins messages about it

    @property
    def active(self) -> tuple[Correction, ...]:
        return tuple(entry.correction for entry in self.entries if not entry.muted)

    def place_of(self, correction: Correction) -> str:
        """Begins a message about one of its entries."""
        number = next(n for n, entry in enumerate(self.entries, 1) if entry.correction is correction)
        return f"{self.what}, entry {number} ({kind_of(correction)}):"


def kind_of(correction: Correction) -> str:
    return type(correction).__name__.lower()


def limb_joints(part: str) -> tuple[str, str]:
    """The joints of one of LIMBS whose bones a pose aims."""
    side, limb = part.split("_")
    return f"{side}Upper{limb.title()}", f"{side}Lower{limb.title()}"


def corrections_text(listed: CorrectionList) -> str:
    """One correction a line."""
    head: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    if listed.clip:
        head["clip"] = vars(listed.clip)
    rows = ",".join(f"\n  {json.dumps(_as_data(entry))}" for entry in listed.entries)
    return f'{json.dumps(head, ensure_ascii=False)[:-1]}, "corrections": [{rows}\n]}}\n'


def _as_data(entry: Entry) -> dict[str, Any]:
    data = {_FILE_KEYS.get(name, name): value for name, value in vars(entry.correction).items()}
    if data.get("view") == 1:
        del data["view"]
    return {"kind": kind_of(entry.correction)} | data | ({"muted": True} if entry.muted else {})


def write_corrections(path: Path, listed: CorrectionList) -> None:
    with written_whole(path) as draft:
        draft.write_text(corrections_text(listed), "utf-8", errors="replace")


def read_corrections(path: Path) -> CorrectionList:
    return parse_corrections(read_text(path, "corrections file", MOST_BYTES), f"The corrections file {path}")


def parse_corrections(text: str, what: str) -> CorrectionList:
    data = parse_json(text, what, lambda key: key.strip().lower())
    data = {"corrections": data} if isinstance(data, list) else data
    if isinstance(data, dict):
        if key_of(str(data.get("format", FORMAT))[:80]) != key_of(FORMAT):
            raise PosebakeError(f"{what} is another kind of file.", f'Its "format" must be "{FORMAT}".')
        if version_of(version := data.get("version", VERSION)) != VERSION:
            raise PosebakeError(f"{what} has version {version!r:.20}, not {VERSION}.", "Update Posebake.")
    if not (isinstance(data, dict) and isinstance(data.get("corrections"), list)):
        raise PosebakeError(f"{what} has no list of corrections.", f'Write {{"corrections": [{_EXAMPLE}]}}.')
    if len(data["corrections"]) > MOST_CORRECTIONS:
        raise PosebakeError(f"{what} has over {MOST_CORRECTIONS} corrections.", "Split the clip.")
    entries, place = [], 'its "clip"'
    try:
        clip = None if data.get("clip") is None else _clip(data["clip"])
        for number, item in enumerate(data["corrections"], 1):
            place = f"entry {number}"
            if not isinstance(item, dict):
                raise PosebakeError("This is not a correction.", f"Write one like {_EXAMPLE}.")
            kind = _choice("kind", _given(item, "kind"), _KINDS)
            place += f" ({kind})"
            entries.append(_entry(_KINDS[kind], item))
    except PosebakeError as error:
        raise PosebakeError(f"{what}, {place}: {error}") from None
    return CorrectionList(tuple(entries), clip, what)


def _clip(data: Any) -> ClipMark:
    data = {"name": data} if isinstance(data, str) else data
    if not (isinstance(data, dict) and isinstance(rows := data.get("trace") or [], list)):
        raise PosebakeError("It does not describe a clip.", "Remove it.")
    width = len(rows[0]) if rows and isinstance(rows[0], list) and len(rows[0]) > 2 else 3
    trace = tuple(_numbers("trace", row, width) for row in rows)
    return ClipMark(str(data.get("name") or "")[:200], _count("person", data.get("person") or 1), trace)


def _entry(kind: type[Correction], item: dict[str, Any]) -> Entry:
    keys = {_FILE_KEYS.get(field.name, field.name): field.name for field in fields(kind)}
    # Later releases may add optional keys, so only one that looks like a slip of the pen is refused.
    for key in item.keys() - {*keys, *_OPTIONAL}:
        if near := difflib.get_close_matches(key[:60], {*keys, "muted"} - item.keys(), 1, 0.75):
            raise PosebakeError(f"It has {key!r:.60}.", f'Did you mean "{near[0]}"?')
    values: dict[str, Any] = {}
    for key, name in keys.items():
        if key != "view" or item.get(key) is not None:
            values[name] = _value(kind, key, _given(item, key), values.get("part", ""))
    correction = kind(**values)
    if correction.end < correction.start:
        cause = f"It ends at {correction.end:g} s, before its start at {correction.start:g} s."
        raise PosebakeError(cause, "Exchange them.")
    muted = str(item.get("muted") or False)[:20].strip().lower()
    if muted not in ("true", "1", "yes", "false", "0", "no"):
        raise PosebakeError(f'"muted" cannot be {item["muted"]!r:.40}.', "Give true or false.")
    return Entry(correction, muted in ("true", "1", "yes"))


def _given(item: dict[str, Any], key: str) -> Any:
    if item.get(key) is None:
        raise PosebakeError(f'It has no "{key}".', "Add it.")
    return item[key]


def _value(kind: type[Correction], key: str, value: Any, part: str) -> Any:
    if key == "part":
        return _choice(key, value, _PARTS[kind])
    if key == "keypoint":
        return _choice(key, value, kinds.KEYPOINTS)
    if key == "with":
        return _choice(key, value, ("floor", "nothing") if "foot" in part else kinds.CONTACT_TARGETS)
    if key == "at":
        return _numbers(key, value, 2)
    if key == "directions":
        return _directions(value, part)
    if key in ("person", "view"):
        return _count(key, value)
    return _number(key, value, 0, MOST_SMOOTHING if key == "amount" else _LARGEST)


def _choice(key: str, value: Any, choices: Iterable[str]) -> str:
    spellings, spelled = {key_of(choice): choice for choice in choices}, key_of(str(value)[:80])
    if isinstance(value, str) and spelled in spellings:
        return spellings[spelled]
    raise PosebakeError(f'"{key}" cannot be {value!r:.40}.', f"Choose from {', '.join(spellings.values())}.")


def _number(key: str, value: Any, low: float = -_LARGEST, high: float = _LARGEST) -> float:
    try:
        number = float(value) if type(value) in (int, float, str) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        remedy = f"Give a number from {low:.0f} to {high:.0f}, with a point for decimals."
        raise PosebakeError(f'"{key}" cannot be {value!r:.40}.', remedy)
    return number


def _count(key: str, value: Any) -> int:
    if not (number := _number(key, value, 1, 999)).is_integer():
        raise PosebakeError(f'"{key}" cannot be {value!r:.40}.', "Give a whole number.")
    return int(number)


def _numbers(key: str, value: Any, count: int) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != count:
        raise PosebakeError(f'"{key}" cannot be {value!r:.40}.', f"Give {count} numbers in square brackets.")
    return tuple(_number(key, number) for number in value)


def _directions(value: Any, part: str) -> dict[str, Sequence[float]]:
    joints = limb_joints(part)
    if not isinstance(value, dict) or not value:
        raise PosebakeError('"directions" names no joint.', f'Write {{"{joints[0]}": [0, 0, -1]}}.')
    directions: dict[str, Sequence[float]] = {}
    for name, given in value.items():
        joint = _choice("directions", name, joints)
        vector = _numbers(joint, given, 3)
        if (size := math.hypot(*vector)) < 1e-6:
            raise PosebakeError(f'"{joint}" points nowhere.', "Give a direction that is not zero.")
        # One that is a unit already stays as it is, so that it equals itself after saving and loading.
        directions[joint] = vector if abs(size - 1) < 1e-3 else tuple(number / size for number in vector)
    return directions
