"""Track a clip or photo and save the take."""

import argparse
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_writable
from ..core.workers import Workers
from ..formats.take_file import write_take
from ..pipeline import load_take
from .console import watch
from .options import CAPTURE, add_settings, settings_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("clip", type=Path, metavar="CLIP")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="TAKE.npz")
    add_settings(parser, (*CAPTURE, "fps"))


def run(arguments: argparse.Namespace) -> None:
    settings = settings_from(arguments)
    if arguments.output.suffix.lower() != ".npz":
        raise PosebakeError(f"Cannot write a take as {arguments.output.name}.", "End the name in .npz.")
    check_writable(arguments.output)
    with Workers() as workers:
        take = watch(load_take(arguments.clip, settings, workers))
    write_take(take.at_rate(settings.fps) if settings.fps else take, arguments.output)
    print(f"Found person {take.person} of {take.people} in {take.tracked.sum()} of {len(take.times)} frames")
    print(arguments.output)
