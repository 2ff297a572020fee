"""Sidebar properties made from groups of settings."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.options import Option, SettingsGroup


def property_for(option: Option, **changes: Any) -> Any:
    """A property that cannot be animated. `changes` go to its `bpy.props` function."""
    default = option.default
    common = {"name": option.label, "description": option.help, "default": default, "options": set()}
    if option.choices:
        hint = "Shift-click to choose several"
        items = [
            (key, label, f"{option.tips[key]}. {hint}" if key in option.tips else hint, 1 << bit)
            for bit, (key, label) in enumerate(option.choices.items())
        ]
        return EnumProperty(
            **common | {"options": {"ENUM_FLAG"}, "default": set(default)} | changes, items=items
        )
    if option.one_of:
        return EnumProperty(**common | changes, items=items_of(option))
    if isinstance(default, bool):
        return BoolProperty(**common | changes)
    if isinstance(default, str):
        return StringProperty(**common | changes)
    kind = IntProperty if isinstance(default, int) else FloatProperty
    return kind(**common | changes, min=option.low, max=option.high)


def items_of(option: Option, first: int = 0) -> list[tuple[str, str, str, int]]:
    """The items of an enum, numbered from `first`. Files store these numbers."""
    numbered = enumerate(option.one_of.items(), first)
    return [(key, label, option.tips.get(key, ""), number) for number, (key, label) in numbered]


def add_properties(
    holder: type[bpy.types.PropertyGroup], group: type[SettingsGroup], names: Iterable[str] | None = None
) -> None:
    """Give `holder` a property for each setting, or each of `names`. `group.read_from` reads them back."""
    options = group.options()
    holder.__annotations__.update({name: property_for(options[name]) for name in names or options})
