"""The schema file: reading it, checking it against the published JSON Schema, and keeping its seeds."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from .documents import is_number, read_object
from .results import Results

JSON_SCHEMA = Path(__file__).with_name("gesture_schema_v3.schema.json")
_BUILT = ("_meta", "gesture_type")


@cache
def _validator() -> Callable[[Any], Any]:
    import fastjsonschema

    return fastjsonschema.compile(json.loads(JSON_SCHEMA.read_text("utf-8")))


def check_schema(schema: dict[str, Any], what: str) -> None:
    import fastjsonschema

    remedy = "Mend it there, or move the file away to start afresh."
    try:
        _validator()(schema)
        json.dumps(schema, allow_nan=False)
    except fastjsonschema.JsonSchemaValueException as error:
        raise PosebakeError(
            f"{what} is not valid: {error.message.removeprefix('data.'):.300}.", remedy
        ) from None
    except ValueError:
        raise PosebakeError(f"{what} holds a number that is not finite.", remedy) from None


def read_schema(path: Path) -> dict[str, Any]:
    """A valid schema. A file of seeds alone may leave out "meta", and an entry with no source is a seed."""
    schema = read_object(path, "gesture schema", 128 << 20)
    meta = schema.setdefault("meta", {})
    if isinstance(meta, dict):
        version = str(meta.get("version", "3.0"))
        if version.partition(".")[0] not in ("1", "2", "3"):
            raise PosebakeError(
                f"The gesture schema {path} has version {version:.20}, not 3.", "Update Posebake."
            )
        meta["version"] = "3.0"
    for entry in schema["gestures"].values() if isinstance(schema.get("gestures"), dict) else ():
        if isinstance(entry, dict) and isinstance(entry.setdefault("_meta", {}), dict):
            entry["_meta"].setdefault("source", "seed")
    check_schema(schema, f"The gesture schema {path}")
    return schema


def with_seeds(results: Results, old: dict[str, Any]) -> Results:
    """The results with all that was set by hand in `old`."""
    entries, notes = dict(results.schema["gestures"]), list(results.notes)
    for name, entry in old["gestures"].items():
        new, meta = entries.get(name), entry["_meta"]
        # An exported entry that someone marked as a seed is pinned, even though it has a recording.
        if meta["source"] == "seed" and (new is None or "clip" in meta):
            entries[name] = entry
            continue
        seeds = {key: entry[key] for key in entry if key not in _BUILT and _is_seed(key, entry, new)}
        if new is None and not seeds:
            continue
        new = new or {"_meta": {"source": "seed"}}
        marks = {key: {"source": "seed"} for key, value in seeds.items() if is_number(value)}
        merged = new["_meta"] | {"parameters": new["_meta"].get("parameters", {}) | marks}
        for table in ("omitted", "curves"):
            if table in merged:
                merged[table] = {key: value for key, value in merged[table].items() if key not in seeds}
        if meta["source"] == "seed":
            merged["replaced_seed"] = {key: value for key, value in entry.items() if key != "_meta"}
            notes.append(f"{name} now has a recording. Its seed values are kept in _meta.replaced_seed.")
        elif "replaced_seed" in meta:
            merged["replaced_seed"] = meta["replaced_seed"]
        entries[name] = new | {"_meta": merged} | seeds
    return replace(
        results,
        gestures=tuple(
            gesture
            if entries[gesture.name]["_meta"]["source"] == "seed"
            else replace(gesture, entry=entries[gesture.name])
            for gesture in results.gestures
        ),
        schema=results.schema | {"gestures": entries},
        notes=tuple(notes),
    )


def _is_seed(key: str, entry: dict[str, Any], new: dict[str, Any] | None) -> bool:
    meta = entry["_meta"]
    if key in meta.get("parameters", {}):
        return bool(meta["parameters"][key]["source"] == "seed")
    if meta["source"] == "seed":
        return new is None or key not in new
    # Unmarked: added by hand to an entry of ours, or else of a part that people lack, such as a tail.
    human = (
        "arm",
        "leg",
        "elbow",
        "knee",
        "wrist",
        "body",
        "head",
        "root",
        "smile",
        "eye",
        "brow",
        "jaw",
        "cheek",
        "pupil",
    )
    return "parameters" in meta or key.partition(".")[0].partition("_")[0] not in human
