"""Bake a clip, photo, take or animation onto a rig."""

import argparse
from pathlib import Path

from ..api import bake_job
from ..console.flags import add_settings, settings_from
from ..console.progress import warn, watch
from ..console.view_flags import add_view_flags, views_from
from ..core.errors import PosebakeError
from ..core.files import SAMPLE_RIG, check_apart
from ..core.settings import Settings
from ..core.view_files import NO_VIEWS, ViewFiles
from ..features import FEATURES
from ..formats.map_file import read_map, read_source_map

_WRITERS = [feature for feature in FEATURES if feature.outputs]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT")
    parser.add_argument(
        "--rig",
        type=Path,
        metavar="FILE",
        help=".blend, .glb, .gltf, .vrm, .fbx or .bvh (default: the open file, or else the sample rig)",
    )
    parser.add_argument("--armature", default="", metavar="NAME", help="Which one, if the file has several")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=".blend, .glb, .fbx, .bvh, .vrma or .anim",
    )
    parser.add_argument("--map", type=Path, metavar="FILE", help="The rig's bone map, as `map` prints it")
    parser.add_argument(
        "--adapt", type=Path, metavar="FILE", help="The rig's adaptation, from the Adapt panel"
    )
    parser.add_argument("--action", default="", metavar="NAME", help="Which one, if INPUT has several")
    parser.add_argument("--source-map", type=Path, metavar="FILE", help="INPUT's bones, markers or sensors")
    parser.add_argument("--corrections", type=Path, metavar="FILE", help="Corrections, from the Fix panel")
    add_settings(parser)
    add_view_flags(parser)
    for feature in _WRITERS:
        feature.module("command").add_bake_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    check_apart(
        arguments.output,
        [arguments.map, arguments.source_map, arguments.corrections, *views_from(arguments).paths],
    )
    if any(feature.module("command").run_bake(arguments) for feature in _WRITERS):
        return
    bake_file(
        arguments.input,
        [arguments.output],
        settings_from(arguments),
        arguments.rig,
        arguments.armature,
        bones=read_map(arguments.map) if arguments.map else None,
        action=arguments.action,
        source_map=read_source_map(arguments.source_map) if arguments.source_map else None,
        adaptation=arguments.adapt,
        views=views_from(arguments),
        corrections=arguments.corrections,
    )


def bake_file(
    source: Path,
    outputs: list[Path],
    settings: Settings,
    rig: Path | None = None,
    armature_name: str = "",
    *,
    bones: dict[str, str] | None = None,
    action: str = "",
    source_map: dict[str, str] | None = None,
    adaptation: Path | None = None,
    views: ViewFiles = NO_VIEWS,
    corrections: Path | None = None,
) -> None:
    bake = watch(
        bake_job(
            source, armature_name, rig, outputs, settings,
            bone_map=bones, action=action, source_map=source_map, fallback=SAMPLE_RIG, adaptation=adaptation,
            views=views, corrections=corrections,
        )
    )  # fmt: skip
    for warning in bake.warnings:
        if warning != bake.failure:
            warn(warning)
    if bake.failure:
        raise PosebakeError(bake.failure, f"The keys are in {outputs[0]} to look at." if outputs else "")
    frames = f"frames {bake.first_frame} to {bake.last_frame}"
    print(f"Baked {frames} onto {bake.armature.name} as {bake.action.name}")
    print(*bake.notes, *outputs, sep="\n")
