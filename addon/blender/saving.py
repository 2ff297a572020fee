"""Writes a baked scene as .blend, .glb, .fbx or .bvh, or in a format that a feature adds."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np

from ..core import rotations
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable, is_same_file, written_whole
from ..features import FEATURES
from ..formats.bvh import write_bvh
from .actions import playing_strips, shift_keys
from .armature import read_skeleton
from .baking import Bake, scene_rate
from .opening import enable_file_formats, last_line
from .quiet import quietly
from .sampling import enabled, sample_matrices
from .shape_keys import shape_key_sets

_WRITERS = {suffix: feature for feature in FEATURES for suffix in feature.outputs}
OUTPUT_SUFFIXES = (".blend", ".glb", ".fbx", ".bvh", *_WRITERS)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in OUTPUT_SUFFIXES:
        raise PosebakeError(
            f"Cannot write a bake as {path.name}.", f"End the name in {', '.join(OUTPUT_SUFFIXES)}."
        )
    check_writable(path)


def check_keeps_inputs(path: Path, inputs: Iterable[Path | None]) -> None:
    """With the rig open. Its own .blend may be the output, since all that it holds is saved again."""
    if not (bpy.data.filepath and is_same_file(path, Path(bpy.data.filepath))):
        linked = [Path(bpy.path.abspath(library.filepath)) for library in bpy.data.libraries]
        check_apart(path, [*inputs, *linked])


def save_bake(path: Path, armature: bpy.types.Object, bake: Bake) -> None:
    """Write the open scene, playing `bake`, whole or not at all."""
    check_output(path)
    scene, suffix = bpy.context.scene, path.suffix.lower()
    if suffix in _WRITERS:
        _WRITERS[suffix].module("blender.saving").save_bake(path, armature, bake)
        return
    if not bpy.data.filepath:
        scene.frame_start, scene.frame_end = bake.first_frame, bake.last_frame
    scene.frame_end = max(scene.frame_end, bake.last_frame)
    scene.frame_set(bake.first_frame)
    try:
        with written_whole(path.absolute()) as draft, quietly():
            enable_file_formats()
            if suffix == ".blend":
                _save_blend(draft)
            elif suffix == ".bvh":
                _save_bvh(draft, armature, bake)
            else:
                owners = [armature, *shape_key_sets(armature)]
                with enabled(armature), _as_scene_range(bake, owners):
                    if suffix == ".glb":
                        _save_glb(draft, bake, layered=any(map(playing_strips, owners)))
                    else:
                        _save_fbx(draft)
            # Exporters mend a suffix that is not in lower case.
            if (mended := next(draft.parent.iterdir(), draft)) != draft:
                mended.replace(draft)
    except RuntimeError as error:
        raise PosebakeError(
            f"Cannot write {path} ({last_line(error)}).", "Try another format or folder."
        ) from None


@contextmanager
def _as_scene_range(bake: Bake, owners: list[bpy.types.ID]) -> Iterator[None]:
    """Exporters write the scene's range, which cannot start below frame 0."""
    scene, shift = bpy.context.scene, max(-bake.first_frame, 0)
    before = scene.frame_start, scene.frame_end
    scene.frame_start, scene.frame_end = bake.first_frame + shift, bake.last_frame + shift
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


def _save_blend(draft: Path) -> None:
    # Relative paths are stored from where the file is written, so that must be the final folder.
    beside = draft.parent.with_name(draft.parent.name + ".blend")
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(beside), copy=True)
        beside.replace(draft)
    finally:
        beside.unlink(missing_ok=True)


def _save_glb(draft: Path, bake: Bake, layered: bool) -> None:
    """Only the scene mode sees NLA strips, and it names the animation after the scene."""
    scene = bpy.context.scene
    name = scene.name
    try:
        if layered:
            scene.name = bake.action.name
        bpy.ops.export_scene.gltf(
            filepath=str(draft),
            export_format="GLB",
            export_animation_mode="SCENE" if layered else "ACTIVE_ACTIONS",
            export_anim_scene_split_object=False,
            export_nla_strips_merged_animation_name=bake.action.name,
            export_anim_slide_to_zero=True,
            export_frame_range=True,
            use_active_scene=True,
        )
    finally:
        scene.name = name


def _save_fbx(draft: Path) -> None:
    bpy.ops.export_scene.fbx(
        filepath=str(draft),
        add_leaf_bones=False,
        use_mesh_modifiers=False,  # applying them would drop the shape keys
        bake_anim_use_all_actions=False,
        bake_anim_use_nla_strips=False,
        bake_anim_simplify_factor=0,
        path_mode="COPY",
        embed_textures=True,
    )


def _save_bvh(draft: Path, armature: bpy.types.Object, bake: Bake) -> None:
    """Blender's own exporter writes Z up and leaves out the object's transform, so this goes by the pose."""
    rig = read_skeleton(armature)
    posed = sample_matrices(
        armature, [b.name for b in rig.bones], np.arange(bake.first_frame, bake.last_frame + 1)
    )
    rest = rig.world @ rig.rest
    turns = rotations.from_matrix(
        rotations.nearest_rotation(posed[..., :3, :3] @ np.linalg.inv(rest[:, :3, :3]))
    )
    tails = rig.tails @ rig.world[:3, :3].T + rig.world[:3, 3]
    write_bvh(
        draft, rig.bones, rest[:, :3, 3], tails, posed[..., :3, 3], turns, scene_rate(bpy.context.scene)
    )
