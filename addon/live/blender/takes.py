"""Where live recordings are saved."""

import itertools
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ...blender.sidebar.properties import absolute_path
from ...core.errors import PosebakeError

if TYPE_CHECKING:
    from ...core.take import Take

_TAKE_NAME = "Live %Y-%m-%d %H.%M.%S"


def takes_folder(live: Any) -> Path:
    if live.folder.strip():
        return absolute_path(live.folder)
    return (Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()) / "Posebake takes"


def next_take_path(live: Any) -> Path:
    """A new name, in a folder that is known to be writable."""
    from ...core.files import check_writable

    folder, stamp = takes_folder(live), time.strftime(_TAKE_NAME)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PosebakeError(
            f"{folder} cannot be made ({error.strerror}).", "Choose another folder."
        ) from None
    paths = (folder / f"{stamp}{f' {number}' if number > 1 else ''}.npz" for number in itertools.count(1))
    check_writable(path := next(path for path in paths if not path.exists()))
    return path


def saved(take: "Take", live: Any) -> tuple[Path, str]:
    """The file, and any warning. A performance cannot be had again, so a second place is tried."""
    from ...capture.cache import default_folder
    from ...formats.take_file import write_take

    try:
        write_take(take, path := next_take_path(live))
    except PosebakeError as error:
        write_take(take, path := default_folder() / time.strftime(f"{_TAKE_NAME}.npz"))
        return path, f"{error} The recording went to the cache folder instead."
    return path, ""
