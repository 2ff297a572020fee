"""The command line's flags, and which of them does what a field of the sidebar does."""

import argparse
from functools import cache

from posebake.cli import command_parser

from .recording import Field

# The command that has a property group's settings. A field's flag has its name, unless it is listed below.
_COMMANDS = {
    "PosebakeSettings": "bake",
    "PosebakeSecondLife": "bake",
    "PosebakeBatch": "batch",
    "PosebakeLive": "live",
    "PosebakePointing": "point",
    "PosebakePointingTarget": "point",
    "PosebakePuppet": "puppet",
}
_OTHER_NAMES = {
    "PosebakeSettings.first_frame": "bake --start",
    "PosebakeSettings.last_frame": "bake --end",
    "PosebakeSettings.file_action": "bake --action",
    "PosebakeSettings.sensor_map": "bake --source-map",
    "PosebakeView.path": "bake --view",
    "PosebakeView.offset": "bake --view-offset",
    "PosebakeView.fps": "bake --view-fps",
    "PosebakeExport.filepath": "bake --output",
    "PosebakeSecondLife.filepath": "bake --output",
    "PosebakeBatch.folder": "batch --output",
    "PosebakeBatch.result": "batch --format",
    "PosebakeGestures.schema": "gestures --output",
    "PosebakeLive.source": "",
    "PosebakeLive.camera": "live --source",
    "PosebakeLive.clip": "live --source",
    "PosebakeLive.send_host": "live --vmc",
    "PosebakeLive.send_port": "live --vmc",
    "PosebakePointingTarget.place": "point --target",
    "PosebakePuppet.filepath": "puppet --svg",
}


@cache
def commands() -> dict[str, dict[str, argparse.Action]]:
    """Each command's flags."""
    (subcommands,) = (a for a in command_parser()[0]._actions if isinstance(a, argparse._SubParsersAction))
    return {name: dict(parser._option_string_actions) for name, parser in subcommands.choices.items()}


def flag_of(field: Field) -> tuple[str, str] | None:
    """The command and its flag. For a switch that is on by default, the flag that turns it off."""
    if (other := _OTHER_NAMES.get(f"{field.group}.{field.setting}")) is not None:
        command, _, flag = other.partition(" ")
        if other and flag not in commands()[command]:
            raise LookupError(f"posebake {command} has no {flag}: mend manual/flags.py")
        return (command, flag) if other else None
    command, name = _COMMANDS.get(field.group, ""), field.setting.replace("_", "-")
    flags = commands().get(command, {})
    return next(((command, flag) for flag in (f"--no-{name}", f"--{name}") if flag in flags), None)
