"""Adds the sidebar and `blender --command posebake` to Blender, and takes them away again."""

import importlib
from collections.abc import Callable
from functools import partial

import bpy

from .ui import (
    bake_operator,
    batch,
    bone_map,
    face_model,
    gestures,
    gestures_state,
    job_operator,
    live,
    live_overlay,
    live_state,
    overlay,
    panels,
    people,
    pointing,
    pointing_state,
    properties,
    puppet,
    second_life,
)

# Panels appear in this order.
_MODULES = (
    properties,
    job_operator,
    bake_operator,
    overlay,
    panels,
    bone_map,
    people,
    face_model,
    live_state,
    live,
    live_overlay,
    batch,
    gestures_state,
    gestures,
    pointing_state,
    pointing,
    puppet,
    second_life,
)
_undo_steps: list[Callable[[], object]] = []


def _command(arguments: list[str]) -> int:
    # By name: the command line is the layer above this one.
    return int(importlib.import_module("...cli", __name__).main(arguments))


def register() -> None:
    for module in _MODULES:
        for cls in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(cls)
            _undo_steps.append(partial(bpy.utils.unregister_class, cls))
        if hasattr(module, "register"):
            module.register()
        if hasattr(module, "unregister"):
            _undo_steps.append(module.unregister)
    _undo_steps.append(
        partial(bpy.utils.unregister_cli_command, bpy.utils.register_cli_command("posebake", _command))
    )


def unregister() -> None:
    while _undo_steps:
        _undo_steps.pop()()
