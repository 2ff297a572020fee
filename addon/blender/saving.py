"""Writes a baked scene as .blend, .glb, .fbx, .bvh or .vrma, or in a format that a feature adds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ..core import rotations
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable, is_same_file, written_whole
from ..core.settings import ExportSettings
from ..features import EXPORT, FEATURES
from ..formats.bvh import write_bvh
from ..retarget.game_bones import root_note
from .armature import read_skeleton
from .baking import Bake, scene_rate
from .opening import enable_file_formats, last_line
from .quiet import quietly
from .sampling import sample_matrices

_WRITERS = {suffix: feature for feature in FEATURES for suffix in feature.outputs}
OUTPUT_SUFFIXES = (".blend", ".glb", ".fbx", ".bvh", *_WRITERS, ".vrma")
_CAMERA_LOST = "The camera with its footage is kept only in a .blend."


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


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """`written_whole`, for Blender's own writers."""
    try:
        with written_whole(path.absolute()) as draft, quietly():
            enable_file_formats()
            yield draft
    except RuntimeError as error:
        raise PosebakeError(
            f"Cannot write {path} ({last_line(error)}).", "Try another format or folder."
        ) from None


def as_written(bake: Bake, paths: Sequence[Path]) -> Bake:
    """Without the note that the rig lacks a root, if each of these files is given one."""
    if not paths or any(path.suffix.lower() not in (".fbx", ".glb", ".bvh") for path in paths):
        return bake
    return replace(bake, notes=tuple(note for note in bake.notes if note != root_note(bake.armature.name)))


def save_bake(
    path: Path,
    armature: bpy.types.Object,
    bake: Bake,
    settings: ExportSettings | None = None,
    others: Sequence[Bake] = (),
) -> list[str]:
    """Write the open scene, playing `bake`, whole or not at all. Returns warnings.

    In a .glb or .fbx, `others` follow it as takes of their own.
    """
    check_output(path)
    scene, suffix, bakes = bpy.context.scene, path.suffix.lower(), [bake, *others]
    warnings = [_CAMERA_LOST] if bake.cameras and suffix != ".blend" else []
    if suffix in _WRITERS:
        _WRITERS[suffix].module("blender.saving").save_bake(path, armature, bake)
        return warnings
    first, last = min(b.first_frame for b in bakes), max(b.last_frame for b in bakes)
    if not bpy.data.filepath:
        scene.frame_start, scene.frame_end = first, last
    scene.frame_end = max(scene.frame_end, last)
    scene.frame_set(first)
    with drafted(path) as draft:
        if suffix == ".blend":
            _save_blend(draft)
        elif suffix == ".bvh" and not bake.root.moves_root:
            _save_bvh(draft, armature, bake)
        else:
            write_bakes = EXPORT.module("blender.saving").write_bakes
            warnings += write_bakes(draft, armature, bakes, settings or ExportSettings())
    return warnings


def _save_blend(draft: Path) -> None:
    # Relative paths are stored from where the file is written, so that must be the final folder.
    beside = draft.parent.with_name(draft.parent.name + ".blend")
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(beside), copy=True)
        beside.replace(draft)
    finally:
        beside.unlink(missing_ok=True)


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
