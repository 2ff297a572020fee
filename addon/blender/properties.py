"""A pose bone's channels, and any property by its data path."""

import re
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ..core import rotations
from ..core.arrays import Floats, Quaternions, length, unit

_CUSTOM = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]', re.DOTALL)


def rotation_channel(mode: str, q: Quaternions) -> dict[str, Floats]:
    if mode == "QUATERNION":
        return {"rotation_quaternion": q}
    if mode != "AXIS_ANGLE":
        return {"rotation_euler": rotations.to_euler(q, mode)}
    # Passing through rest reverses the axis. Keep the axis and let the angle go negative instead.
    turning = length(q[:, 1:]) > 1e-9
    latest = np.maximum.accumulate(np.where(turning, np.arange(len(q)), turning.argmax()))
    axis = unit(q[latest, 1:]) if turning.any() else np.tile([0.0, 1, 0], (len(q), 1))
    axis = rotations.continuous(np.insert(axis, 0, 0, axis=1))[:, 1:]
    angle = 2 * np.unwrap(np.arctan2((q[:, 1:] * axis).sum(1), q[:, 0]))
    return {"rotation_axis_angle": np.column_stack([angle, axis])}


def driven_paths(owner: bpy.types.ID) -> set[str]:
    drivers = owner.animation_data.drivers if owner.animation_data else ()
    return {driver.data_path for driver in drivers if not driver.mute}


def value_at(owner: bpy.types.ID, path: str) -> tuple[float, ...]:
    value = owner.path_resolve(path)
    if isinstance(value, str) and (custom := _CUSTOM.fullmatch(path)):  # an enum resolves to its item's name
        value = (owner.path_resolve(custom[1]) if custom[1] else owner)[
            bpy.utils.unescape_identifier(custom[2])
        ]
    return (value,) if isinstance(value, int | float) else tuple(value)


def set_value(owner: bpy.types.ID, path: str, values: Sequence[float]) -> None:
    """A custom property keeps its type."""
    holder: Any
    if custom := _CUSTOM.fullmatch(path):
        holder, name = (
            owner.path_resolve(custom[1]) if custom[1] else owner,
            bpy.utils.unescape_identifier(custom[2]),
        )
        holder[name] = type(holder[name])(values[0])
    else:
        above, _, name = path.rpartition(".")
        holder, now = owner.path_resolve(above) if above else owner, owner.path_resolve(path)
        setattr(holder, name, type(now)(values[0]) if isinstance(now, int | float) else values)


def bone_in(path: str) -> str:
    """The name of the bone that a data path leads through; empty if none."""
    match = re.match(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]', path)
    return str(bpy.utils.unescape_identifier(match[1])) if match else ""
