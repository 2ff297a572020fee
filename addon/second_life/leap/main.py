"""Drive a Second Life avatar from a camera. A Puppetry viewer launches this as a plug-in."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from ...core.errors import PosebakeError
from .conversation import HIGHEST_CAMERA
from .dialects import DIALECTS
from .framing import LAUNCH_REMEDY
from .pipes import private_streams


def _parsed(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("posebake-leap", description=__doc__)
    add = parser.add_argument
    add("--camera", type=int, metavar="N", help="the camera to start with (default: the viewer's choice)")
    add("--source", metavar="CLIP", help="play a clip at its own pace, in place of any camera")
    add("--loop", action="store_true", help="repeat the clip; otherwise its last pose is held")
    add("--dialect", choices=DIALECTS, help="move is that of 2022 viewers (default: ask the viewer)")
    add("--effectors", action="store_true", help="send elbow and wrist positions for the viewer to solve")
    add("--in-place", action="store_true", help="keep the feet where the avatar stands, as you walk about")
    add("--rate", type=float, default=20, help="most poses a second, 1 to 120 (default: 20)")
    parsed = parser.parse_args(arguments)
    if not 0 <= (parsed.camera or 0) <= HIGHEST_CAMERA:
        parser.error(f"--camera must be from 0 to {HIGHEST_CAMERA}")
    if not 1 <= parsed.rate <= 120:
        parser.error("--rate must be from 1 to 120")
    return parsed


def _serve(parsed: argparse.Namespace) -> None:
    incoming, outgoing = private_streams()
    from ...live.source import parse_source  # only now, when whatever loads can no longer print to the viewer
    from .plugin import Choices, Plugin

    source = parse_source(parsed.source) if parsed.source else parsed.camera
    camera, clip = (None, source) if isinstance(source, Path) else (source, None)
    if clip and not os.path.exists(clip):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        raise PosebakeError(f"There is no clip at {clip}.", "Give --source the full path of a video.")
    if os.isatty(incoming):
        raise PosebakeError("This is a plug-in, and no viewer is connected to it.", LAUNCH_REMEDY)
    choices = Choices(
        camera, clip, parsed.loop, parsed.dialect, parsed.effectors, parsed.rate, parsed.in_place
    )
    Plugin(choices, incoming, outgoing).serve()


def run(arguments: Sequence[str] | None = None) -> NoReturn:
    """Serve the viewer and end the process: with 0, or 1 for bad input, or 2 for bad usage."""
    parsed, code = _parsed(arguments), 0
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwind, which frees the camera
    try:
        _serve(parsed)
    except PosebakeError as error:
        code = 1
        with suppress(OSError):
            print(f"posebake-leap: {error}", file=sys.stderr, flush=True)
    except KeyboardInterrupt:
        code = 130
    os._exit(code)  # a pipe's thread may be stuck in a read or a write
