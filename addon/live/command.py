"""Stream a live pose from a camera or a clip to an avatar program, by the VMC protocol."""

import argparse
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..console.flags import add_flag, add_flags, add_settings, heading, names_in, settings_from
from ..console.progress import warn
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.host import check_online_access, is_this_computer
from . import vmc
from .settings import HANDS, PARTS, LiveSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source", default="0", metavar="CAMERA_OR_CLIP", help="A camera's number, or a clip (default: 0)"
    )
    usual = f"{vmc.LOOPBACK}:{vmc.PORT}"
    parser.add_argument("--vmc", default=usual, metavar="HOST:PORT", help=f"Where to send (default: {usual})")
    text = "The .vrm that the program shows. Its own bone positions are sent, so that it is not stretched"
    parser.add_argument("--avatar", type=Path, metavar="FILE", help=text)
    add_settings(parser, ("mirror", "focal_length"))
    parts = LiveSettings.options()["parts"]
    text = f"{parts.help}: any of {', '.join(parts.choices)}, hands (default: all)"
    add_flag(heading(parser, LiveSettings.TITLE), "parts", parts, type=_parts, help=text)
    add_flags(parser, LiveSettings, ("loop", "expressions"))


def _parts(text: str) -> frozenset[str]:
    parts = names_in(text)
    return parts - {"hands"} | HANDS if "hands" in parts else parts or PARTS


def run(arguments: argparse.Namespace) -> None:
    from .avatar import read_avatar
    from .source import POLL, LiveSource, parse_source
    from .vmc_sender import VmcSender

    live, arguments.parts = LiveSettings.read_from(arguments), None  # a bake's parts have other names
    settings, (host, port) = settings_from(arguments), vmc.parse_address(arguments.vmc)
    chosen = parse_source(arguments.source)
    if isinstance(chosen, Path):
        check_readable(chosen, "clip")
    if not is_this_computer(host):
        check_online_access(f"{host} is on the network.")
    avatar = read_avatar(arguments.avatar) if arguments.avatar else None
    sent, told, problem = 0, {""}, ""
    with (
        VmcSender(host, port, live.expressions, avatar) as sender,
        LiveSource(chosen, live.parts, loop=live.loop, focal_length=settings.focal_length) as source,
        suppress(KeyboardInterrupt),  # the usual way to end
    ):
        warn(f"Sending to {host}:{port}. Ctrl+C stops.")
        if not avatar:
            warn(
                "If the avatar is stretched, give its file as --avatar, or have the program ignore positions."
            )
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
            time.sleep(POLL)
    if problem and not sent:
        raise PosebakeError(problem, "Check the address and the network.")
    print(f"Sent {sent} poses to {host}:{port}")
