"""Reads the animation in a .fbx, .glb or .blend file. This replaces the open scene: see `inputs`."""

import pickle
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.errors import PosebakeError
from ..core.recording import Recording
from .actions import curves_of
from .opening import open_file
from .playback import actions_for
from .recording import record_action


def answer(request: dict[str, Any], folder: Path) -> None:
    """What the second Blender calls."""
    result: tuple[Recording, str] | PosebakeError
    try:
        result = read_animation(Path(request["path"]), request["action"], request["bones"])
    except PosebakeError as error:
        result = error
    (folder / "draft").write_bytes(pickle.dumps(result))
    (folder / "draft").replace(folder / "result")


def read_animation(path: Path, name: str = "", bones: dict[str, str] | None = None) -> tuple[Recording, str]:
    """The action called `name`, or else the one that the file plays; and its name if there were others."""
    open_file(path, "animation")
    armature, action, several = _chosen(path, name, bones or {})
    step = 1.0
    if path.suffix.lower() != ".blend":
        step = _key_step(action, is_gltf=path.suffix.lower() != ".fbx")
        if armature.animation_data is None or armature.animation_data.action != action:
            # The importer leaves the pose of the first animation, which would show through.
            for bone in armature.pose.bones:
                bone.matrix_basis.identity()
    return record_action(armature, action, bones, step), action.name if several else ""


def _chosen(path: Path, name: str, bones: dict[str, str]) -> tuple[bpy.types.Object, bpy.types.Action, bool]:
    armatures = [o for o in bpy.context.scene.objects if o.type == "ARMATURE"]
    pairs = [(armature, action) for armature in armatures for action in actions_for(armature)]
    if not pairs:
        raise PosebakeError(f"There is no animated armature in {path}.", "Export it with its animation.")
    names = sorted({action.name for _, action in pairs})
    if name:
        # Importers add the armature's name: "Armature|Walk|Layer" from FBX, "Walk_Armature" from glTF.
        pairs = [pair for pair in pairs if pair[1].name == name] or [
            (armature, action)
            for armature, action in pairs
            if name in (*action.name.split("|"), action.name.removesuffix(f"_{armature.name}"))
        ]
        if not pairs:
            listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
            raise PosebakeError(f"There is no action named {name} in {path}.", f"Choose from: {listed}.")

    def likelihood(pair: tuple[bpy.types.Object, bpy.types.Action]) -> tuple[bool, bool, bool, int]:
        armature, action = pair
        return (
            all(bone in armature.data.bones for bone in bones.values()),
            bool(armature.animation_data and armature.animation_data.action == action),
            armature == bpy.context.view_layer.objects.active,
            len(armature.data.bones),
        )

    return *max(pairs, key=likelihood), len(names) > 1


def _key_step(action: bpy.types.Action, is_gltf: bool) -> float:
    """Scene frames from one of the file's frames to the next. glTF has only seconds: its keys tell."""
    render = bpy.context.scene.render
    rate = render.fps / render.fps_base
    points = max((curve.keyframe_points for curve in curves_of(action)), key=len, default=())
    steps = np.diff([point.co[0] for point in points])
    if len(steps) and np.ptp(steps) < 0.1 * steps.mean() and 9.9 < (own := rate / steps.mean()) < 1001:
        own = round(own) if abs(own / round(own) - 1) < 2e-4 else own
        return float(rate / own if is_gltf or own > rate else 1)
    if not is_gltf:
        return 1.0
    usual = max(float(np.median(steps)), 1e-6) if len(steps) else rate
    return float(rate / np.clip(round(rate / usual), 30, 120))
