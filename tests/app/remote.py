"""Runs inside Blender's window, and carries out the Python that a test leaves in a folder."""

import ast
import json
import sys
import traceback
from pathlib import Path

import bpy

FOLDER = Path(sys.argv[-1])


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


def open_sub_panels():
    """Python cannot open a panel, so each closed one is registered again as an open one."""
    for panel in addon("blender.ui.layout").SubPanel.__subclasses__():
        bpy.utils.unregister_class(panel)
        panel.bl_idname, panel.bl_options = f"{panel.__name__}_open", set()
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
