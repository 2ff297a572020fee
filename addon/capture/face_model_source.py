"""Where the optional face model comes from, and its checked download.

The build loads this file by path, so it imports the standard library only.
"""

import hashlib
import http.client
import os
import urllib.request
from contextlib import suppress
from pathlib import Path

NAME = "face_landmarker.task"
URL = f"https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/{NAME}"
SHA256 = "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff"
MAX_BYTES = 8 << 20  # The model has 3.8 MB; whatever is much longer is not worth waiting for.


class DownloadError(Exception):
    """The model was not saved; the message says why in one line."""


def is_genuine(path: Path, sha256: str = SHA256) -> bool:
    """Whether `path` can be read and holds exactly the pinned content."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == sha256
    except OSError:
        return False


def download(target: Path, url: str = URL, sha256: str = SHA256, timeout: float = 10.0) -> None:
    """Save the model as `target`, whole and checked, or leave `target` as it was.

    `timeout` is the longest silence, in seconds. Inside Blender, ask `bpy.app.online_access` first.
    """
    if os.environ.get("POSEBAKE_OFFLINE", "0") not in ("", "0"):
        raise DownloadError("The face model was not downloaded, because POSEBAKE_OFFLINE is set.")
    try:
        with urllib.request.urlopen(url, timeout=timeout) as response:
            data = response.read(MAX_BYTES)
    except (OSError, http.client.HTTPException) as error:
        raise DownloadError(f"The face model could not be downloaded ({error}).") from error
    if hashlib.sha256(data).hexdigest() != sha256:
        raise DownloadError("The downloaded face model failed its SHA-256 check.")
    draft = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise DownloadError(f"The face model could not be saved as {target} ({error.strerror}).") from error
