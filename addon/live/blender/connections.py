"""Opens the source and the sink that the Live panel's settings name."""

from typing import TYPE_CHECKING, Any

import bpy

from ...blender.sidebar.properties import absolute_path, user_folder
from ...core.errors import PosebakeError
from ...core.host import is_this_computer
from ..settings import LOOPBACK

if TYPE_CHECKING:
    from ..pose import PoseSource
    from .session import PoseSink


def _check_allowed(host: str) -> None:
    if not (is_this_computer(host) or bpy.app.online_access):
        raise PosebakeError(f"{host} is on the network.", "Allow Online Access in Preferences > System.")


def open_sink(live: Any) -> "PoseSink | None":
    if not live.send:
        return None
    from ..avatar import read_avatar
    from ..vmc_sender import VmcSender

    _check_allowed(host := live.send_host.strip() or LOOPBACK)
    if live.receive and live.send_port == live.receive_port and host in (LOOPBACK, "localhost"):
        raise PosebakeError("Blender would receive what it sends.", "Send to another port.")
    avatar = read_avatar(absolute_path(live.avatar)) if live.avatar.strip() else None
    return VmcSender(host, live.send_port, avatar=avatar)


def open_source(live: Any) -> "PoseSource":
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
