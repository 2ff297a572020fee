"""What to tell the user when a native library does not load."""

import sys

from .errors import PosebakeError

_REMEDIES = {
    # OpenCV links Media Foundation, which the N and KN editions and Windows Server leave out.
    "win32": "On Windows N or KN, add the Media Feature Pack under Optional features; on Windows Server, "
    "add Media Foundation. Otherwise install the Visual C++ Redistributable, or Posebake again.",
    # The name of MediaPipe's wheel says 11, but the library inside is built for 14.
    "darwin": "Posebake needs macOS 14 or later on Apple silicon. If this is one, install Posebake again.",
    "linux": "Install the packages libegl1, libgles2 and libgl1, or install Posebake again.",
}


def unloadable(error: Exception, platform: str = sys.platform) -> PosebakeError:
    remedy = _REMEDIES.get(platform, "Install Posebake again.")
    return PosebakeError(f"A library cannot be loaded ({error}).", remedy)
