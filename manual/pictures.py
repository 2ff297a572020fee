"""Makes the pictures in docs/images. Screenshots need Xvfb, and Blender on PATH or in POSEBAKE_BLENDER."""

import argparse
import shutil
from collections.abc import Callable
from functools import cache
from pathlib import Path

import posebake
from benchmarks.command import run
from posebake.core.files import SAMPLE_CLIP_END

from .showreel import Stage, film_twice, footage_beside_bake, framings
from .studio import Look, Studio, studio_in

ROOT = Path(__file__).parents[1]
IMAGES, WORK = ROOT / "docs" / "images", ROOT / ".cache" / "manual"
_CLIP, _PHONES = "jacks.mp4", ("front.mp4", "side.mp4")
_ARMS_OUT = 51  # a frame of the sample clip
_CHARACTER_AND_CLIP = Look((0.38, 0, 1.0), 2.5)
_stage = cache(Stage)


def _with_clip(studio: Studio, name: str) -> None:
    studio.reopen("empty")
    studio.press("add_sample_character")
    studio(f"stored().filepath = '//{name}'; bpy.context.scene.frame_end = 90")


def _baked(studio: Studio) -> None:
    if not studio.reopen("baked"):
        _with_clip(studio, _CLIP)
        studio(f"stored().end = {SAMPLE_CLIP_END}")
        studio.press("bake")
        studio.save("baked")
    studio(f"bpy.context.scene.frame_set({_ARMS_OUT})")


def _empty_scene(studio: Studio, path: Path) -> None:
    studio.reopen("empty")
    studio.photograph_panels(path, "main")


def _range(studio: Studio, path: Path) -> None:
    _with_clip(studio, _CLIP)
    studio.press("scrub_clip")
    studio(f"stored().last_frame = 91; bpy.context.scene.frame_set({_ARMS_OUT})")
    studio.photograph(path, Look((2.05, 0, 1.1), 2.9), "main", height=250, alone=True)


def _result(studio: Studio, path: Path) -> None:
    _baked(studio)
    studio("stored().show_clip = stored().show_keypoints = True")
    studio.photograph(path, _CHARACTER_AND_CLIP, "main", height=480)


def _fix(studio: Studio, path: Path) -> None:
    _baked(studio)
    studio("fields = bpy.context.window_manager.posebake_fix")
    studio("fields.first, fields.last, fields.part = 20, 32, 'left_arm'")
    studio.press("correct_range", kind="smooth")
    studio(f"bpy.context.scene.frame_set({_ARMS_OUT})")
    studio.press("show_handles")
    studio.photograph(path, _CHARACTER_AND_CLIP, "fix", height=350, alone=True)
    studio.press("show_handles")
    studio("fields.first = fields.last = 1")  # these outlast the file


def _bone_map(studio: Studio, path: Path) -> None:
    _with_clip(studio, _CLIP)
    studio.photograph_panels(path, "bone_map")


def _adapt(studio: Studio, path: Path) -> None:
    _baked(studio)
    studio("bpy.context.scene.frame_set(1); adapt = bpy.context.scene.posebake_adapt")
    studio("adapt.arm_spacing, adapt.leg_spacing, adapt.hip_height = 25, 12, -15")
    studio.photograph(path, Look((0, 0, 0.85), 2.0, 20), "adapt", height=270, alone=True)


def _export(studio: Studio, path: Path) -> None:
    _baked(studio)
    studio("stored().engine, stored().root_motion = 'unity', True")
    studio("bpy.context.scene.posebake_export.filepath = '//hero.fbx'")
    studio.press("export")
    studio.photograph_panels(path, "export")


def _two_phones(studio: Studio, path: Path) -> None:
    if not all((WORK / name).exists() for name in _PHONES):
        film_twice(_stage(), [WORK / name for name in _PHONES])
    _with_clip(studio, _PHONES[0])
    studio.press("add_view")
    studio(f"stored().views[0].path, stored().camera, stored().parts = '//{_PHONES[1]}', True, {{'body'}}")
    studio.press("bake")
    if len(studio("bpy.data.cameras.keys()")) != len(_PHONES):
        raise posebake.PosebakeError("The second view was not used.", studio("stored().report"))
    studio(f"bpy.context.scene.frame_set({_ARMS_OUT})")
    studio("for camera in bpy.data.cameras: camera.display_size = 0.5")
    studio("for item in bpy.data.objects: item.select_set(item.type == 'CAMERA')")
    studio.photograph(path, Look((0.7, -0.9, 0.9), 4.4, 40, 62), "main", "views", height=480, alone=True)


DRAWINGS: dict[str, Callable[[Stage, Path], None]] = {
    "demo.gif": footage_beside_bake,
    "framing.jpg": framings,
}
SCREENSHOTS: dict[str, Callable[[Studio, Path], None]] = {
    "start.png": _empty_scene,
    "range.jpg": _range,
    "result.jpg": _result,
    "fix.jpg": _fix,
    "bone-map.png": _bone_map,
    "adapt.jpg": _adapt,
    "export.png": _export,
    "two-phones.jpg": _two_phones,
}


def main() -> None:
    files = {Path(name).stem: name for name in (*DRAWINGS, *SCREENSHOTS)}
    parser = argparse.ArgumentParser("python -m manual.pictures", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of {', '.join(files)}. Default: all")
    names = parser.parse_args().names or list(files)
    if unknown := [name for name in names if name not in files]:
        parser.error(f"there is no picture {unknown[0]}; choose from {', '.join(files)}")
    WORK.mkdir(parents=True, exist_ok=True)
    wanted = [files[name] for name in names]
    for name in (name for name in wanted if name in DRAWINGS):
        DRAWINGS[name](_stage(), IMAGES / name)
        print(IMAGES / name, flush=True)
    if screenshots := [name for name in wanted if name in SCREENSHOTS]:
        shutil.copyfile(posebake.SAMPLE_CLIP, WORK / _CLIP)
        with studio_in(WORK) as studio:
            for name in screenshots:
                SCREENSHOTS[name](studio, IMAGES / name)
                print(IMAGES / name, flush=True)


if __name__ == "__main__":
    run(main)
