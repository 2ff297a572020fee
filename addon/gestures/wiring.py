"""What an engine reads: curves, track specs and each character's mapping, all made from the schema alone."""

import re
from collections.abc import Sequence
from typing import Any

from ..core.errors import PosebakeError
from .config import CANVAS, Character
from .documents import is_number

_EASINGS = {
    (True, True): "ease_in_out",
    (True, False): "ease_in",
    (False, True): "ease_out",
    (False, False): "linear",
}


def _numbers(entry: dict[str, Any]) -> dict[str, float]:
    return {key: value for key, value in entry.items() if is_number(value)}


def _timing(entry: dict[str, Any]) -> dict[str, Any]:
    meta = entry["_meta"]
    motion = meta.get("motion", {})
    return {"fps": meta.get("fps", 30), "frames": motion.get("frames", 0), "loop": motion.get("loop", False)}


def curves_of(schema: dict[str, Any]) -> dict[str, Any]:
    gestures = {
        name: _timing(entry) | {"curves": entry["_meta"]["curves"]}
        for name, entry in schema["gestures"].items()
        if "curves" in entry["_meta"]
    }
    return {"version": 1, "gestures": gestures}


def tracks_of(schema: dict[str, Any]) -> dict[str, Any]:
    """Keys on whole frames. A seed has no curve, so it is one held key."""
    gestures = {}
    for name, entry in schema["gestures"].items():
        curves, timing = entry["_meta"].get("curves", {}), _timing(entry)
        tracks = {
            key: _track(curves.get(key, [[0, value]]), timing["loop"])
            for key, value in _numbers(entry).items()
        }
        gestures[name] = timing | {"frames": round(timing["frames"]), "tracks": tracks}
    return {"version": 1, "gestures": gestures}


def _track(curve: list[list[float]], loop: bool) -> list[dict[str, Any]]:
    """`easing` leads to the next key, and is slow at an end where the curve turns back or stops."""
    keys = {round(key[0]): key[1] for key in curve}
    keys[round(curve[0][0])] = curve[0][1]
    values = list(keys.values())
    ends = (values[-2], values[1]) if loop and len(values) > 2 else (values[0], values[-1])
    padded = [ends[0], *values, ends[1]]
    turns = [(b - a) * (c - b) <= 0 for a, b, c in zip(padded, padded[1:], padded[2:], strict=False)]
    return [
        {
            "frame": frame,
            "easing": _EASINGS[turns[i], turns[i + 1]] if i + 1 < len(turns) else "hold",
            "magnitude": value,
        }
        for i, (frame, value) in enumerate(keys.items())
    ]


def mappings_of(schema: dict[str, Any], characters: Sequence[Character]) -> dict[str, Any]:
    """Character to mapping. Names are the top level, so each mapping carries the version."""
    return {character.name: _mapping(schema["gestures"], character) for character in characters}


def _mapping(entries: dict[str, Any], character: Character) -> dict[str, Any]:
    what = f"Character {character.name!r}"
    if unknown := sorted(character.inputs.keys() - entries.keys()):
        raise PosebakeError(
            f"{what} has an input for {unknown[0]!r}, which is no gesture.", "Check its name."
        )
    if len(set(character.inputs.values())) < len(character.inputs):
        raise PosebakeError(f"{what} gives two gestures one input.", "Rename one of them.")
    width, height = character.artboard
    scales = {"root.y": height / CANVAS, "root.x_sway": width / CANVAS}
    inputs: dict[str, Any] = {}
    parts = {}
    for name, entry in entries.items():
        label = character.inputs.get(name) or _input_name(name, {*inputs, *character.inputs.values()})
        kind = entry.get("gesture_type", "seed")
        inputs[label] = {"type": "bool", "gesture": name, "description": f"{name} ({kind})"}
        values = {
            key: round(value * scales.get(key, 1), 4)
            for key, value in _numbers(entry).items()
            if character.parts is None
            or not {key.partition(".")[0], _sideless(key).partition(".")[0]}.isdisjoint(character.parts)
        }
        parts[name] = {
            "input": label,
            "parts": list(dict.fromkeys(key.partition(".")[0] for key in values)),
            "gesture_defaults_keys": list(dict.fromkeys(map(_sideless, values))),
            "values": values,
        }
    artboard = {"width": width, "height": height}
    return {"version": 1, "artboard": artboard, "runtime_inputs": inputs, "gesture_parameter_parts": parts}


def _sideless(key: str) -> str:
    return re.sub(r"_(left|right)\b", "", key)


def _input_name(gesture: str, taken: set[str]) -> str:
    name = "is" + "".join(
        word[0].upper() + word[1:] for word in re.findall(r"[^\W_]+", gesture) or ["gesture"]
    )
    return next(n for n in (name, *(f"{name}{count + 2}" for count in range(len(taken)))) if n not in taken)
