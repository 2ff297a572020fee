"""Print a rig's bone map as one JSON object, joint to bone."""

import argparse
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable
from ..formats.map_file import map_text, write_map


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rig", type=Path, metavar="RIG", help=".blend, .glb, .gltf, .vrm, .fbx or .bvh")
    parser.add_argument("--armature", default="", metavar="NAME", help="Which one, if the file has several")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="Also write the map to this file")


def run(arguments: argparse.Namespace) -> None:
    from ..blender import armature, bone_map, opening

    if output := arguments.output:
        check_writable(output)
        check_apart(output, [arguments.rig])
        if output.suffix.lower() in opening.RIG_SUFFIXES:
            raise PosebakeError(f"Cannot write a bone map as {output.name}.", "End the name in .json.")
    target = opening.open_rig(arguments.rig, arguments.armature)
    bones = bone_map.map_for(target, armature.read_skeleton(target))
    if output:
        write_map(output, bones)
    print(map_text(bones, ascii_only=True))  # whatever the console's code page
