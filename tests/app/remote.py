"""Runs inside Blender's window, and carries out the Python that a test leaves in a folder."""

import ast
import itertools
import json
import sys
import traceback
from pathlib import Path

import bpy

FOLDER = Path(sys.argv[-1])
_serial = itertools.count()


def view():
    return next(a for a in bpy.context.window_manager.windows[0].screen.areas if a.type == "VIEW_3D")


def region(kind):
    return next(r for r in view().regions if r.type == kind)


def inside(kind):
    window = bpy.context.window_manager.windows[0]
    return bpy.context.temp_override(window=window, area=view(), region=region(kind))


def send(kind, value, x, y, **modifiers):
    bpy.context.window_manager.windows[0].event_simulate(kind, value, x=x, y=y, **modifiers)


def hovered_operator():
    with inside("UI"):
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def addon(module):
    return sys.modules[f"bl_ext.user_default.posebake.{module}"]


def show_panels(*names):
    """Leave only these panels in the sidebar, open. Python cannot open one, so each is registered anew."""
    features = [f.module(f"blender.{name}") for f in addon("features").FEATURES for name in f.sidebar]
    modules = (*addon("blender.registration")._MAIN_PANEL, *features)
    known = [c for module in modules for c in getattr(module, "CLASSES", ())]
    panels = {c.__name__.removeprefix("POSEBAKE_PT_"): c for c in known if issubclass(c, bpy.types.Panel)}
    for panel in reversed(panels.values()):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    for name in names:
        panel = panels[name]
        panel.bl_idname, panel.bl_parent_id, panel.bl_options = f"POSEBAKE_PT_{next(_serial)}", "", set()
        bpy.utils.register_class(panel)


def _serve():
    request = FOLDER / "request"
    if request.exists():
        try:
            code = ast.parse(request.read_text())
            last = code.body.pop().value if isinstance(code.body[-1], ast.Expr) else ast.Constant(None)
            exec(compile(code, "<test>", "exec"), globals())
            answer = json.dumps({"value": eval(ast.unparse(last), globals())})
        except Exception:  # noqa: BLE001 (the test reports it)
            answer = json.dumps({"error": traceback.format_exc()})
        request.write_text(answer)
        request.replace(FOLDER / "answer")
    return 0.02


bpy.app.timers.register(_serve, persistent=True)
