"""What `posebake bake` gains for Second Life: a bake onto its avatar, with no rig."""

import argparse

from ..console.flags import add_flags, heading, settings_from
from ..console.progress import warn, watch
from ..console.view_flags import views_from
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_readable
from ..formats.map_file import read_source_map
from .settings import Playback


def add_bake_arguments(parser: argparse.ArgumentParser) -> None:
    group = heading(parser, Playback.TITLE)
    group.add_argument("--second-life", action="store_true", help="Write BVH on its avatar, in inches")
    add_flags(parser, Playback)


def run_bake(arguments: argparse.Namespace) -> bool:
    """Whether the bake is for Second Life, and so is now done."""
    is_anim = arguments.output.suffix.lower() == ".anim"
    if not is_anim and any(getattr(arguments, name) is not None for name in Playback.options()):
        remedy = "Write an .anim. For a BVH, the viewer's upload dialog asks for them."
        raise PosebakeError(f"{arguments.output.name} cannot hold a priority, loop or ease.", remedy)
    if not (is_anim or arguments.second_life):
        return False
    _export(arguments, Playback.read_from(arguments))
    return True


def _export(arguments: argparse.Namespace, playback: Playback) -> None:
    from ..formats.corrections_file import read_corrections
    from ..formats.readers import needs_blender
    from ..pipeline import load_performance
    from .avatar import avatar_motion
    from .upload import check_output, write_upload

    source, settings, views = arguments.input, settings_from(arguments), views_from(arguments)
    source_map = read_source_map(arguments.source_map) if arguments.source_map else None
    listed = read_corrections(arguments.corrections) if arguments.corrections else None
    check_output(arguments.output)
    check_apart(arguments.output, [source, arguments.rig])
    if arguments.rig:
        check_readable(arguments.rig, "rig")
    if arguments.action or needs_blender(source):
        from ..blender.inputs import load_input  # only these need Blender

        performance = watch(
            load_input(
                source, settings, None, None, arguments.action, source_map, views=views, corrections=listed
            )
        )
    else:
        performance = watch(
            load_performance(source, settings, source_map=source_map, views=views, corrections=listed)
        )
    motion = avatar_motion(performance.motion, settings)
    summary = write_upload(arguments.output, motion, playback)
    for warning in performance.warnings:
        warn(warning)
    if arguments.rig or arguments.armature or arguments.map:
        warn("The rig is not used: Second Life animations are for its own skeleton.")
    given = {"--camera": settings.camera, "--adapt": arguments.adapt, "--engine": arguments.engine}
    if unused := [flag for flag, value in given.items() if value not in (None, False, "none")]:
        warn(f"Second Life animations take no {' or '.join(unused)}, so that is ignored.")
    print(summary, *performance.notes, arguments.output, sep="\n")
