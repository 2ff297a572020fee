"""Opens rig files. Scripts inside them never run."""

from pathlib import Path

import bpy
import numpy as np

from ..core.errors import PosebakeError
from ..core.files import check_readable
from .actions import IMPORTED, key_frames, retime_imported
from .quiet import quietly

RIG_SUFFIXES = (".blend", ".glb", ".gltf", ".vrm", ".fbx", ".bvh")


def enable_file_formats() -> None:
    """The user may have switched these off, and they are all part of Blender."""
    import addon_utils  # on the path only once bpy is loaded

    for module in ("io_scene_gltf2", "io_scene_fbx", "io_anim_bvh"):
        if not addon_utils.check(module)[1]:
            addon_utils.enable(module)


def last_line(error: Exception) -> str:
    """An operator's error holds a whole traceback; its last line of substance is the cause."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return (lines or [type(error).__name__])[-1].removeprefix("Error: ")[:160]


def open_file(path: Path, what: str = "rig") -> None:
    """Replace the open scene by the file's."""
    check_readable(path, what)
    suffix, name = path.suffix.lower(), str(path.absolute())
    if suffix not in RIG_SUFFIXES:
        raise PosebakeError(
            f"{path} is not a kind of {what} file that can be read.", f"Use {', '.join(RIG_SUFFIXES)}."
        )
    try:
        with quietly():
            if suffix == ".blend":
                bpy.ops.wm.open_mainfile(filepath=name, load_ui=False, use_scripts=False)
                return
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
            enable_file_formats()
            if suffix == ".fbx":
                bpy.ops.import_scene.fbx(filepath=name)
            elif suffix == ".bvh":
                bpy.ops.import_anim.bvh(filepath=name, update_scene_fps=True)
            else:
                bpy.ops.import_scene.gltf(filepath=name, disable_bone_shape=True)
            if suffix != ".bvh":
                # The glTF importer makes the last one first.
                made = sorted(bpy.data.actions, key=lambda a: a.session_uid, reverse=suffix != ".fbx")
                for place, action in enumerate(made):
                    action[IMPORTED] = place
            if suffix == ".fbx":
                _mend_fbx_timing()
    except RuntimeError as error:
        raise PosebakeError(
            f"The {what} {path} cannot be read ({last_line(error)}).", "Export it again."
        ) from None


def _mend_fbx_timing() -> None:
    """The importer sets the file's rate, but spaces the keys by that rate rounded: 4% off at 12.5."""
    factor = 1 / bpy.context.scene.render.fps_base
    frames = max(map(key_frames, bpy.data.actions if factor != 1 else ()), key=len, default=np.ones(1)) - 1
    # Checked, in case a later importer does it right.
    before, after = (np.abs(at - np.round(at)).sum() for at in (frames, frames * factor))
    if after < before:
        retime_imported(factor, about=1)


def open_rig(path: Path, name: str = "") -> bpy.types.Object:
    """Open a file and return its armature. An imported one is put in its rest pose."""
    open_file(path)
    armature = find_armature(name, str(path))
    if path.suffix.lower() != ".blend":
        # An importer leaves the pose of the file's first animation, which is nobody's choice.
        for bone in armature.pose.bones:
            bone.matrix_basis.identity()
    return armature


def rig_to_bake(path: Path | None, name: str, fallback: Path | None) -> tuple[bpy.types.Object, bool]:
    """The armature of the given file, the open one or `fallback`; and whether it has a scene of its own."""
    if path is None and not (bpy.data.filepath or bpy.data.armatures):
        path = fallback
    if path is None:
        return find_armature(name, bpy.data.filepath or "the scene"), True
    return open_rig(path, name), path.suffix.lower() == ".blend"


def find_armature(name: str = "", where: str = "the scene") -> bpy.types.Object:
    """The armature of that name; or the active one; or the only one that could be meant."""
    armatures = [o for o in bpy.context.scene.objects if o.type == "ARMATURE"]
    if not armatures:
        raise PosebakeError(
            f"There is no armature in {where}.", "Give a file with a rigged character as --rig."
        )
    active = bpy.context.view_layer.objects.active
    skinned = {o.find_armature() for o in bpy.context.scene.objects if o.type == "MESH"}
    guesses = [armatures, [o for o in armatures if o == active], [o for o in armatures if o in skinned]]
    for matches in [[o for o in armatures if o.name == name]] if name else guesses:
        if len(matches) == 1:
            return matches[0]
    cause = (
        f"There is no armature named {name} in {where}."
        if name
        else f"There are several armatures in {where}."
    )
    raise PosebakeError(cause, f"Choose one with --armature: {', '.join(o.name for o in armatures)}.")
