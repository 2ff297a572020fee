"""The Live panel's settings."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ...blender.sidebar.declared import property_for
from ...blender.sidebar.properties import RELATIVE_PATH
from ...core.errors import PosebakeError
from ..settings import LOOPBACK, VMC_PORT, LiveSettings
from .state import connect, current


def _parts_changed(self: Any, context: bpy.types.Context) -> None:
    if current.session:
        current.session.source.set_parts(frozenset(self.parts))


def _preview_changed(self: Any, context: bpy.types.Context) -> None:
    if current.session:
        current.session.set_preview(self.show_picture)


def _sending_changed(self: Any, context: bpy.types.Context) -> None:
    try:
        connect()
        current.message = ""
    except PosebakeError as error:
        current.message = str(error)


def _host(name: str, text: str, **more: Any) -> Any:
    return StringProperty(name=name, description=text, default=LOOPBACK, **more)


def _port(name: str, text: str, **more: Any) -> Any:
    return IntProperty(name=name, description=text, default=VMC_PORT, min=1, max=65535, **more)


class PosebakeLive(bpy.types.PropertyGroup):
    """On the window manager: changes make no undo steps, and no file can switch a camera or a port on."""

    source: EnumProperty(
        name="Source",
        description="Where the pictures come from",
        items=[("CAMERA", "Camera", "A webcam"), ("CLIP", "Clip", "A video, played at its own pace")],
    )
    camera: IntProperty(
        name="Camera", description="Which camera to use. The first has the number 0", min=0, max=99
    )
    clip: StringProperty(name="Clip", description="The video to play", subtype="FILE_PATH", **RELATIVE_PATH)
    loop: property_for(LiveSettings.options()["loop"])
    parts: property_for(LiveSettings.options()["parts"], update=_parts_changed)
    show_picture: BoolProperty(
        name="Show Picture",
        description="Show what the camera sees in a corner of the viewport, with the tracked points on it",
        default=True,
        update=_preview_changed,
    )
    show_bones: BoolProperty(
        name="Colour the Bones",
        description="Draw the bones that follow you: blue while that part is seen, grey while it is not, and "
        "red while it is recorded",
        default=True,
    )
    folder: StringProperty(
        name="Takes Folder",
        description='Where recordings are saved. Left empty, it is "Posebake takes" beside the .blend '
        "file, or in your home folder while the file is unsaved",
        subtype="DIR_PATH",
        **RELATIVE_PATH,
    )
    send: BoolProperty(
        name="Send VMC",
        description="Also send each pose to an avatar program, by the VMC protocol",
        update=_sending_changed,
    )
    send_host: _host(
        "Send To", "The address of the computer that the avatar program runs on", update=_sending_changed
    )
    send_port: _port("Send Port", "The port that the avatar program listens on", update=_sending_changed)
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
    receive_host: _host(
        "Listen On", "The address to listen on. 127.0.0.1 hears only this computer, 0.0.0.0 any"
    )
    receive_port: _port("Listen Port", "The port to listen on")


CLASSES = (PosebakeLive,)


def register() -> None:
    bpy.types.WindowManager.posebake_live = PointerProperty(type=PosebakeLive)


def unregister() -> None:
    del bpy.types.WindowManager.posebake_live
