"""Writes an animated puppet as a .blend file that is ready to render."""

from pathlib import Path

import bpy

from ...blender.baking import set_scene_rate
from ...blender.opening import last_line
from ...blender.quiet import quietly
from ...core.errors import PosebakeError
from ...core.files import check_writable, written_whole
from ..animation import Animated
from ..drawing import Puppet
from .keys import key_puppet
from .objects import add_puppet, read_back, set_up_render


def save_puppet(path: Path, puppet: Puppet, animated: Animated, name: str) -> None:
    """Replaces what is open in Blender."""
    check_writable(path)
    with quietly():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene, root = bpy.context.scene, add_puppet(puppet, name)
    set_scene_rate(animated.rate)
    scene.frame_start, scene.frame_end = 1, len(animated.points)
    key_puppet(root, puppet, read_back(root)[1], animated, 1)
    set_up_render(root)
    bpy.context.view_layer.objects.active = root
    for area in (area for screen in bpy.data.screens for area in screen.areas if area.type == "VIEW_3D"):
        space = area.spaces.active
        space.region_3d.view_perspective, space.shading.light = "CAMERA", "FLAT"
    try:
        with written_whole(path.absolute()) as draft, quietly():
            written = draft.with_suffix(".blend")  # Blender would mend a suffix that is not in lower case
            bpy.ops.wm.save_as_mainfile(filepath=str(written), copy=True, compress=True)
            written.replace(draft)
    except RuntimeError as error:
        raise PosebakeError(f"Cannot write {path} ({last_line(error)}).", "Try another folder.") from None
