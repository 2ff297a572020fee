"""The command line. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..core.errors import PosebakeError
from . import bake, demo, extract

_COMMANDS = {"demo": demo, "extract": extract, "bake": bake}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, or 1 for bad input, or 2 for bad usage."""
    parser = argparse.ArgumentParser(
        "posebake", description="Video of a person to keyframes on any armature."
    )
    parser.add_argument("--version", action="version", version=f"posebake {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        module.add_arguments(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    try:
        parsed = parser.parse_args(arguments)
        return int(_COMMANDS[parsed.command].run(parsed) or 0)
    except SystemExit as stop:  # from argparse; Blender would take it as an error of the script
        return int(stop.code or 0)
    except PosebakeError as error:
        print(f"posebake: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("posebake: Cancelled.", file=sys.stderr)
        return 130


def run(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command and end the process."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a file name's letters
    code = main(arguments)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # the bpy module can hang while the interpreter shuts down
