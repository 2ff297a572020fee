"""Saves bakes, or the takes that the panel has chosen, in the formats that are for other programs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ...blender.adaptation import kept_adaptation
from ...blender.baking import Bake, scene_rate
from ...blender.recording import record_frames
from ...blender.shape_keys import is_moved_by, shape_key_names
from ...core.errors import PosebakeError
from ...core.settings import ExportSettings
from ...retarget.face import mixes_of
from ...retarget.source import motion_of
from ..vrma import with_face, write_vrma
from .actions import actions_of
from .character import write_character
from .scene_file import write_scene
from .takes import NamedTake, frames_of, imported_takes, playing_take, sample_takes, take_of


def write_bakes(
    draft: Path, armature: bpy.types.Object, bakes: Sequence[Bake], settings: ExportSettings
) -> list[str]:
    """The scene plays the first bake. The character's own animations come last. Returns warnings."""
    takes = [
        NamedTake(b.action.name, b.first_frame, b.last_frame, b.action, b.action.use_cyclic, b.root)
        for b in bakes
    ]
    takes[0] = replace(takes[0], action=None)
    if draft.suffix.lower() in (".vrma", ".bvh"):
        return write_takes(draft, armature, takes, settings)
    for_engine = settings.engine != "none"
    if not settings.takes_only:
        takes += imported_takes(armature)
    if for_engine and not settings.takes_only:
        written = {*(take.action for take in takes), bakes[0].action}
        takes += [take_of(armature, action) for action in actions_of(armature) if action not in written]
    if for_engine or settings.takes_only or any(bake.root.moves_root for bake in bakes):
        return write_takes(draft, armature, takes, settings)
    return write_scene(draft, armature, takes)


def write_takes(
    draft: Path,
    armature: bpy.types.Object,
    takes: Sequence[NamedTake],
    settings: ExportSettings,
    rooted: bool = False,
) -> list[str]:
    """The character alone. A .vrma or .bvh holds the first take only. Returns warnings."""
    if draft.suffix.lower() == ".vrma":
        _write_vrma(draft, armature, takes[0])
        return []
    return write_character(draft, armature, takes, settings, rooted)


def _write_vrma(draft: Path, armature: bpy.types.Object, take: NamedTake) -> None:
    frames = frames_of(take)
    meshes = [o for o in bpy.context.scene.objects if o.type == "MESH" and is_moved_by(o, armature)]
    (samples,) = sample_takes(armature, [take], [], meshes)
    with playing_take(armature, take):
        recording = record_frames(
            armature, frames, samples.rate if len(frames) > 1 else scene_rate(bpy.context.scene)
        )
    try:
        motion = motion_of(recording)
    except PosebakeError as error:
        raise PosebakeError(f"VRM animation is for humanoids. {error}") from None
    face_rig = replace(
        recording.rig, shape_keys=shape_key_names(armature), adaptation=kept_adaptation(armature)
    )
    shapes = {
        name: values for keys in samples.shapes.values() for name, values in keys.items() if np.any(values)
    }
    write_vrma(draft, with_face(motion, mixes_of(face_rig), shapes), take.name)
