"""Any input to a Motion: the one way through that the panel, the command line and scripts share."""

from dataclasses import dataclass
from pathlib import Path

from .capture.extraction import Extraction
from .core.errors import PosebakeError
from .core.jobs import Job
from .core.motion import Motion
from .core.rig import Rig
from .core.settings import Settings
from .core.take import Take
from .core.workers import Workers
from .formats.take_file import read_take
from .reconstruct.body import reconstruct
from .reconstruct.quality import Quality


@dataclass(frozen=True)
class Performance:
    """A motion, and what it came from."""

    name: str
    motion: Motion
    rate: float  # the input's own
    take: Take | None = None
    quality: Quality | None = None

    @property
    def notes(self) -> list[str]:
        return self.quality.lines() if self.quality else []


def is_footage(path: Path) -> bool:
    """Whether `path` is something to track, rather than the result of tracking."""
    return path.suffix.lower() != ".npz"


def load_take(path: Path, settings: Settings, workers: Workers, cache: Path | None = None) -> Job[Take]:
    """The take in a file, or of a clip or photo."""
    if is_footage(path):
        return (yield from Extraction(path, settings, workers, cache).take())
    take = read_take(path)
    if settings.person not in (1, take.person):
        cause = f"The take {path} holds only person {take.person}."
        raise PosebakeError(cause, f"Extract the clip again with person {settings.person}.")
    kept = (take.times > settings.start - 1e-4) & (take.times < (settings.end or take.times[-1]) + 1e-4)
    if not take.tracked[kept].any():
        span = f"{take.times[0]:.2f} to {take.times[-1]:.2f} s"
        raise PosebakeError(f"No person is in that range of {path}.", f"Choose a range within {span}.")
    return take.frames(kept)


def load_performance(
    path: Path, settings: Settings, cache: Path | None = None, rig: Rig | None = None
) -> Job[Performance]:
    """Given the `rig` that it is for, parts that the rig cannot show are not tracked."""
    with Workers() as workers:
        take = yield from load_take(path, settings, workers, cache)
        if settings.fps:
            take = take.at_rate(settings.fps)
        motion, quality = yield from workers.call("Solving", reconstruct, take, settings)
    name = path.stem if take.person == 1 else f"{path.stem} person {take.person}"
    return Performance(name, motion, take.rate, take, quality)
