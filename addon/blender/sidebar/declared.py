"""Sidebar properties made from groups of settings."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ...core.options import Option, SettingsGroup

_SHOWN_BY_BLENDER: dict[str, dict[str, Any]] = {
    "s": {"subtype": "TIME_ABSOLUTE", "unit": "TIME_ABSOLUTE"},
    "mm": {"subtype": "DISTANCE_CAMERA", "unit": "CAMERA"},
    "m": {"subtype": "DISTANCE", "unit": "LENGTH"},
    "px": {"subtype": "PIXEL"},
    "%": {"subtype": "PERCENTAGE"},
}
_IN_THE_LABEL = {"fps": "fps", "degrees": "\N{DEGREE SIGN}"}  # Blender's own angles are stored as radians
_SPECIAL_VALUE = re.compile(r"\. -?\d+ ([a-z][^.]*)$")  # as in ". 0 finds it"
_LEAST_GIVEN = 0.01  # above a default of zero
Putter = Callable[[Any, str, Any], None]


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
    if option.unit in _IN_THE_LABEL:
        common["name"] = f"{option.label} ({_IN_THE_LABEL[option.unit]})"
    return kind(**common | _SHOWN_BY_BLENDER.get(option.unit, {}) | changes, min=option.low, max=option.high)


def switch_fields(name: str, option: Option, put: Putter = setattr) -> dict[str, Any]:
    """`use_NAME` and `NAME_shown`, if the setting's default stands for "not given". They store nothing."""
    if option.usual is None:
        return {}
    kind, text = type(option.default), _SPECIAL_VALUE.sub("", option.help)
    usual, low = kind(option.usual), 0 if option.default < 0 else _LEAST_GIVEN if kind is float else 1

    def is_given(holder: Any) -> bool:
        return bool(getattr(holder, name) >= 0 if option.default < 0 else getattr(holder, name))

    def switch(holder: Any, is_on: bool) -> None:
        if is_on != is_given(holder):
            put(holder, name, usual if is_on else option.default)

    return {
        f"use_{name}": BoolProperty(
            name=option.switch or f"Set {option.label}",
            description=_SPECIAL_VALUE.sub(r". With this off, Posebake \1", option.help),
            get=is_given,
            set=switch,
            options=set(),
        ),
        f"{name}_shown": property_for(
            replace(option, help=text, default=usual, low=low),
            get=lambda holder: getattr(holder, name) if is_given(holder) else usual,
            set=lambda holder, value: put(holder, name, kind(min(max(value, low), option.high))),
        ),
    }


def draw_settings(layout: bpy.types.UILayout, holder: Any, *names: str) -> None:
    """A setting that has a switch shows its value only while that is on."""
    for name in names:
        has_switch = hasattr(holder, f"use_{name}")
        column = layout.column(align=True)
        if has_switch or isinstance(getattr(holder, name), bool):
            column.use_property_split = False  # half of a sidebar is too narrow for a switch's label
        if has_switch:
            column.prop(holder, f"use_{name}")
        if not has_switch or getattr(holder, f"use_{name}"):
            column.prop(holder, f"{name}_shown" if hasattr(holder, f"{name}_shown") else name)


def items_of(option: Option, first: int = 0) -> list[tuple[str, str, str, int]]:
    """The items of an enum, numbered from `first`. Files store these numbers."""
    numbered = enumerate(option.one_of.items(), first)
    return [(key, label, option.tips.get(key, ""), number) for number, (key, label) in numbered]


def add_properties(
    holder: type[bpy.types.PropertyGroup], group: type[SettingsGroup], names: Iterable[str] | None = None
) -> None:
    """Give `holder` a property for each setting, or each of `names`. `group.read_from` reads them back."""
    options = group.options()
    for name in names or options:
        holder.__annotations__.update(
            {name: property_for(options[name]), **switch_fields(name, options[name])}
        )
