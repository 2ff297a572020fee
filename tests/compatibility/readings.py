"""Opens stored files as a user would, and gives what they hold as plain data.

A release records these readings beside its files, and the tests take them again.
"""

import json

import bpy
import numpy as np

from posebake.blender.armature import read_rig
from posebake.blender.inputs import load_input
from posebake.core.humanoid import INDEX
from posebake.core.jobs import finish
from posebake.core.settings import Settings

PUPPET_FRAME = 8


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def open_blend(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return bpy.context.scene


def panels(scene):
    return {name: getattr(scene, name) for name in dir(scene) if name.startswith("posebake")}


def _value(value):
    if isinstance(value, bpy.types.ID):
        return value.name
    if isinstance(value, bpy.types.PropertyGroup):
        names = [item.identifier for item in value.bl_rna.properties if item.identifier != "rna_type"]
        return {name: _value(getattr(value, name)) for name in names}
    if isinstance(value, set):
        return sorted(value)
    return value if isinstance(value, bool | int | float | str | None) else [_value(item) for item in value]


def sidebar_values(folder):
    scene = open_blend(folder / "sidebar.blend")
    values = {name: _value(panel) for name, panel in panels(scene).items()}
    return values | {"bone map": dict(read_rig(scene.objects["Rig"]).bone_map)}


def gesture_poses(folder, name):
    """Where the elbows, hands, knees and feet are in every fifth frame of a gesture, in metres."""
    bpy.context.scene.render.fps = 30
    motion = finish(
        load_input(folder / "gestures" / "gesture_schema_v3.json", Settings(), action=name)
    ).motion
    parts = ("LowerArm", "Hand", "LowerLeg", "Foot")
    joints = [INDEX[side + part] for side in ("left", "right") for part in parts]
    return motion.positions()[::5, joints].round(4).tolist()


def flag_bounds():
    """The corners of the box around the puppet's flag, as Blender draws it in the open scene."""
    bpy.context.scene.frame_set(PUPPET_FRAME)
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.name == "flag" and instance.object.type == "MESH":
            points = np.array([vertex.co[:2] for vertex in instance.object.data.vertices])
            return [points.min(0).tolist(), points.max(0).tolist()]
    raise AssertionError("The flag is not drawn")
