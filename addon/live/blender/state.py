"""The Live panel's settings, and the life of its one session."""

import itertools
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ...blender.sidebar.declared import property_for
from ...blender.sidebar.job_operator import redraw
from ...blender.sidebar.properties import RELATIVE_PATH, absolute_path, user_folder
from ...blender.target import Remembered
from ...core.errors import PosebakeError
from ...core.host import is_this_computer
from ...core.settings import RetargetSettings
from ..settings import LOOPBACK, VMC_PORT, LiveSettings

if TYPE_CHECKING:
    from ...core.motion import Motion
    from ..pose import PoseSource
    from .posing import Marionette
    from .session import Session

_TICK = 1 / 120
_TAKE_NAME = "Live %Y-%m-%d %H.%M.%S"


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
    message: str = ""  # why the last session stopped, or where its take is
    status: str = ""  # as last drawn
    undone: "Marionette | None" = None


current = Current()


def _parts_changed(self: Any, context: bpy.types.Context) -> None:
    if current.session:
        current.session.source.set_parts(frozenset(self.parts))


def _sending_changed(self: Any, context: bpy.types.Context) -> None:
    try:
        _connect(self)
        current.message = ""
    except PosebakeError as error:
        current.message = str(error)


def _host(text: str, **more: Any) -> Any:
    return StringProperty(name="Host", description=text, default=LOOPBACK, **more)


def _port(text: str, **more: Any) -> Any:
    return IntProperty(name="Port", description=text, default=VMC_PORT, min=1, max=65535, **more)


class PosebakeLive(bpy.types.PropertyGroup):
    """On the window manager: changes make no undo steps, and no file can switch a camera or a port on."""

    source: EnumProperty(
        name="Source",
        description="Where the pictures come from",
        items=[("CAMERA", "Camera", "A webcam"), ("CLIP", "Clip", "A video, played at its own pace")],
    )
    camera: IntProperty(name="Camera", description="Which camera. 0 is the first", min=0, max=99)
    clip: StringProperty(name="Clip", description="The video to play", subtype="FILE_PATH", **RELATIVE_PATH)
    loop: property_for(LiveSettings.options()["loop"])
    parts: property_for(LiveSettings.options()["parts"], update=_parts_changed)
    show_bones: BoolProperty(
        name="Colour Driven Bones",
        description="Draw driven bones: blue while seen, grey while not, red while recording",
        default=True,
    )
    folder: StringProperty(
        name="Takes",
        description="Where recordings are saved. Empty is beside the .blend file, or else your home folder",
        subtype="DIR_PATH",
        **RELATIVE_PATH,
    )
    send: BoolProperty(
        name="Send VMC", description="Send the pose to an avatar program", update=_sending_changed
    )
    send_host: _host("The computer that the avatar program runs on", update=_sending_changed)
    send_port: _port("The port that the avatar program listens on", update=_sending_changed)
    avatar: StringProperty(
        name="Avatar",
        description="The .vrm that the program shows. Without it, have the program ignore bone positions",
        subtype="FILE_PATH",
        update=_sending_changed,
        **RELATIVE_PATH,
    )
    receive: BoolProperty(
        name="Receive VMC", description="Follow another program's poses in place of a camera"
    )
    receive_host: _host("The address to listen on. 127.0.0.1 hears only this computer, 0.0.0.0 any")
    receive_port: _port("The port to listen on")


def stored() -> Any:
    return bpy.context.window_manager.posebake_live


def _check_allowed(host: str) -> None:
    if not (is_this_computer(host) or bpy.app.online_access):
        raise PosebakeError(f"{host} is on the network.", "Allow Online Access in Preferences > System.")


def _connect(live: Any) -> None:
    if current.session is None:
        return
    current.session.send_to(None)
    if live.send:
        from ..avatar import read_avatar
        from ..vmc_sender import VmcSender

        _check_allowed(host := live.send_host.strip() or LOOPBACK)
        if live.receive and live.send_port == live.receive_port and host in (LOOPBACK, "localhost"):
            raise PosebakeError("Blender would receive what it sends.", "Send to another port.")
        avatar = read_avatar(absolute_path(live.avatar)) if live.avatar.strip() else None
        current.session.send_to(VmcSender(host, live.send_port, avatar=avatar))


def _open_source(live: Any) -> "PoseSource":
    if live.receive:
        from ..vmc_receiver import VmcReceiver

        _check_allowed(host := live.receive_host.strip() or LOOPBACK)
        return VmcReceiver(host, live.receive_port, frozenset(live.parts))
    from ..source import LiveSource

    return LiveSource(
        live.camera if live.source == "CAMERA" else absolute_path(live.clip),
        frozenset(live.parts),
        loop=live.loop,
        focal_length=bpy.context.scene.posebake.focal_length,
        cache=user_folder("cache"),
    )


def start(armature: bpy.types.Object) -> None:
    from .session import Session

    current.session, current.message = Session(armature, _open_source(stored())), ""
    try:
        _connect(stored())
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
        kept, current.message = (content, "") if isinstance(content, Motion) else _saved(content)
    except PosebakeError as error:
        current.message = str(error)
        return
    current.recorded = Recorded(kept, ending.marionette.target, frozenset(stored().parts))


def takes_folder() -> Path:
    if stored().folder.strip():
        return absolute_path(stored().folder)
    return (Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()) / "Posebake takes"


def next_take_path() -> Path:
    """A new name, in a folder that is known to be writable."""
    from ...core.files import check_writable

    folder, stamp = takes_folder(), time.strftime(_TAKE_NAME)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PosebakeError(
            f"{folder} cannot be made ({error.strerror}).", "Choose another folder."
        ) from None
    paths = (folder / f"{stamp}{f' {number}' if number > 1 else ''}.npz" for number in itertools.count(1))
    check_writable(path := next(path for path in paths if not path.exists()))
    return path


def _saved(take: Any) -> tuple[Path, str]:
    """The file, and what to tell of it. A performance cannot be had again, so a second place is tried."""
    from ...capture.cache import default_folder
    from ...formats.take_file import write_take

    try:
        write_take(take, path := next_take_path())
    except PosebakeError as error:
        write_take(take, path := default_folder() / time.strftime(f"{_TAKE_NAME}.npz"))
        return path, f"{error} The recording is kept as {path}"
    return path, f'Saved "{path.name}" in the folder "{path.parent.name}".'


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


def _before_load(*_: object) -> None:
    stop()
    current.recorded = None


def _before_undo(*_: object) -> None:
    current.undone = current.session.marionette if current.session else None
    stop()


def _after_undo(*_: object) -> None:
    if current.undone:
        current.undone.restore()


def _before_save(*_: object) -> None:
    """The file gets the artist's pose. The next live one takes over again."""
    if current.session:
        current.session.marionette.restore()


_HANDLERS = {
    "load_pre": _before_load,
    "undo_pre": _before_undo,
    "redo_pre": _before_undo,
    "undo_post": _after_undo,
    "redo_post": _after_undo,
    "save_pre": _before_save,
}
CLASSES = (PosebakeLive,)


def register() -> None:
    bpy.types.WindowManager.posebake_live = PointerProperty(type=PosebakeLive)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))


def unregister() -> None:
    _before_load()
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    del bpy.types.WindowManager.posebake_live
