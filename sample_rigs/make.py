"""Writes t_pose.glb and a_pose.glb beside this script."""

import os
import sys
from pathlib import Path

import bpy
from assembly import assemble
from characters import CHARACTERS, Character
from clothes import collar, shirt, shoes, trousers
from hair import hair
from hands import hands
from head import head


def write(character: Character, path: Path) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    arms = character.arms
    outfit = [shirt(arms), collar(), trousers(), *shoes()]
    assemble(character, [*outfit, *hands(arms), *head(), hair(character.hairstyle)])
    bpy.ops.export_scene.gltf(
        filepath=str(path), export_animations=False, export_texcoords=False, export_morph_normal=False
    )


def main() -> None:
    for character in CHARACTERS:
        path = Path(__file__).resolve().with_name(f"{character.name}.glb")
        write(character, path)
        print(f"{path.name}: {path.stat().st_size // 1000} KB")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # The bpy wheel can hang while the interpreter shuts down.
