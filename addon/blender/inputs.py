"""Any input to a Performance, leaving the open scene as it is."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ..core.errors import PosebakeError, tells_of_full_disk
from ..core.files import check_readable
from ..core.jobs import Job, Progress
from ..core.other_blender import last_error, other_blender
from ..core.recording import Recording
from ..core.rig import Rig
from ..core.scratch import temporary_folder
from ..core.settings import RangeSettings, Settings
from ..core.view_files import NO_VIEWS, ViewFiles
from ..core.workers import Workers
from ..formats.corrections_file import CorrectionList
from ..formats.readers import Kind, kind_of, suffixes_of
from ..gestures.playback import load_gesture
from ..pipeline import Performance, corrected, load_performance, performance_of
from ..views.gathering import check_takes_views
from .baking import scene_rate
from .recording import record_action
from .scene_camera import SceneCamera


def load_input(
    path: Path,
    settings: Settings,
    cache: Path | None = None,
    rig: Rig | None = None,
    action: str = "",
    source_map: dict[str, str] | None = None,
    workers: Workers | None = None,
    views: ViewFiles = NO_VIEWS,
    corrections: CorrectionList | None = None,
) -> Job[Performance]:
    """A clip, photo, take, animation or gesture schema. `action` picks among a file's motions."""
    kind = kind_of(path)
    if views:
        check_takes_views(path)
    if kind is Kind.SCHEMA:
        if source_map:
            raise PosebakeError(f"{path.name} has no bones to map.", "Give the rig's own map as --map.")
        # At the scene's rate, since resampling would open a loop again.
        performance = load_gesture(path, action, scene_rate(bpy.context.scene), settings)[0]
        return corrected(performance, corrections, settings)
    if kind is not Kind.SCENE:
        if action:
            cause = f"{path.name} has no actions to choose from."
            scenes = ", ".join(suffixes_of(Kind.SCENE))
            raise PosebakeError(cause, f"--action is for {scenes} and gesture schemas.")
        load = partial(
            load_performance,
            path,
            settings,
            cache,
            rig,
            source_map,
            workers,
            views=views,
            corrections=corrections,
        )
        if not (settings.scene_camera and rig and kind in (Kind.FOOTAGE, Kind.TAKE, Kind.KEYPOINTS)):
            return (yield from load())
        given = SceneCamera(settings, rig)
        return given.placed((yield from load(given.for_take)))
    check_readable(path, "animation")
    recording, chosen = yield from _read_elsewhere(path, action, source_map)
    performance = performance_of(recording, f"{path.stem} {action}".strip(), settings)
    performance = corrected(performance, corrections, settings)
    if chosen and not action:
        which = f"{path.name} has several actions. This is {chosen}."
        return replace(performance, remarks=(which, *performance.remarks))
    return performance


def load_action(armature: bpy.types.Object, action: bpy.types.Action, settings: RangeSettings) -> Performance:
    """An action on an armature of the open scene."""
    return performance_of(record_action(armature, action), f"{action.name} retargeted", settings)


class _Unpickler(pickle.Unpickler):
    """The other Blender knows this package as posebake. Here it may be bl_ext.user_default.posebake."""

    def find_class(self, module: str, name: str) -> Any:
        if module.startswith("posebake."):
            module = __name__.rsplit(".", 2)[0] + module.removeprefix("posebake")
        return super().find_class(module, name)


def _read_elsewhere(path: Path, action: str, bones: dict[str, str] | None) -> Job[tuple[Recording, str]]:
    """Importers change the frame rate, the selection and the undo history, so a second Blender runs them."""
    request = {"path": str(path.absolute()), "action": action, "bones": bones}
    with temporary_folder() as folder:
        try:
            with other_blender(bpy.app.binary_path, "blender.animation_file", folder, request) as process:
                while process.poll() is None:
                    yield Progress(f"Reading {path.name}")
        except OSError as error:
            if tells_of_full_disk(error):
                raise
            remedy = "Import the file and use its action."
            raise PosebakeError(f"Blender cannot be started to read {path} ({error}).", remedy) from None
        if not (folder / "result").exists():
            told = last_error(process, folder) or "Blender stopped"
            raise PosebakeError(f"The animation {path} cannot be read ({told}).", "Export it again.")
        with (folder / "result").open("rb") as file:
            result = _Unpickler(file).load()
    if isinstance(result, PosebakeError):
        raise result
    return result
