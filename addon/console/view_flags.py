"""The flags for further views. `--view-offset` and `--view-fps` belong to the `--view` before them."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from ..core.view_files import MOST_VIEWS, ViewFile, ViewFiles
from .flags import heading


class _OfLastView(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        if not given.view:
            parser.error(f"{flag} must come after the --view that it belongs to")
        try:
            given.view[-1] = replace(given.view[-1], **{self.const: value})
        except PosebakeError as error:
            parser.error(str(error))


def add_view_flags(parser: argparse.ArgumentParser) -> None:
    add = heading(parser, "more views").add_argument
    add(
        "--view",
        type=lambda text: ViewFile(Path(text)),
        action="append",
        metavar="FILE",
        help="The same performance from another camera: a clip, a take or 2D keypoints. "
        f"Repeat it for up to {MOST_VIEWS} views in all",
    )
    add(
        "--view-offset",
        type=float,
        action=_OfLastView,
        const="offset",
        metavar="SECONDS",
        help="The time in the --view before it at which INPUT starts; negative if the view starts later "
        "(default: from the motion and the sound)",
    )
    add(
        "--view-fps",
        type=float,
        action=_OfLastView,
        const="fps",
        metavar="N",
        help="Frames a second of the --view before it, in place of its own timing",
    )
    add(
        "--calibration",
        type=Path,
        metavar="FILE",
        help="A .toml of Pose2Sim, Anipose, FreeMoCap or Caliscope",
    )


def views_from(arguments: argparse.Namespace) -> ViewFiles:
    return ViewFiles(tuple(arguments.view or ()), arguments.calibration)
