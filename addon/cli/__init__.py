"""The command line. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import shutil
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from .. import __version__
from ..core.errors import NoSpaceError, PosebakeError, tells_of_full_disk
from ..core.processes import collect_seldom, exit_at_once, temporary_variables
from ..core.scratch import new_temporary_folder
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


def command_parser(*names: str) -> tuple[argparse.ArgumentParser, dict[str, ModuleType]]:
    """The parser of these commands, or else of all, and the module of each."""
    parser = argparse.ArgumentParser(
        "posebake", description="Video of a person to keyframes on any armature."
    )
    parser.add_argument("--version", action="version", version=f"posebake {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    modules = {name: importlib.import_module(_COMMANDS[name], __name__) for name in names or _COMMANDS}
    for name, module in modules.items():
        module.add_arguments(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    return parser, modules


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, or 1 for bad input, or 2 for bad usage."""
    _print_any_name()
    # Loading only the command that is asked for starts it sooner.
    asked = [name for name in (sys.argv[1:] if arguments is None else arguments)[:1] if name in _COMMANDS]
    parser, modules = command_parser(*asked)
    try:
        parsed = parser.parse_args(arguments)
        return int(modules[parsed.command].run(parsed) or 0)
    except SystemExit as stop:  # from argparse; Blender would take it as an error of the script
        return int(stop.code or 0)
    except PosebakeError as error:
        print(f"posebake: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        if not tells_of_full_disk(error):
            raise
        print(f"posebake: {NoSpaceError(error.filename or 'the output')}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("posebake: Cancelled.", file=sys.stderr)
        return 130


def _print_any_name() -> None:
    """Through a pipe, Windows has Python write the local code page, which lacks most letters."""
    as_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8" if as_utf8 else None, errors="backslashreplace")


def _blender_temporary_folders() -> list[Path]:
    """Blender removes its own only at an orderly exit. From now on it makes them in one of ours."""
    bpy = sys.modules.get("bpy")
    made = Path(bpy.app.tempdir) if bpy else Path()
    folders = [made] if made.name.startswith("blender_") else []  # failing that, it uses the system's itself
    with suppress(PosebakeError):  # the command may need none
        folders.append(new_temporary_folder())
        os.environ.update(temporary_variables(folders[-1]))
    return folders


def run(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command and end the process."""
    collect_seldom()
    for name in ("SIGTERM", "SIGBREAK"):  # unwind as for Ctrl+C, leaving no drafts
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    folders = _blender_temporary_folders()
    try:
        code = main(arguments)
    except BrokenPipeError:  # whoever read our output has gone, as `head` does
        code = 141
    finally:
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    exit_at_once(code)
