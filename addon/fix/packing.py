"""Takes and Motions as JSON and flat arrays, which is what a .blend file can hold. Nothing is pickled."""

import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from ..core.camera import Camera
from ..core.corrections import Doubt
from ..core.motion import Motion
from ..core.settings import Settings
from ..core.take import Take
from ..core.touches import Touches

_CLASSES = {kind.__name__: kind for kind in (Camera, Doubt, Motion, Settings, Take, Touches)}
_SINGLE_PRECISION = ("image", "world", "confidence", "sharpness", "rotations", "weights", "places", "points")


def packed(value: Any) -> tuple[str, list[Any]]:
    """The value's structure, and the arrays that it refers to by number."""
    arrays: list[Any] = []

    def described(item: Any, name: str = "") -> Any:
        if isinstance(item, np.ndarray):
            arrays.append(np.ravel(item).astype(np.float32 if name in _SINGLE_PRECISION else float))
            return {"array": len(arrays) - 1, "shape": item.shape, "type": item.dtype.kind}
        if type(item).__name__ in _CLASSES:
            values = {field.name: described(getattr(item, field.name), field.name) for field in fields(item)}
            return {"class": type(item).__name__, "fields": values}
        if isinstance(item, dict):
            return {"pairs": [[key, described(part)] for key, part in item.items()]}
        if isinstance(item, frozenset):
            return {"set": sorted(item)}
        if isinstance(item, tuple | list):
            return [described(part) for part in item]
        return item.item() if isinstance(item, np.generic) else item

    return json.dumps(described(value)), arrays


def unpacked(text: str, array: Callable[[int], Any]) -> Any:
    """`array` gives each by its number. Fields that another release wrote or lacked are passed over."""

    def built(item: Any) -> Any:
        if isinstance(item, list):
            return tuple(map(built, item))
        if not isinstance(item, dict):
            return item
        if "array" in item:
            kind = {"f": float, "b": bool}.get(item["type"], int)
            return np.array(array(item["array"]) if all(item["shape"]) else (), kind).reshape(item["shape"])
        if "pairs" in item:
            return {key: built(part) for key, part in item["pairs"]}
        if "set" in item:
            return frozenset(item["set"])
        known = {field.name for field in fields(_CLASSES[item["class"]])}
        return _CLASSES[item["class"]](**{n: built(v) for n, v in item["fields"].items() if n in known})

    return built(json.loads(text))
