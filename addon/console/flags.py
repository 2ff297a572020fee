"""Command-line flags made from groups of settings."""

import argparse
from collections.abc import Iterable
from typing import Any

from ..core.options import Option, SettingsGroup
from ..core.settings import KEYPOINT_OPTIONS, OPTIONS, Settings

CAPTURE = ("start", "end", "person", "parts", "draft", "careful")
COMMON = "common settings"


def names_in(text: str) -> frozenset[str]:
    return frozenset(name.strip().lower().replace("-", "_") for name in text.split(",") if name.strip())


def heading(parser: argparse.ArgumentParser, title: str) -> argparse._ArgumentGroup:
    """The section of --help with this title, added if it is new."""
    known = (group for group in parser._action_groups if group.title == title)
    return next(known, None) or parser.add_argument_group(title)


def add_flag(section: argparse._ActionsContainer, name: str, option: Option, **changes: Any) -> None:
    """A flag that parses to None unless it is given. `changes` go to `add_argument`."""
    default, text = option.default, option.help
    how: dict[str, Any]
    if option.choices:
        usual = ",".join(choice for choice in option.choices if choice in default)
        text += f": any of {', '.join(option.choices)} (default: {usual})"
        how = {"type": names_in, "metavar": "A,B"}
    elif option.one_of:
        text += "".join(f". {value}: {tip}" for value, tip in option.tips.items()) + f" (default: {default})"
        how = {"choices": list(option.one_of)}
    elif isinstance(default, bool):
        how = {"action": argparse.BooleanOptionalAction if default else "store_true"}
    elif isinstance(default, str):
        text += f" (default: {default})" if default else ""
        how = {"metavar": "NAME"}
    else:
        text += f" (default: {default:g})"
        how = {"type": type(default), "metavar": "N"}
    how |= {"default": None, "help": text.replace("%", "%%")}
    section.add_argument("--" + name.replace("_", "-"), **how | changes)


def add_flags(
    parser: argparse.ArgumentParser, group: type[SettingsGroup], names: Iterable[str] | None = None
) -> None:
    """A flag for each setting, or each of `names`: the common ones first, the rest under their titles."""
    options = group.options()
    for name in sorted(
        dict.fromkeys(options if names is None else names), key=lambda n: not options[n].common
    ):
        add_flag(
            heading(parser, COMMON if options[name].common else group.title_of(name)), name, options[name]
        )


def add_settings(parser: argparse.ArgumentParser, names: Iterable[str] = OPTIONS) -> None:
    """Flags for the settings of a bake."""
    names = list(names)
    if "person" in names:  # whatever takes a clip also takes keypoints, and either extractor
        names += ["fps", *KEYPOINT_OPTIONS, "extractor"]
    add_flags(parser, Settings, names)


def settings_from(arguments: argparse.Namespace) -> Settings:
    return Settings.read_from(arguments)
