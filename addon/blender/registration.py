"""Adds the sidebar and `blender --command posebake` to Blender, and takes them away again."""

import importlib
from collections.abc import Callable
from functools import partial

import bpy

from ..features import FEATURES
from . import passing_pose
from .sidebar import (
    backdrop,
    bake_operator,
    camera,
    dropping,
    face_model,
    job_operator,
    leftovers,
    length,
    map_fields,
    map_operators,
    map_panel,
    overlay,
    panels,
    people,
    per_clip,
    properties,
    samples,
    scrubbing,
    settings_panels,
    views,
)

# Panels appear in this order, and then the features'.
_MAIN_PANEL = (
    properties,
    per_clip,
    length,
    passing_pose,
    backdrop,
    leftovers,
    job_operator,
    bake_operator,
    samples,
    scrubbing,
    dropping,
    overlay,
    panels,
    people,
    views,
    settings_panels,
    face_model,
    camera,
    map_fields,
    map_operators,
    map_panel,
)
_undo_steps: list[Callable[[], object]] = []


def _command(arguments: list[str]) -> int:
    # By name: the command line is the layer above this one.
    return int(importlib.import_module("...cli", __name__).main(arguments))


def register() -> None:
    of_features = [feature.module(f"blender.{name}") for feature in FEATURES for name in feature.sidebar]
    for module in (*_MAIN_PANEL, *of_features):
        for cls in getattr(module, "CLASSES", ()):
            bpy.utils.register_class(cls)
            _undo_steps.append(partial(bpy.utils.unregister_class, cls))
        for event, handler in getattr(module, "HANDLERS", {}).items():
            handlers = getattr(bpy.app.handlers, event)
            handlers.append(bpy.app.handlers.persistent(handler))
            _undo_steps.append(partial(handlers.remove, handler))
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
