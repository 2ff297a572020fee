"""Add the face model, if this build lacks it."""

import argparse
from pathlib import Path

from ..capture.cache import default_folder
from ..capture.models import install_face_model
from ..core.host import check_online_access, user_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="face_landmarker.task (default: download it from Google)",
    )


def run(arguments: argparse.Namespace) -> None:
    if not arguments.file:
        check_online_access("The face model is on the internet.", "Or save it yourself, and give the file.")
    print(install_face_model(user_folder("cache") or default_folder(), arguments.file))
