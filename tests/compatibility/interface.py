"""Describes, as plain data, what programs can call: Python names, flags, operators and properties."""

import argparse
import dataclasses
import importlib
import inspect
import re
from unittest.mock import patch

import bpy

from posebake.cli import main
from posebake.live.leap.main import run as run_leap

# Their public members count too: the page's examples and table hand them to the caller.
RETURNED_TYPES = (
    "blender.baking.Bake",
    "core.animation.Animation",
    "core.motion.Motion",
    "core.rig.Rig",
    "core.take.Take",
    "pipeline.Performance",
)


def examples_in(page):
    return re.findall(r"```python\n(.*?)```", page, re.DOTALL)


def names_in(page):
    """What the Python page imports or lists, as paths under `posebake`."""
    imports = re.findall(r"^from posebake\.?([\w.]*) import (.+)$", page, re.MULTILINE)
    imported = [f"{module}.{name}".lstrip(".") for module, names in imports for name in names.split(", ")]
    return sorted({*imported, *re.findall(r"^\| `([\w.]+)` \|", page, re.MULTILINE), *RETURNED_TYPES})


def _plain(value):
    if isinstance(value, set | frozenset):
        return sorted(value)
    return value if isinstance(value, bool | int | float | str | None) else "an object"


def python_name(path):
    """Its parameters in order, and a class's public members."""
    module, _, name = f"posebake.{path}".rpartition(".")
    item = getattr(importlib.import_module(module), name)
    if not callable(item):
        return {}
    described = {"parameters": [_parameter(p) for p in inspect.signature(item).parameters.values()]}
    if inspect.isclass(item):
        fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
        inherited = dir(Exception) if issubclass(item, Exception) else []
        described["members"] = sorted(
            {member for member in (*dir(item), *fields) if member[0] != "_" and member not in inherited}
        )
    return described


def _parameter(parameter):
    described = {"name": parameter.name, "kind": parameter.kind.name}
    return described | (
        {} if parameter.default is parameter.empty else {"default": _plain(parameter.default)}
    )


class _ParserReadyError(BaseException):
    """Carries a finished parser out of a command, before the command runs."""


def _parser_of(start, *arguments):
    def stop(parser, *_, **__):
        raise _ParserReadyError(parser)

    try:
        with patch.object(argparse.ArgumentParser, "parse_args", stop):
            start(*arguments)
    except _ParserReadyError as ready:
        return ready.args[0]
    raise AssertionError("The command parsed no arguments")


def _subcommands(parser):
    return next(item.choices for item in parser._actions if isinstance(item, argparse._SubParsersAction))


def command_names():
    return [*_subcommands(_parser_of(main, [])), "posebake-leap"]


def command(name):
    """Each flag, and each positional argument by its place."""
    if name == "posebake-leap":
        with patch("signal.signal"):
            parser = _parser_of(run_leap, [])
    else:
        parser = _subcommands(_parser_of(main, [name]))[name]
    positionals = [action for action in parser._actions if not action.option_strings]
    actions = {f"argument {place}": action for place, action in enumerate(positionals, 1)}
    actions |= {flag: action for action in parser._actions for flag in action.option_strings}
    return {
        flag: {
            "values": action.nargs,
            "number": action.type.__name__ if action.type in (int, float) else None,
            "choices": action.choices and list(action.choices),
            "repeats": isinstance(action, argparse._AppendAction),
            "required": action.required,
            "default": _plain(action.default),
        }
        for flag, action in actions.items()
    }


def _property(item):
    described = {"type": item.type}
    if item.type in ("POINTER", "COLLECTION"):
        kind = item.fixed_type
        is_group = kind.base and kind.base.identifier == "PropertyGroup"
        return described | ({"properties": _properties(kind)} if is_group else {"to": kind.identifier})
    if item.type == "ENUM":
        # A .blend file stores the number, and a script uses the name.
        described["numbers"] = {choice.identifier: choice.value for choice in item.enum_items}
        if not item.enum_items:  # They are made on demand.
            return described
        return described | {"default": sorted(item.default_flag) if item.is_enum_flag else item.default}
    if item.type in ("INT", "FLOAT"):
        described["range"] = [item.hard_min, item.hard_max]
    is_array = getattr(item, "is_array", False)
    return described | {"default": list(item.default_array) if is_array else item.default}


def _properties(kind):
    return {item.identifier: _property(item) for item in kind.properties if item.identifier != "rna_type"}


def operators():
    """Of the registered add-on."""
    names = dir(bpy.ops.posebake)
    return {name: _properties(getattr(bpy.ops.posebake, name).get_rna_type()) for name in names}


def sidebar():
    """Of the registered add-on."""
    return {
        f"{owner.__name__}.{item.identifier}": _property(item)["properties"]
        for owner in (bpy.types.Scene, bpy.types.WindowManager)
        for item in owner.bl_rna.properties
        if item.identifier.startswith("posebake")
    }
