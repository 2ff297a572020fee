"""Animate an SVG character from a clip or a take."""

import argparse
import re
from pathlib import Path

from ..console.flags import add_flags, add_settings, settings_from
from ..console.progress import warn, watch
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable
from ..core.scratch import temporary_folder
from .settings import OWN_SETTINGS, PuppetOptions

_SUFFIXES = (".svg", ".mp4", ".blend")


def _colour(text: str) -> tuple[float, float, float, float]:
    if not re.fullmatch(r"#?[0-9a-fA-F]{6}", text):
        raise argparse.ArgumentTypeError("give six hexadecimal digits, such as 00ff00")
    red, green, blue = bytes.fromhex(text.lstrip("#"))
    return red / 255, green / 255, blue / 255, 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="A clip, photo, take or keypoint file")
    add("--svg", type=Path, required=True, metavar="FILE", help="The character, drawn over the skeleton")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help=", ".join(_SUFFIXES))
    add("--source-map", type=Path, metavar="FILE", help="The names of a keypoint file's points")
    add("--background", type=_colour, metavar="RRGGBB", help="Default: clear in .svg, white in .mp4")
    add_settings(parser, ("start", "end", "person", "fps", "smoothing", "mirror"))
    add_flags(parser, PuppetOptions, OWN_SETTINGS)


def run(arguments: argparse.Namespace) -> None:
    # Imported here so that --help does not wait for them.
    from dataclasses import replace

    from ..core.keypoints import FACE
    from ..core.workers import Workers
    from ..formats.map_file import read_source_map
    from ..pipeline import load_noted_take
    from . import raster
    from .animation import animate
    from .reading import read_puppet
    from .svg_file import save_svg

    settings, output = settings_from(arguments), arguments.output
    options = PuppetOptions.read_from(arguments)
    suffix = output.suffix.lower()
    if suffix not in _SUFFIXES:
        raise PosebakeError(
            f"Cannot write a puppet as {output.name}.", "End the name in .svg, .mp4 or .blend."
        )
    check_writable(output)
    puppet = read_puppet(arguments.svg)
    check_apart(output, [arguments.svg, arguments.input, arguments.source_map])
    names = read_source_map(arguments.source_map) if arguments.source_map else None
    settings = replace(settings, parts=frozenset({"body", "face"}))
    with Workers() as workers:
        take, assumed = watch(load_noted_take(arguments.input, settings, workers, None, names))
    animated = animate(puppet, take.at_rate(settings.fps) if settings.fps else take, options)

    if suffix == ".svg":
        save_svg(output, puppet, animated, arguments.background)
    elif suffix == ".mp4":
        from .blender.movie_file import save_movie

        with temporary_folder() as folder:
            background = arguments.background or raster.WHITE
            frames = watch(raster.draw_frames(folder, puppet, animated, background))
            save_movie(output, frames, raster.video_size(animated.size), animated.rate)
    else:
        from .blender.file import save_puppet

        save_puppet(output, puppet, animated, arguments.svg.stem)

    for note in (*assumed, *puppet.notes):
        warn(note)
    if not take.select(FACE).confidence.any():
        warn("No face was tracked, so it stays as drawn. Film closer, or see `posebake face-model`.")
    shown = int(animated.visible.any(0).sum())
    print(f"Animated {shown} of {len(puppet.shapes)} shapes over {len(animated.points)} frames")
    print(output)
