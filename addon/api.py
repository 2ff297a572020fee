"""The calls that `import posebake` offers for a whole task. See docs/python.md."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from .core.errors import PosebakeError
from .core.jobs import Job, Progress, finish
from .core.settings import Settings
from .core.view_files import NO_VIEWS, AnyView, ViewFiles, view_files

if TYPE_CHECKING:
    from .blender.baking import Bake
    from .blender.target import Armature
    from .pipeline import Performance

AnyPath: TypeAlias = str | os.PathLike[str]
Watcher: TypeAlias = Callable[[Progress], object]


def bake(
    source: AnyPath,
    armature: "Armature | str | None" = None,
    *,
    rig: AnyPath | None = None,
    output: AnyPath | Sequence[AnyPath] = (),
    settings: Settings | None = None,
    bone_map: dict[str, str] | None = None,
    action: str = "",
    source_map: dict[str, str] | None = None,
    progress: Watcher | None = None,
    adaptation: AnyPath | None = None,
    views: Sequence[AnyView] = (),
    calibration: AnyPath | None = None,
    corrections: AnyPath | None = None,
) -> "Bake":
    """Key a clip, or any other input, onto an armature as a new action, as `posebake bake` does.

    `armature` is an object of the open scene, or its name; the default is the only or the active one.
    `rig` is a file to open first, in place of the open scene. `output` is one or more files to write.
    `adaptation` is a file from the Adapt panel, which the armature then keeps.
    `views` are recordings of the same performance from other cameras, and `calibration` is their TOML file.
    `corrections` is a file from the Fix panel. Without it, those that the scene keeps for `source` are used.
    """
    outputs = [output] if isinstance(output, str | os.PathLike) else output
    job = bake_job(
        Path(source),
        armature or "",
        Path(rig) if rig else None,
        [Path(path) for path in outputs],
        settings or Settings(),
        bone_map=bone_map,
        action=action,
        source_map=source_map,
        adaptation=Path(adaptation) if adaptation else None,
        views=view_files(views, calibration),
        corrections=Path(corrections) if corrections else None,
    )
    baked = finish(job, progress)
    if baked.failure:
        raise PosebakeError(baked.failure, f"The keys are in {baked.action.name} to look at.")
    return baked


def load(
    source: AnyPath,
    settings: Settings | None = None,
    *,
    progress: Watcher | None = None,
    views: Sequence[AnyView] = (),
    calibration: AnyPath | None = None,
    corrections: AnyPath | None = None,
) -> "Performance":
    """The motion in a clip, photo, take, keypoint file, BVH or sensor recording. Blender is not loaded."""
    from .formats.corrections_file import read_corrections
    from .pipeline import load_performance

    listed = read_corrections(Path(corrections)) if corrections else None
    job = load_performance(
        Path(source), settings or Settings(), views=view_files(views, calibration), corrections=listed
    )
    return finish(job, progress)


def bake_job(
    source: Path,
    armature: "Armature | str",
    rig: Path | None,
    outputs: Sequence[Path],
    settings: Settings,
    *,
    bone_map: dict[str, str] | None = None,
    action: str = "",
    source_map: dict[str, str] | None = None,
    fallback: Path | None = None,
    adaptation: Path | None = None,
    views: ViewFiles = NO_VIEWS,
    corrections: Path | None = None,
) -> Job["Bake"]:
    """`bake` as a job, which the command line shares. `fallback` is the rig when there is no other."""
    if rig and not isinstance(armature, str):
        raise PosebakeError(f"Opening {rig} would remove the given armature.", "Give its name, or no rig.")
    # Imported here so that --help does not wait for them, and Blender loads while the workers do.
    from .formats.corrections_file import read_corrections
    from .pipeline import warmed_workers

    listed = read_corrections(corrections) if corrections else None
    with warmed_workers(source) as workers:
        from .blender import baking, inputs, opening, saving
        from .blender.adaptation import use_adaptation
        from .blender.bone_map import use_map
        from .blender.target import why_not_bakeable
        from .fix.blender.baking import Source
        from .formats.adaptation_file import read_adaptation

        settings.check_suffixes(output.suffix for output in outputs)
        for output in outputs:
            saving.check_output(output)
        if not isinstance(armature, str):
            target, has_scene = armature, True
        else:
            target, has_scene = opening.rig_to_bake(rig, armature, fallback)
        for output in outputs:
            saving.check_keeps_inputs(output, [source, rig, fallback, adaptation, corrections, *views.paths])
        if reason := why_not_bakeable(target):
            raise PosebakeError(reason)
        if bone_map:
            use_map(target, bone_map)
        if adaptation:
            use_adaptation(target, read_adaptation(adaptation))
        mapped, clip = baking.checked_rig(target), Source.of_file(source, action, settings)
        performance = yield from inputs.load_input(
            source, settings, None, mapped, action, source_map, workers, views, listed or clip.corrections()
        )
    if not has_scene:
        baking.set_scene_rate(performance.rate)
    keeps_scene = not outputs or any(output.suffix.lower() == ".blend" for output in outputs)
    # A file of the take alone must not fade into what the rig played before.
    baked = baking.bake_performance(
        target, performance, settings if keeps_scene else replace(settings, blend=0)
    )
    if keeps_scene:
        clip.record(baked, performance, settings)
    warnings = [text for output in outputs for text in saving.save_bake(output, target, baked, settings)]
    return replace(saving.as_written(baked, outputs), warnings=(*dict.fromkeys(warnings), *baked.warnings))
