"""The command line. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from .. import __version__
from ..core.errors import PosebakeError
from ..features import FEATURES

# Each command's module, from here.
_COMMANDS = {
    "demo": ".demo",
    "extract": ".extract",
    "bake": ".bake",
    "map": ".bone_map",
    **{feature.command: f"..{feature.folder}.command" for feature in FEATURES if feature.command},
    "face-model": ".face_model",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, or 1 for bad input, or 2 for bad usage."""
    parser = argparse.ArgumentParser(
        "posebake", description="Video of a person to keyframes on any armature."
    )
    parser.add_argument("--version", action="version", version=f"posebake {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Loading only the command that is asked for starts it sooner.
    asked = [name for name in (sys.argv[1:] if arguments is None else arguments)[:1] if name in _COMMANDS]
    modules = {name: importlib.import_module(_COMMANDS[name], __name__) for name in asked or _COMMANDS}
    for name, module in modules.items():
        module.add_arguments(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    try:
        parsed = parser.parse_args(arguments)
        return int(modules[parsed.command].run(parsed) or 0)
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
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind as for Ctrl+C, leaving no drafts
    try:
        code = main(arguments)
    except BrokenPipeError:  # whoever read our output has gone, as `head` does
        code = 141
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)  # the bpy module can hang while the interpreter shuts down
