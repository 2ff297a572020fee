"""Stream a live pose from a camera or a clip to an avatar program, by the VMC protocol."""

import argparse
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..live import vmc
from ..live.pose import PARTS
from .console import warn
from .options import add_settings, settings_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", default="0", metavar="CAMERA_OR_CLIP", help="A camera's number, or a clip (default: 0)"
    )
    usual = f"{vmc.LOOPBACK}:{vmc.PORT}"
    parser.add_argument("--vmc", default=usual, metavar="HOST:PORT", help=f"Where to send (default: {usual})")
    parser.add_argument(
        "--parts", default="", metavar="A,B", help=f"Any of {', '.join(sorted(PARTS))}, hands (default: all)"
    )
    parser.add_argument(
        "--expressions",
        choices=["both", "vrm0", "vrm1", "perfect-sync"],
        default="both",
        help="The names to send (default: both vrm0 and perfect-sync)",
    )
    parser.add_argument("--loop", action="store_true", help="Play the clip over and over")
    add_settings(parser, ("mirror", "focal_length"))


def _parts(text: str) -> frozenset[str]:
    parts = {name.strip().lower().replace("-", "_") for name in text.split(",") if name.strip()}
    if "hands" in parts:
        parts = parts - {"hands"} | {"left_hand", "right_hand", "fingers"}
    if unknown := ", ".join(sorted(parts - PARTS)):
        raise PosebakeError(f"Parts cannot be {unknown}.", f"Choose from {', '.join(sorted(PARTS))}, hands.")
    return frozenset(parts) or PARTS


def run(arguments: argparse.Namespace) -> None:
    from ..live.source import LiveSource, parse_source
    from ..live.vmc_sender import VmcSender

    parts, arguments.parts = _parts(arguments.parts), None  # a bake's parts have other names
    settings, (host, port) = settings_from(arguments), vmc.parse_address(arguments.vmc)
    chosen = parse_source(arguments.source)
    if isinstance(chosen, Path):
        check_readable(chosen, "clip")
    sent, told, problem = 0, {""}, ""
    with (
        VmcSender(host, port, arguments.expressions) as sender,
        LiveSource(chosen, parts, loop=arguments.loop, focal_length=settings.focal_length) as source,
        suppress(KeyboardInterrupt),  # the usual way to end
    ):
        warn(f"Sending to {host}:{port}. Ctrl+C stops.")
        while True:
            finished = source.finished  # read first, so that the last pose is not missed
            if pose := source.newest():
                sender.send(replace(pose, motion=pose.motion.mirrored()) if settings.mirror else pose)
                sent, problem = sent + (not sender.problem), sender.problem
            if source.error:
                raise source.error
            if finished:
                break
            news = {source.status, problem, ""}
            for line in sorted(news - told):
                warn(line)
            told = news
            time.sleep(0.003)
    if problem and not sent:
        raise PosebakeError(problem, "Check the address and the network.")
    print(f"Sent {sent} poses to {host}:{port}")
