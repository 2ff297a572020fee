"""Command-line flags made from the settings."""

import argparse
from collections.abc import Iterable

from ..core.settings import KEYPOINT_OPTIONS, OPTIONS, Settings

CAPTURE = ("start", "end", "person", "parts", "draft")


def _names(text: str) -> frozenset[str]:
    return frozenset(name.strip().lower().replace("-", "_") for name in text.split(",") if name.strip())


def add_settings(parser: argparse.ArgumentParser, names: Iterable[str] = OPTIONS) -> None:
    group = parser.add_argument_group("settings")
    names = list(names)
    if "person" in names:  # whatever takes a clip also takes keypoints, and either extractor
        names += ["fps", *KEYPOINT_OPTIONS, "extractor"]
    for name in dict.fromkeys(names):
        option, default, flag = OPTIONS[name], getattr(Settings, name), "--" + name.replace("_", "-")
        if option.choices:
            usual = ",".join(choice for choice in option.choices if choice in default)
            text = f"{option.help}: any of {', '.join(option.choices)} (default: {usual})"
            group.add_argument(flag, type=_names, metavar="A,B", help=text)
        elif option.one_of:
            group.add_argument(flag, choices=list(option.one_of), help=f"{option.help} (default: {default})")
        elif isinstance(default, bool):
            action = argparse.BooleanOptionalAction if default else "store_true"
            group.add_argument(flag, action=action, default=None, help=option.help)
        else:
            group.add_argument(
                flag, type=type(default), metavar="N", help=f"{option.help} (default: {default:g})"
            )


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {name: getattr(arguments, name, None) for name in OPTIONS}
    return Settings(**{name: value for name, value in given.items() if value is not None})
