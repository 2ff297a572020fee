"""The life of the Live panel's one session: starting, ticking and stopping."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ...blender.sidebar.job_operator import redraw
from ...blender.target import Remembered
from ...core.errors import PosebakeError
from ...core.settings import RetargetSettings
from . import takes
from .connections import open_sink, open_source

if TYPE_CHECKING:
    from ...core.motion import Motion
    from .posing import Marionette
    from .session import Session

_TICK = 1 / 120


@dataclass(frozen=True)
class Recorded:
    """A recording that waits to be baked: a saved take, or received poses."""

    content: "Path | Motion"
    target: Remembered
    parts: frozenset[str]


@dataclass
class Current:
    session: "Session | None" = None
    recorded: Recorded | None = None
    saved: Path | None = None  # the last take
    message: str = ""  # what went wrong
    status: str = ""  # as last drawn
    undone: "Marionette | None" = None


current = Current()


def stored() -> Any:
    return bpy.context.window_manager.posebake_live


def connect() -> None:
    """Send as the settings now say."""
    if current.session:
        current.session.send_to(None)
        current.session.send_to(open_sink(stored()))


def start(armature: bpy.types.Object) -> None:
    from .session import Session

    current.session, current.message = Session(armature, open_source(stored())), ""
    current.session.set_preview(stored().show_picture)
    try:
        connect()
    except PosebakeError:
        stop()
        raise
    bpy.app.timers.register(tick, persistent=True)


def stop() -> None:
    """Ends the session. However it ends, a recording is kept in `recorded`."""
    ending, current.session = current.session, None
    if ending is None:
        return
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    from ...core.motion import Motion

    was_recording, content = ending.recording, ending.close()
    if content is None:
        current.message = "Nobody was seen, so nothing was recorded." if was_recording else current.message
        return
    try:
        kept, current.message = (
            (content, "") if isinstance(content, Motion) else takes.saved(content, stored())
        )
    except PosebakeError as error:
        current.message = str(error)
        return
    current.saved = kept if isinstance(kept, Path) else None
    current.recorded = Recorded(kept, ending.marionette.target, frozenset(stored().parts))


def status() -> str:
    return str(getattr(current.session.source, "status", "Running")) if current.session else ""


def tick() -> float | None:
    if current.session is None:
        return None
    scene = bpy.context.scene.posebake
    try:
        ended = current.session.source.finished  # read first, so that the last pose is not missed
        if (
            current.session.tick(RetargetSettings(mirror=scene.mirror, in_place=scene.in_place))
            or status() != current.status
        ):
            current.status = status()
            redraw()
        if not ended:
            return _TICK
        error = current.session.source.error
    except PosebakeError as problem:
        error = problem
    except BaseException:
        stop()
        raise
    before = current.recorded
    stop()
    current.message = f"{error} {current.message}".strip() if error else current.message
    redraw()
    if current.recorded is not before and not error:
        bake_recording()
    return None


def bake_recording() -> None:
    """If it cannot start now, the panel keeps a button for it."""
    window = bpy.context.window or next(iter(bpy.context.window_manager.windows), None)
    # A failure is a RuntimeError here, and the operator has told of it already.
    with suppress(RuntimeError), bpy.context.temp_override(window=window):
        bpy.ops.posebake.live_bake("INVOKE_DEFAULT", True)
