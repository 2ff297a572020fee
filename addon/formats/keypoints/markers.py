"""Files of 3D points: TRC, C3D and FreeMoCap's."""

from pathlib import Path

from ...core.settings import Settings
from ...core.take import Take


def is_marker_file(path: Path) -> bool:
    return path.suffix.lower() in (".trc", ".c3d")


def read_marker_file(path: Path, settings: Settings) -> tuple[Take, tuple[str, ...]]:
    """The whole take of `settings.person`, at `settings.fps` if given, and notes of what was assumed."""
    raise NotImplementedError
