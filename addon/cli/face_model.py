"""Add the face model, if this build lacks it."""

import argparse
from pathlib import Path

from ..capture.cache import default_folder
from ..capture.models import install_face_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="face_landmarker.task (default: download it from Google)",
    )


def run(arguments: argparse.Namespace) -> None:
    print(install_face_model(default_folder(), arguments.file))
