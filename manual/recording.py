"""Finds out what a panel shows, by letting it draw into a layout that only takes notes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import bpy

_NESTED = ("row", "column", "split", "box", "grid_flow", "column_flow")
_SIDEBAR_WIDTH = 280  # pixels


@dataclass
class Field:
    holder: Any  # a property group, or its class
    name: str
    texts: list[str | None] = field(default_factory=list)  # drawn in place of its name; "" is nothing

    def __post_init__(self) -> None:
        self.group: str = self.holder.bl_rna.identifier
        self.rna: Any = self.holder.bl_rna.properties[self.name]
        self.key = f"{self.group}.{self.name}"

    @property
    def setting(self) -> str:
        """The stored setting. NAME_shown is a view of NAME, as `sidebar/declared.py` makes it."""
        return self.name.removesuffix("_shown")

    @property
    def switched(self) -> str:
        """NAME, if this is the switch use_NAME or has_NAME."""
        return self.name[4:] if self.name.startswith(("use_", "has_")) else ""


@dataclass
class Button:
    operator: str
    texts: list[str | None] = field(default_factory=list)  # drawn in place of its label; "" is only an icon
    arguments: SimpleNamespace = field(default_factory=SimpleNamespace)

    @property
    def rna(self) -> Any:
        return getattr(bpy.ops.posebake, self.operator.removeprefix("posebake.")).get_rna_type()

    @property
    def tooltip(self) -> str:
        describe = getattr(getattr(bpy.types, self.rna.identifier), "description", None)
        if not callable(describe):
            return str(self.rna.description)
        defaults = {item.identifier: getattr(item, "default", None) for item in self.rna.properties}
        return str(describe(bpy.context, SimpleNamespace(**defaults | vars(self.arguments))))

    @property
    def key(self) -> str:
        return f"{self.operator} {self.tooltip}"


Control = Field | Button


class _Layout:
    """Stands in for a UILayout. Whatever it does not name, such as a separator, is passed over."""

    def __init__(self) -> None:
        self.controls: list[Control] = []
        self.labels: list[str] = []

    def __getattr__(self, name: str) -> Callable[..., Any]:
        return lambda *_, **__: self if name in _NESTED else None

    def panel(self, *_: Any, **__: Any) -> tuple["_Layout", "_Layout"]:
        return self, self

    def label(self, text: str = "", **_: Any) -> None:
        self.labels.append(text)

    def prop(self, holder: Any, name: str, text: str | None = None, **_: Any) -> None:
        self.controls.append(Field(holder, name, [text]))

    def template_ID(self, holder: Any, name: str, **_: Any) -> None:
        self.prop(holder, name)

    def operator(self, name: str, text: str | None = None, **_: Any) -> SimpleNamespace:
        button = Button(name, [text])
        if name.startswith("posebake."):
            self.controls.append(button)
        return button.arguments


class _Context:
    """The bpy module has no window, but panels ask for their region's width."""

    region = SimpleNamespace(width=_SIDEBAR_WIDTH)

    def __init__(self, real: Any) -> None:
        self._real = real

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


def panels() -> list[Any]:
    """The add-on's panel classes."""
    return [getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("POSEBAKE_PT_")]


def drawn(panel: Any) -> _Layout:
    """One drawing of the panel, whether or not the sidebar would show it now."""
    # Blender lets no one make a Panel, so its methods are borrowed by a plain class.
    own = [base for base in reversed(panel.__mro__) if base.__module__.startswith("posebake")]
    members = {name: value for base in own for name, value in vars(base).items() if name[:2] != "__"}
    layout, real = _Layout(), bpy.context
    bpy.context = _Context(real)
    try:
        type("Drawing", (), members | {"layout": layout})().draw(bpy.context)
    finally:
        bpy.context = real
    return layout


def drawings(panel: Any) -> Iterator[_Layout]:
    """The panel as it is, and then with each of its switches and menus set to each other value in turn."""
    yield (first := drawn(panel))
    for control in first.controls:
        if isinstance(control, Field) and (values := _values_of(control.rna)):
            before = getattr(control.holder, control.name)
            for value in values:
                if value != before:
                    setattr(control.holder, control.name, value)
                    yield drawn(panel)
                    setattr(control.holder, control.name, before)


def _values_of(rna: Any) -> list[Any]:
    if rna.type == "ENUM" and not rna.is_enum_flag:
        return [item.identifier for item in rna.enum_items]
    return [False, True] if rna.type == "BOOLEAN" else []
