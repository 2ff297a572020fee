"""How a group of settings is declared. Flags, sidebar properties and job files are all made from it.

    @dataclass(frozen=True)
    class WaveSettings(SettingsGroup):
        TITLE = "waving"
        waves: int = setting(3, "Waves", "How often the hand swings", 1, 20)

A group that needs another's settings inherits them. Nothing here loads numpy.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from .errors import PosebakeError

Label = str | tuple[str, str]  # a value's label, or its label and what it means


@dataclass(frozen=True)
class Option:
    """What is known of one setting."""

    label: str
    help: str
    low: float
    high: float
    choices: dict[str, str]  # value to label; the setting holds any of them
    one_of: dict[str, str] = field(default_factory=dict)  # the same, but it holds just one
    default: Any = None
    common: bool = False  # listed first by --help
    tips: dict[str, str] = field(default_factory=dict)  # what some of the values mean
    unit: str = ""  # of a number: "s", "mm", "px", "m", "fps", "degrees" or "%"
    # Where the default stands for "not given", the sidebar has a switch, which starts at this value.
    usual: float | None = None
    switch: str = ""  # that switch's label, if it is not "Set" and the setting's

    def check(self, value: Any) -> None:
        if self.choices:
            if not value or not set(value) <= self.choices.keys():
                given = ", ".join(sorted(set(value) - self.choices.keys())) or "nothing"
                raise PosebakeError(
                    f"{self.label} cannot be {given}.", f"Choose from {', '.join(self.choices)}."
                )
        elif self.one_of:
            if value not in self.one_of:
                raise PosebakeError(
                    f"{self.label} cannot be {value}.", f"Choose from {', '.join(self.one_of)}."
                )
        elif not isinstance(self.default, str) and not self.low <= value <= self.high:
            remedy = f"Give a value from {self.low:g} to {self.high:g}."
            raise PosebakeError(f"{self.label} cannot be {value}.", remedy)


def setting(
    default: bool | float | str,
    label: str,
    text: str,
    low: float = 0,
    high: float = 1,
    *,
    common: bool = False,
    unit: str = "",
    usual: float | None = None,
    switch: str = "",
) -> Any:
    """A switch, a text, or a number from `low` to `high`. The default's type is the setting's."""
    return declared(Option(label, text, low, high, {}, {}, default, common, {}, unit, usual, switch))


def one_of(label: str, text: str, *, common: bool = False, **values: Label) -> Any:
    """One of `values`, the first by default. Files store positions, so new values go at the end."""
    return declared(Option(label, text, 0, 0, {}, _labels(values), next(iter(values)), common, _tips(values)))


def any_of(default: frozenset[str], label: str, text: str, *, common: bool = False, **values: Label) -> Any:
    """At least one of `values`. Files store positions, so new values go at the end."""
    return declared(Option(label, text, 0, 1, _labels(values), {}, default, common, _tips(values)))


def _labels(values: dict[str, Label]) -> dict[str, str]:
    return {value: label if isinstance(label, str) else label[0] for value, label in values.items()}


def _tips(values: dict[str, Label]) -> dict[str, str]:
    return {value: label[1] for value, label in values.items() if not isinstance(label, str)}


def declared(option: Option) -> Any:
    """The dataclass field that holds a setting."""
    return field(default=option.default, metadata={"option": option})


@dataclass(frozen=True)
class SettingsGroup:
    """The base of every group. It refuses a value that is out of range."""

    TITLE: ClassVar[str] = "settings"  # the heading in --help of the settings that the class itself declares

    def __post_init__(self) -> None:
        for name, option in self.options().items():
            option.check(getattr(self, name))

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {item.name: item.metadata["option"] for item in fields(cls) if "option" in item.metadata}

    @classmethod
    def title_of(cls, name: str) -> str:
        """The title of the group that declares the setting."""
        return next(base.TITLE for base in cls.__mro__ if name in vars(base))  # type: ignore[attr-defined]

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Self:
        """From names and values as JSON, argparse or Blender hold them. None stands for the default."""
        given = {name: values[name] for name in cls.options() if values.get(name) is not None}
        for name, value in given.items():
            if isinstance(value, set | list):
                given[name] = frozenset(value)
        return cls(**given)

    @classmethod
    def read_from(cls, holder: object) -> Self:
        """From the attributes of parsed arguments, a property group or another group of settings."""
        return cls.from_values({name: getattr(holder, name, None) for name in cls.options()})
