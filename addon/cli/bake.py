"""Bake a clip, photo, take or animation onto a rig."""

import argparse
from pathlib import Path

from ..console.flags import add_settings, settings_from
from ..console.progress import warn, watch
from ..core.files import SAMPLE_RIG
from ..core.settings import Settings
from ..features import FEATURES
from ..formats.map_file import read_map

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
        "-o", "--output", type=Path, required=True, metavar="OUT", help=".blend, .glb, .fbx, .bvh or .anim"
    )
    parser.add_argument("--map", type=Path, metavar="FILE", help="The rig's bone map, as `map` prints it")
    parser.add_argument("--action", default="", metavar="NAME", help="Which one, if INPUT has several")
    parser.add_argument("--source-map", type=Path, metavar="FILE", help="The bone map of INPUT's skeleton")
    add_settings(parser)
    for feature in _WRITERS:
        feature.module("command").add_bake_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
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
        source_map=read_map(arguments.source_map) if arguments.source_map else None,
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
) -> None:
    # Imported here so that --help does not wait for them, and Blender loads while the workers do.
    from ..pipeline import warmed_workers

    with warmed_workers(source) as workers:
        from ..blender import baking, bone_map, inputs, opening, saving

        for output in outputs:
            saving.check_output(output)
        armature, has_scene = opening.rig_to_bake(rig, armature_name, SAMPLE_RIG)
        if bones:
            bone_map.use_map(armature, bones)
        mapped = baking.checked_rig(armature)
        performance = watch(inputs.load_input(source, settings, None, mapped, action, source_map, workers))
    if not has_scene:
        baking.set_scene_rate(performance.rate)
    bake = baking.bake_performance(armature, performance, settings)
    for output in outputs:
        saving.save_bake(output, armature, bake)
    for warning in bake.warnings:
        warn(warning)
    print(f"Baked frames {bake.first_frame} to {bake.last_frame} onto {armature.name} as {bake.action.name}")
    print(*performance.notes, *outputs, sep="\n")
