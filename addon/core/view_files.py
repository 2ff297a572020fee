"""Views: the further recordings that a bake is given, as the user names them."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from .errors import PosebakeError

MOST_VIEWS = 8  # the main one included
MOST_OFFSET, MOST_FPS = 1e6, 1000.0  # seconds; frames a second


@dataclass(frozen=True)
class ViewFile:
    """A clip, an image sequence, a take or a file of 2D keypoints.

    offset  the time in it, in seconds, at which the main input is at 0 s. None finds it.
    fps     its frames a second, in place of its own timing. 0 trusts the file.
    """

    path: Path
    offset: float | None = None
    fps: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path))
        if self.offset is not None and not abs(self.offset) <= MOST_OFFSET:
            raise PosebakeError(f"The offset of {self.path.name} cannot be {self.offset}.", "Give seconds.")
        if not 0 <= self.fps <= MOST_FPS or math.isnan(self.fps):
            cause = f"The rate of {self.path.name} cannot be {self.fps}."
            raise PosebakeError(cause, f"Give up to {MOST_FPS:g} frames a second, or 0 to trust the file.")


AnyView: TypeAlias = ViewFile | str | os.PathLike[str]


@dataclass(frozen=True)
class ViewFiles:
    """The views beside the main input, and a calibration of their cameras and the main one."""

    files: tuple[ViewFile, ...] = ()
    calibration: Path | None = None

    def __post_init__(self) -> None:
        if len(self.files) >= MOST_VIEWS:
            cause = f"There are {len(self.files) + 1} views, with the main one."
            raise PosebakeError(cause, f"Use up to {MOST_VIEWS}.")

    def __bool__(self) -> bool:
        return bool(self.files or self.calibration)

    @property
    def paths(self) -> list[Path]:
        """Every file that is read."""
        return [*(view.path for view in self.files), *filter(None, [self.calibration])]

    def as_values(self) -> dict[str, Any]:
        """Fit for JSON."""
        files = [[str(view.path), view.offset, view.fps] for view in self.files]
        return {"files": files, "calibration": str(self.calibration or "")}

    @staticmethod
    def from_values(values: dict[str, Any]) -> "ViewFiles":
        return view_files([ViewFile(*view) for view in values["files"]], values["calibration"])


NO_VIEWS = ViewFiles()


def view_files(
    views: AnyView | Iterable[AnyView] = (), calibration: str | os.PathLike[str] | None = None
) -> ViewFiles:
    views = [views] if isinstance(views, ViewFile | str | os.PathLike) else views
    files = tuple(view if isinstance(view, ViewFile) else ViewFile(Path(view)) for view in views)
    return ViewFiles(files, Path(calibration) if calibration else None)
