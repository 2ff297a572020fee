"""What to tell the user about a camera that does not work, on each system."""

import sys

from ..core.errors import PosebakeError

_ALLOW = {
    "darwin": "allow it in System Settings > Privacy & Security > Camera",
    "win32": "allow it for desktop apps in Settings > Privacy & security > Camera",
}


def unopened(name: str, platform: str = sys.platform) -> PosebakeError:
    allow = _ALLOW.get(platform, "allow its use")
    remedy = f"Plug it in, {allow} and close other programs that hold it, or choose another."
    return PosebakeError(f"{name} cannot be opened.", remedy)


def after_crash(error: PosebakeError, platform: str = sys.platform) -> PosebakeError:
    """macOS kills what asks for a camera, if the application that began it all lacks the entitlement."""
    if platform != "darwin":
        return error
    cause = "The process that opens the camera was stopped, as macOS does if this Blender may not use one."
    return PosebakeError(cause, f"Start Blender from Terminal, or use a newer Blender. ({error})")
