"""Writes the whole scene as .glb or .fbx, playing one take. More takes of its character follow that one."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import bpy
import numpy as np

from ...blender.actions import IMPORTED, curves_of, playing_strips, shift_keys
from ...blender.armature import read_skeleton
from ...blender.sampling import change_for_now, enabled
from ...blender.shape_keys import is_moved_by, shape_key_sets
from ..clips import Clip
from ..engines import Y_UP
from ..fbx import Fbx
from ..glb import Glb
from ..transforms import local_channels
from .actions import held_by
from .takes import NamedTake, sample_takes, take_names


def write_scene(draft: Path, armature: bpy.types.Object, takes: Sequence[NamedTake]) -> list[str]:
    """The first take is what the scene plays. Returns warnings."""
    names, owners = take_names(takes), [armature, *shape_key_sets(armature)]
    is_glb = draft.suffix.lower() == ".glb"
    with enabled(armature):
        with _as_scene_range(takes[0], owners):
            layered = any(map(playing_strips, owners))
            file = _exported_glb(draft, names[0], layered) if is_glb else _exported_fbx(draft, names[0])
        if takes[1:]:
            file.add_clips(armature.name, _clips(armature, takes[1:], names[1:], is_glb))
    file.write(draft)
    if lost := _other_animated(armature):
        return [f"The rig's own animations were kept for {armature.name} alone, not for {lost[0]}."]
    return []


def _clips(
    armature: bpy.types.Object, takes: Sequence[NamedTake], names: Sequence[str], is_glb: bool
) -> list[Clip]:
    """As the exporters lay out the nodes: bones keep their axes, and glTF turns the top ones to Y up."""
    rig = read_skeleton(armature)
    to_file = (Y_UP if is_glb else np.eye(4)) @ np.linalg.inv(rig.world)
    bones, parents = tuple(bone.name for bone in rig.bones), [bone.parent for bone in rig.bones]
    meshes = [o for o in bpy.context.scene.objects if o.type == "MESH" and is_moved_by(o, armature)]
    return [
        Clip(name, samples.times, bones, *local_channels(to_file @ samples.posed, parents), samples.shapes)
        for name, samples in zip(names, sample_takes(armature, takes, bones, meshes), strict=True)
    ]


def _other_animated(armature: bpy.types.Object) -> list[str]:
    """Visible things that an animation of the rig's file moves, which the scene does not play."""

    def moves(action: bpy.types.Action) -> bool:
        return any(len({round(p.co[1], 4) for p in curve.keyframe_points}) > 1 for curve in curves_of(action))

    return [
        item.name
        for item in bpy.context.scene.objects
        if item != armature
        and (item.type == "MESH" or item.children)
        and any(IMPORTED in action and moves(action) for action in held_by(item))
    ]


@contextmanager
def _as_scene_range(take: NamedTake, owners: list[bpy.types.ID]) -> Iterator[None]:
    """Exporters write the scene's range, which cannot start below frame 0."""
    scene, first, last = bpy.context.scene, int(take.first_frame), int(take.last_frame)
    before, shift = (scene.frame_start, scene.frame_end), max(-first, 0)
    scene.frame_start, scene.frame_end = first + shift, last + shift
    _shift(owners, shift)
    try:
        yield
    finally:
        _shift(owners, -shift)
        scene.frame_start, scene.frame_end = before


def _shift(owners: list[bpy.types.ID], frames: int) -> None:
    """Move everything that plays on `owners` in time."""
    playing = [owner.animation_data for owner in owners if owner.animation_data and frames]
    for action in {data.action for data in playing if data.action}:
        shift_keys(action, frames)
    for data in playing:
        # The leading strip goes first, or its neighbour would stop it.
        for strip in sorted(playing_strips(data.id_data), key=lambda strip: -frames * strip.frame_start):
            strip.frame_start_ui += frames


def _exported_glb(draft: Path, name: str, layered: bool) -> Glb:
    """Only the scene mode sees NLA strips, and it names the animation after the scene."""
    scene, written = bpy.context.scene, draft.with_suffix(".glb")  # exporters mend a suffix in upper case
    base = scene.render.fps_base
    with ExitStack() as undo:
        change_for_now(undo, scene, "name", name if layered else scene.name)
        # The exporter multiplies by the base where it should divide.
        change_for_now(undo, scene.render, "fps_base", 1.0)
        bpy.ops.export_scene.gltf(
            filepath=str(written),
            export_format="GLB",
            export_animation_mode="SCENE" if layered else "ACTIVE_ACTIONS",
            export_anim_scene_split_object=False,
            export_nla_strips_merged_animation_name=name,
            export_anim_slide_to_zero=True,
            export_frame_range=True,
            use_active_scene=True,
        )
    file = Glb.read(written.replace(draft))
    file.stretch_time(base)
    return file


def _exported_fbx(draft: Path, name: str) -> Fbx:
    written = draft.with_suffix(".fbx")
    bpy.ops.export_scene.fbx(
        filepath=str(written),
        add_leaf_bones=False,
        use_mesh_modifiers=False,  # applying them would drop the shape keys
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0,
        path_mode="COPY",
        embed_textures=True,
    )
    file = Fbx(written.replace(draft))
    file.name_take(name)
    return file
