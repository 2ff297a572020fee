"""Learn pointing from demonstrations, and aim it at targets."""

import argparse
from pathlib import Path
from typing import Any

from ..console.flags import add_flag, add_flags, add_settings, heading, settings_from
from ..console.progress import warn, watch
from ..core.errors import PosebakeError
from ..core.files import SAMPLE_RIG, check_apart, check_writable
from ..formats.map_file import read_map
from .settings import PointingSettings, TargetSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        type=Path,
        nargs="*",
        metavar="INPUT",
        help="Demonstrations or libraries (default: the starter library)",
    )
    add("--rig", type=Path, metavar="FILE", help="As for bake (default: the open file, or the sample rig)")
    add("--armature", default="", metavar="NAME", help="Which one, if the file has several")
    add("--map", type=Path, metavar="FILE", help="The rig's bone map, as `map` prints it")
    add(
        "--target",
        type=float,
        nargs=3,
        action="append",
        required=True,
        metavar=("X", "Y", "Z"),
        help="In Blender's world, Z up. Repeat it for a sequence",
    )
    add("--frame", type=int, action="append", metavar="N", help="The stroke's frame, once for each target")
    add("--save-library", type=Path, metavar="FILE", help="Also write the examples, as .json")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help=".blend, .glb, .fbx or .bvh")
    add_settings(parser, ("start", "end", "person", "fps", "smoothing"))
    add_flags(parser, PointingSettings)
    add_flags(parser, TargetSettings, ["touch"])
    for name in ("hold", "arm"):
        option = TargetSettings.options()[name]
        text = f"{option.help}. Once, or for each target (default: {option.default})"
        add_flag(heading(parser, TargetSettings.TITLE), name, option, action="append", help=text)


def _for_each(arguments: argparse.Namespace, name: str, default: Any) -> list[Any]:
    values, count = getattr(arguments, name) or [default], len(arguments.target)
    if len(values) == count:
        return values
    if len(values) > 1:
        raise PosebakeError(
            f"There are {len(values)} of --{name} for {count} of --target.", "Give one for each."
        )
    return values + [None if name == "frame" else values[0]] * (count - 1)


def run(arguments: argparse.Namespace) -> None:
    # Imported here so that --help does not wait for Blender to load.
    from ..blender import baking, bone_map, inputs, opening, saving
    from .blender.baking import Target, bake_pointing
    from .examples import Example, clusters, examples_in, of_kind
    from .library import is_library, read_library, write_library
    from .starter import starter_library

    defaults = {"frame": None, "hold": TargetSettings.hold, "arm": TargetSettings.arm}
    columns = [_for_each(arguments, name, default) for name, default in defaults.items()]
    targets = [
        Target(place, frame, hold, arm, bool(arguments.touch))
        for place, frame, hold, arm in zip(arguments.target, *columns, strict=True)
    ]
    settings, chosen = settings_from(arguments), PointingSettings.read_from(arguments)
    saving.check_output(arguments.output)
    if arguments.save_library:
        check_writable(arguments.save_library)
        # A library may grow in place, since its examples are written again.
        others = [path for path in arguments.inputs if not is_library(path)]
        check_apart(arguments.save_library, [*others, arguments.rig, arguments.map, arguments.output])
    armature, has_scene = opening.rig_to_bake(arguments.rig, arguments.armature, SAMPLE_RIG)
    saving.check_keeps_inputs(arguments.output, [*arguments.inputs, arguments.rig, arguments.map])
    if arguments.map:
        bone_map.use_map(armature, read_map(arguments.map))
    if not has_scene:
        baking.set_scene_rate(30)

    examples: list[Example] = [] if arguments.inputs else list(starter_library())
    for path in arguments.inputs:
        if is_library(path):
            examples += read_library(path)
        else:
            performance = watch(inputs.load_input(path, settings, None, baking.checked_rig(armature)))
            for warning in performance.warnings:
                warn(f"{path.name}: {warning}")
            examples += examples_in(performance.motion, performance.name)
    bake, lines = bake_pointing(armature, of_kind(examples, chosen.kind), targets, chosen.look)
    if arguments.save_library:
        write_library(examples, arguments.save_library)
    saving.save_bake(arguments.output, armature, bake)
    for warning in bake.warnings:
        if warning != bake.failure:
            warn(warning)
    if bake.failure:
        raise PosebakeError(bake.failure)
    print(
        "Examples:",
        ", ".join(f"{len(group)} {kind} ({arm})" for (kind, arm), group in clusters(examples).items()),
    )
    print(f"Baked frames {bake.first_frame} to {bake.last_frame} onto {armature.name} as {bake.action.name}")
    print(*lines, arguments.output, sep="\n")
