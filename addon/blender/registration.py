"""Adds the sidebar and `blender --command posebake` to Blender, and takes them away again."""

import importlib
from collections.abc import Callable
from functools import partial

import bpy

from ..features import FEATURES
from .sidebar import (
    bake_operator,
    bone_map,
    camera,
    face_model,
    job_operator,
    overlay,
    panels,
    people,
    properties,
    views,
)

# Panels appear in this order, and then the features'.
_MAIN_PANEL = (
    properties,
    job_operator,
    bake_operator,
    overlay,
    panels,
    views,
    camera,
    bone_map,
    people,
    face_model,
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
