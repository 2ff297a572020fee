"""Job files: a list of inputs with settings of their own, as JSON or as a table."""

import difflib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from ..core.settings import OPTIONS, Settings
from ..core.view_files import ViewFile, ViewFiles
from ..formats.json_text import parse_json, version_of
from ..formats.table import key_of, read_table
from ..formats.text import check_decoded, read_text
from .plan import FORMATS, MOST_TASKS, Order, Target, absolute

FORMAT, VERSION = "posebake-jobs", 1
MOST_BYTES = 8 << 20
SUFFIXES = (".json", ".csv", ".tsv", ".txt")
_OWN = (
    "input", "name", "rig", "armature", "map", "adapt", "format", "action", "source_map", "corrections",
    "notes", "version",
)  # fmt: skip
_OF_VIEWS = ("view", "view_offset", "view_fps")  # each lists one value for each view
_FIELDS = {key_of(name): name for name in (*_OWN, *_OF_VIEWS, "calibration", *OPTIONS)} | {"rigs": "rig"}
_FIELDS |= {"adaptation": "adapt", "views": "view", key_of("view_offsets"): "view_offset"}
_FIELDS |= dict.fromkeys(("note", "comment", "comments", "remark", "remarks", "description"), "notes")
_TRUTHS = dict.fromkeys(("true", "yes", "y", "on", "1", "x", "wahr", "vrai", "verdadero"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "falso"), False)


def read_jobs(path: Path, defaults: Order) -> list[Order]:
    """The file's orders, on top of `defaults`. A wrong entry becomes an order with a `fault`."""
    if path.suffix.lower() not in SUFFIXES and os.path.exists(path):  # noqa: PTH110 (never raises)
        raise PosebakeError(f"{path} is not a folder or a job file.", "Give a folder, a .json or a .csv.")
    text, what = read_text(path, "job file", MOST_BYTES), f"The job file {path}"
    if path.suffix.lower() == ".json":
        shared, entries = _from_json(text, what)
    else:
        shared, entries = {}, _from_table(path, text)
    if not entries or len(entries) > MOST_TASKS:
        raise PosebakeError(f"{what} has {len(entries)} jobs.", f"List from 1 to {MOST_TASKS}.")
    folder = absolute(path).parent
    try:
        defaults = _changed(defaults, _fields(shared), folder)
    except PosebakeError as error:
        raise PosebakeError(f"{what}, in its defaults: {error}") from None
    orders = []
    for place, entry in entries.items():
        order = defaults
        try:
            if not isinstance(entry, dict):
                raise PosebakeError("This is not a job.", 'Write {"input": "clip.mp4"}.')
            # First, so that the report can name a job that is wrong in another way.
            named = {k: v for k, v in entry.items() if key_of(k) in ("input", "name", "rig", "rigs")}
            order = _changed(order, _fields(named), folder)
            order = _changed(defaults, fields := _fields(entry), folder)
            if "input" not in fields:
                raise PosebakeError("The job has no input.", "Give it one.")
        except PosebakeError as error:
            name = order.name or ("" if order.input.name else place)
            order = replace(order, name=name, fault=f"{path.name}, {place}: {error}")
        orders.append(order)
    return orders


def _from_json(text: str, what: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The defaults, and each entry by how messages name its place."""
    data = parse_json(text, what, lambda key: key.strip().lower())
    data = {"jobs": data} if isinstance(data, list) else data
    if isinstance(data, dict):
        if data.get("format", FORMAT) != FORMAT:
            remedy = f'Its "format" is "{FORMAT}". The format of the results goes under "defaults".'
            raise PosebakeError(f"{what} is another kind of file.", remedy)
        _check_version(data.get("version"), what)
    if not (isinstance(data, dict) and isinstance(data.get("jobs"), list)):
        raise PosebakeError(f"{what} has no list of jobs.", 'Write {"version": 1, "jobs": [{"input": ...}]}.')
    if stray := sorted(data.keys() - {"format", "version", "defaults", "jobs", "notes", "comment"}):
        raise PosebakeError(f"{what} has {stray[0]!r:.60} beside its jobs.", 'Put it under "defaults".')
    if not isinstance(shared := data.get("defaults") or {}, dict):
        raise PosebakeError(f"{what} has defaults that are no object.", 'Write "defaults": {"mirror": true}.')
    jobs = enumerate(data["jobs"], 1)
    return shared, {f"job {n}": {"input": job} if isinstance(job, str) else job for n, job in jobs}


def _from_table(path: Path, text: str) -> dict[str, Any]:
    lines = [line.strip().strip('"') for line in text.split("\n")]
    keys = [key_of(line) for line in lines[:200]]
    if "input" in keys and not set(lines[keys.index("input")]) & set(",;\t|"):
        first = keys.index("input") + 1  # a single column has no delimiter to find
        return {f"line {n}": {"input": line} for n, line in enumerate(lines[first:], first + 1) if line}
    # With spaces as the delimiter, a title may have the word too.
    table = read_table(
        path,
        "job file",
        lambda row: "input" in row and 2 * sum(k in _FIELDS or not k for k in row) >= len(row),
    )
    try:
        names = [_field(label) if label else "" for label in table.header]
    except PosebakeError as error:
        raise PosebakeError(f"{table.name}, in its header: {error}") from None
    if twice := [name for name in names if name not in ("", "notes") and names.count(name) > 1]:
        raise PosebakeError(f"{table.name} has the column {twice[0]} twice.", "Remove one of them.")
    entries = {
        f"line {line}": {name: cell for name, cell in zip(names, row, strict=False) if name}
        for line, row in zip(table.lines, table.rows, strict=True)
    }
    for entry in entries.values():
        _check_version(entry.get("version"), table.name)
    return entries


def _check_version(version: Any, what: str) -> None:
    if version and version_of(version) != VERSION:
        raise PosebakeError(f"{what} has version {version!r:.20}, not {VERSION}.", "Update Posebake.")


def _field(label: str) -> str:
    if name := _FIELDS.get(key_of(label)):
        return name
    near = difflib.get_close_matches(key_of(label)[:60], _FIELDS, 1)
    remedy = f"Did you mean {_FIELDS[near[0]]}?" if near else "Use the names of `posebake bake`'s options."
    raise PosebakeError(f"{label!r:.60} is not a setting.", remedy)


def _fields(entry: dict[str, Any]) -> dict[str, Any]:
    """By their proper names, without the empty ones."""
    if isinstance(entry.get("settings"), dict):
        entry = {key: value for key, value in entry.items() if key != "settings"} | entry["settings"]
    return {_field(key): value for key, value in entry.items() if value not in (None, "", [])}


def _changed(order: Order, fields: dict[str, Any], folder: Path) -> Order:
    changes: dict[str, Any] = {
        name: _text(name, fields[name]) for name in ("name", "action") if name in fields
    }
    changes |= {
        name: _path(name, fields[name], folder)
        for name in ("input", "source_map", "corrections")
        if name in fields
    }
    if "format" in fields:
        changes["format"] = _text("format", fields["format"]).lower().lstrip(".")
        if changes["format"] not in FORMATS:
            cause = f"The format cannot be {fields['format']!r:.40}."
            raise PosebakeError(cause, f"Choose from {', '.join(FORMATS)}.")
    changes["views"] = _views(order.views, fields, folder)
    targets = order.targets
    if "rig" in fields:  # another rig has other bones, so it inherits no armature, map or adaptation
        rigs = fields["rig"] if isinstance(fields["rig"], list) else [fields["rig"]]
        known = {target.rig: target for target in targets}
        targets = tuple(known.get(rig, Target(rig)) for rig in (_path("rig", r, folder) for r in rigs))
    if "armature" in fields:
        targets = tuple(replace(t, armature=_text("armature", fields["armature"])) for t in targets)
    if "map" in fields:
        targets = tuple(replace(t, map=_path("map", fields["map"], folder)) for t in targets)
    if "adapt" in fields:
        targets = tuple(replace(t, adaptation=_path("adaptation", fields["adapt"], folder)) for t in targets)
    settings = replace(order.settings, **{n: _setting(n, v) for n, v in fields.items() if n in OPTIONS})
    return replace(order, targets=tuple(dict.fromkeys(targets)), settings=settings, **changes)


def _views(views: ViewFiles, fields: dict[str, Any], folder: Path) -> ViewFiles:
    """Each of `_OF_VIEWS` is a list, or a text with ; or | between its items."""
    files = views.files
    if "view" in fields:
        given = fields["view"]
        is_one = isinstance(given, str) and os.path.exists(_path("view", given, folder))  # noqa: PTH110
        items = [given] if is_one else _items("view", given)
        files = tuple(ViewFile(_path("view", item, folder)) for item in items if item)
    for name, key in (("view_offset", "offset"), ("view_fps", "fps")):
        items = _items(name, fields[name]) if name in fields else [""] * len(files)
        if len(items) != len(files):
            cause = f"The {name} has {len(items)} values for {len(files)} views."
            raise PosebakeError(cause, "Give one for each view. An empty one is found.")
        numbers: list[dict[str, Any]] = [{key: _number(name, item)} if item else {} for item in items]
        files = tuple(replace(view, **own) for view, own in zip(files, numbers, strict=True))
    given = fields.get("calibration")
    return ViewFiles(files, views.calibration if given is None else _path("calibration", given, folder))


def _items(name: str, value: Any) -> list[str]:
    items = value if isinstance(value, list) else re.split("[;|]", _text(name, value))
    return ["" if item is None else _text(name, item) for item in items]


def _number(name: str, text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        raise PosebakeError(f"The {name} cannot be {text!r:.40}.", "Give a number.") from None


def _text(name: str, value: Any) -> str:
    if isinstance(value, list | dict) or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in str(value)):
        raise PosebakeError(f"The {name} is not a plain value.", "Give one text or number.")
    check_decoded(str(value), f"The {name}")
    return str(value).strip()


def _path(name: str, value: Any, folder: Path) -> Path:
    text = _text(name, value).strip('"')  # Windows' "Copy as path" adds the quotes
    as_given = folder / text
    return absolute(as_given if os.path.exists(as_given) else folder / text.replace("\\", "/"))  # noqa: PTH110


def _setting(name: str, value: Any) -> Any:
    option, default = OPTIONS[name], getattr(Settings, name)
    if option.choices and isinstance(value, list):
        value = ",".join(_text(name, item) for item in value)
    text = _text(name, value)
    if option.choices or option.one_of:
        spellings = {key_of(choice): choice for choice in option.choices or option.one_of}
        if option.one_of:
            labels = {label.lower(): choice for choice, label in option.one_of.items()}
            return labels.get(text.lower()) or (
                spellings.get(key_of(text), text) if text[:1] != "-" else text
            )
        items = text.replace(";", ",").replace("+", ",").split(",")
        words = [word for item in items for word in ([item] if key_of(item) in spellings else item.split())]
        return frozenset(spellings.get(key_of(word), word) for word in words)
    if isinstance(default, str):
        return text
    try:
        if isinstance(default, bool):
            return _TRUTHS[text.lower()]
        number = float(text.replace(",", ".").replace("\u2212", "-"))
        # 1,000 as a whole number is one or a thousand, depending on who wrote it.
        if isinstance(default, int) and (not number.is_integer() or text[-4:] in (",000", ".000")):
            raise ValueError
        return type(default)(number)
    except (KeyError, ValueError):
        wanted = {bool: "true or false", int: "a plain whole number"}.get(type(default), "a number")
        raise PosebakeError(f"{option.label} cannot be {text!r:.40}.", f"Give {wanted}.") from None
