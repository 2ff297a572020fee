"""Clip to Take: shares the work among the workers, and keeps each step's result in the cache."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core import filters
from ..core.arrays import Floats, Ints, runs
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.jobs import Job
from ..core.keypoints import BODY
from ..core.settings import Settings
from ..core.take import Take
from ..core.workers import Workers, worker_count
from . import cache, calls
from .clip import Clip
from .models import require_model
from .people import Person, group_people

_LEAST_FRAMES = 24  # for each worker: fewer would not repay loading the models
_BODY_SIDE = 1920  # the body network looks at 256 pixels, so larger frames only cost time and memory


class Extraction:
    """The work on one clip and range."""

    def __init__(self, path: Path, settings: Settings, workers: Workers, folder: Path | None = None) -> None:
        self.path, self.settings, self.workers = path, settings, workers
        self.folder = folder or cache.default_folder()
        self._clip: Clip | None = None

    def take(self) -> Job[Take]:
        """The take of the person that the settings choose."""
        entry = yield from self._entry()
        name = f"{self.settings.person}-body"
        take = entry.load(name)
        if take is None:
            take = yield from self._filled((yield from self._surveyed(entry, self.settings.person)))
            entry.store(name, take)
        return take

    def portraits(self) -> Job[list[Path]]:
        """A picture of each person in the clip, the main one first."""
        entry = yield from self._entry()
        take = yield from self._surveyed(entry, 1)
        paths = [entry.portrait(person + 1) for person in range(take.people)]
        if not all(path.is_file() for path in paths):
            yield from self._survey(entry)
        return paths

    def _entry(self) -> Job[cache.Entry]:
        check_readable(self.path, "clip")
        return (yield from cache.entry_for(self.path, self.settings.start, self.settings.end, self.folder))

    def _probed(self) -> Job[Clip]:
        if self._clip is None:
            self._clip = yield from self.workers.call("Opening the clip", calls.probe, self.path)
        return self._clip

    def _surveyed(self, entry: cache.Entry, person: int) -> Job[Take]:
        """The person as the first pass saw them: in every frame only while they were the largest."""
        if take := entry.load(f"{person}-survey"):
            return take
        main = entry.load("1-survey")
        if main is not None and person > main.people:
            raise self._no_such_person(person, main.people)
        takes = yield from self._survey(entry)
        if person > len(takes):
            raise self._no_such_person(person, len(takes))
        return takes[person - 1]

    def _no_such_person(self, person: int, people: int) -> PosebakeError:
        if not people:
            remedy = "Use a clip or range that shows someone clearly, at least a quarter of the picture high."
            return PosebakeError(f"No person was found in {self.path}.", remedy)
        cause = f"There is no person {person} in {self.path}: {people} found."
        return PosebakeError(cause, "Choose person 1." if people == 1 else f"Choose 1 to {people}.")

    def _survey(self, entry: cache.Entry) -> Job[list[Take]]:
        for model in ("pose_find.task", "pose_crop.task"):
            require_model(model)
        clip = _shrunk((yield from self._probed()))
        start, end = self.settings.start - 1e-4, self.settings.end + 1e-4 if self.settings.end else math.inf
        span = min(end, clip.duration) - start
        count = int(np.clip(span * clip.rate // _LEAST_FRAMES, 1, worker_count()))
        edges = [start + span * part / count for part in range(count)] + [end]
        shares = [
            (clip, edges[part], edges[part + 1]) for part in range(count if span > -2 / clip.rate else 0)
        ]
        stretches = yield from self.workers.map("Tracking", calls.track_stretch, shares)
        times = np.concatenate([np.zeros(0), *(stretch.times for stretch in stretches)])
        if not len(times):
            cause = f"The range holds no frame of {self.path}, which lasts {clip.duration:.2f} s."
            raise PosebakeError(cause, "Choose a range inside the clip.")

        steps = np.concatenate([[(times[0] - 1, 0, 0)], *(stretch.pan_steps for stretch in stretches)])
        pan = filters.resample(np.cumsum(steps[:, 1:], 0), steps[:, 0], times, cubic=False)
        pan = (pan - pan[0]).astype(np.float32).astype(float)
        people = group_people([s for stretch in stretches for s in stretch.sightings], float(np.ptp(times)))
        takes = []
        for number, person in enumerate(people, 1):
            take = _body_take(times, _table_of(person, times), clip.size)
            takes.append(replace(take, pan=pan, person=number, people=len(people)))
            entry.store_portrait(number, person.portrait)
            entry.store(f"{number}-survey", takes[-1])
        cache.trim(self.folder)
        return takes

    def _filled(self, take: Take) -> Job[Take]:
        """Measure the frames that the first pass skipped while someone else was larger."""
        seen = take.sharpness.any(1)
        skipped = np.zeros(len(seen), bool)
        for start, end in runs(~seen):
            skipped[start:end] = end - start <= max(0.4 * take.rate, 1)
        if not skipped.any():
            return take
        clip, rows = _shrunk((yield from self._probed())), np.flatnonzero(skipped)
        guesses = filters.resample(take.image[seen], take.times[seen], take.times, cubic=False)
        shares = [(clip, take.times[part], guesses[part]) for part in _shared(rows)]
        table = np.dstack([take.image, take.world, take.confidence, take.sharpness])
        table[rows] = np.concatenate(
            (yield from self.workers.map("Following", calls.measure_between, shares))
        )
        filled = _body_take(take.times, table, take.size)
        return replace(filled, pan=take.pan, person=take.person, people=take.people)


def _shrunk(clip: Clip) -> Clip:
    scale = min(_BODY_SIDE / max(clip.size), 1) if clip.duration else 1
    return replace(clip, size=(max(round(clip.size[0] * scale), 1), max(round(clip.size[1] * scale), 1)))


def _shared(rows: Ints) -> list[Ints]:
    return np.array_split(rows, int(np.clip(len(rows) // _LEAST_FRAMES, 1, worker_count())))


def _table_of(person: Person, times: Floats) -> Floats:
    table = np.zeros((len(times), len(BODY), 7), np.float32)
    for sighting in sorted(person.sightings, key=lambda s: s.quality):
        table[np.searchsorted(times, sighting.times)] = sighting.points
    return table


def _body_take(times: Floats, table: Floats, size: tuple[int, int]) -> Take:
    # Rounded as the file stores it, so that a cached take bakes exactly like a fresh one.
    table = table.astype(np.float32).astype(float)
    return Take(times, BODY, table[..., :2], table[..., 2:5], table[..., 5], table[..., 6], size)
