"""Bake a clip, photo, take or animation onto a rig."""

import argparse
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import ASSETS, check_readable
from ..core.settings import Settings
from ..formats import second_life_upload
from ..formats.map_file import read_map
from .console import warn, watch
from .options import add_settings, settings_from

SAMPLE_RIG = ASSETS / "rigs" / "t_pose.glb"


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
    group = parser.add_argument_group("for upload to Second Life (.anim, or .bvh with --second-life)")
    group.add_argument("--second-life", action="store_true", help="Write BVH on its avatar, in inches")
    for name, text in second_life_upload.HELP.items():
        flag, default = "--" + name.replace("_", "-"), getattr(second_life_upload.Playback, name)
        if isinstance(default, bool):
            group.add_argument(flag, action="store_true", default=None, help=text)
        else:
            group.add_argument(flag, type=type(default), metavar="N", help=f"{text} (default: {default})")


def _export_for_second_life(arguments: argparse.Namespace, playback: second_life_upload.Playback) -> None:
    from ..input_kinds import Kind, kind_of
    from ..pipeline import load_performance
    from ..retarget.avatar import avatar_motion

    source, settings = arguments.input, settings_from(arguments)
    source_map = read_map(arguments.source_map) if arguments.source_map else None
    second_life_upload.check_output(arguments.output)
    if arguments.rig:
        check_readable(arguments.rig, "rig")
    if arguments.action or kind_of(source) in (Kind.SCENE, Kind.SCHEMA):
        from ..blender.inputs import load_input  # only these need Blender

        performance = watch(load_input(source, settings, None, None, arguments.action, source_map))
    else:
        performance = watch(load_performance(source, settings, source_map=source_map))
    motion = avatar_motion(performance.motion, settings)
    summary = second_life_upload.write_upload(arguments.output, motion, playback)
    if arguments.rig or arguments.armature or arguments.map:
        warn("The rig is not used: Second Life animations are for its own skeleton.")
    print(summary, *performance.notes, arguments.output, sep="\n")


def run(arguments: argparse.Namespace) -> None:
    given = {
        name: value for name in second_life_upload.HELP if (value := getattr(arguments, name)) is not None
    }
    is_anim = arguments.output.suffix.lower() == ".anim"
    if given and not is_anim:
        remedy = "Write an .anim. For a BVH, the viewer's upload dialog asks for them."
        raise PosebakeError(f"{arguments.output.name} cannot hold a priority, loop or ease.", remedy)
    if is_anim or arguments.second_life:
        _export_for_second_life(arguments, second_life_upload.Playback(**given))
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
