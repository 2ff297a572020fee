"""Bake the sample clip onto a sample rig."""

import argparse
from pathlib import Path

from ..core.files import SAMPLE_CLIP, SAMPLE_CLIP_END, SAMPLE_RIG
from ..core.settings import Settings
from .bake import bake_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("posebake-demo"), metavar="DIR", help="default: %(default)s"
    )


def run(arguments: argparse.Namespace) -> None:
    outputs = [arguments.output.absolute() / name for name in ("demo.blend", "demo.glb")]
    bake_file(SAMPLE_CLIP, outputs, Settings(end=SAMPLE_CLIP_END), SAMPLE_RIG)
