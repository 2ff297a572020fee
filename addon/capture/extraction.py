"""Clip to Take: shares the work among the workers, and keeps each step's result in the cache."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core import filters
from ..core.arrays import Floats, Ints, runs
from ..core.errors import PosebakeError
from ..core.files import check_readable
from ..core.jobs import Job, Progress
from ..core.keypoints import BODY
from ..core.phantoms import without_phantoms
from ..core.settings import CaptureSettings
from ..core.take import (
    CONFIDENCE,
    FRAME_FIELDS,
    IMAGE,
    SHARPNESS,
    TABLE_COLUMNS,
    TIME_TOLERANCE,
    WORLD,
    Take,
    joined,
)
from ..core.workers import Workers, worker_count
from . import cache, calls, rtm_models, sequence
from .clip import Clip
from .metadata import stated_lens
from .models import face_model, require_heavy_model, require_model
from .moves import joined_tracks, shared_moves
from .people import Person, group_people
from .sightings import Stretch

_LEAST_FRAMES = 24  # for each worker: fewer would not repay loading the models
_DETAIL_LEAD_IN = 0.2  # seconds
_DRAFT_RATE = 15  # frames a second
_BODY_SIDE = 1920  # the body network looks at 256 pixels, so larger frames only cost time and memory
_LONGEST_SKIP = 0.4  # seconds: in a longer gap the person was lost, and not passed over as a bystander


class Extraction:
    """The work on one clip and range. `notes` gathers what the user should be told of it."""

    def __init__(
        self,
        path: Path,
        settings: CaptureSettings,
        workers: Workers,
        folder: Path | None = None,
        pose_model: Path | None = None,
        detector_model: Path | None = None,
    ) -> None:
        self.path, self.settings, self.workers = path, settings, workers
        self.folder = folder or cache.default_folder()
        self.notes: list[str] = []
        self._clip: Clip | None = None
        self._given_models = pose_model, detector_model
        self._rtm: rtm_models.RtmModels | None = None

    def take(self) -> Job[Take]:
        """The take of the person that the settings choose."""
        entry = yield from self._entry()
        careful = "-careful" if self.settings.careful and not self._rtm else ""
        if careful:
            require_heavy_model()
        body = yield from self._cached(entry, "body", self._body(entry))
        if careful and body.people:
            body = yield from self._cached(entry, f"body{careful}", self._reviewed(body))
        hands = not self.settings.joints.isdisjoint({"leftIndexDistal", "rightIndexDistal"})
        face = face_model(self.folder) if "face" in self.settings.parts else None
        take = body = self._unless_invented(body)
        if self._rtm:
            hands, face = False, face if body.people else None
        if hands or face:
            name = f"{'body' if body.people else 'close'}{'-hands' if hands else ''}{'-face' if face else ''}"
            take = yield from self._cached(entry, name + careful, self._detailed(body, hands, face))
        if not take.tracked.any():
            raise self._no_such_person(1, 0)
        if entry.failure:
            self.notes.append(f"Warning: the clip will be tracked again next time. {entry.failure}")
        return take

    def _unless_invented(self, body: Take) -> Take:
        """A body that is nowhere plausible was fitted to something else, such as a hand in close-up."""
        real, invented = without_phantoms(body)
        if self.settings.person > 1 or not invented.any() or real.tracked.any():
            return body
        return replace(real, people=0)

    def _cached(self, entry: cache.Entry, name: str, job: Job[Take]) -> Job[Take]:
        name = f"{self.settings.person}-{name}"
        if (take := entry.load(name)) is None:
            take = _as_stored((yield from job))
            entry.store(name, take)
        return take

    def _body(self, entry: cache.Entry) -> Job[Take]:
        """The passes over the clip see only its picture, as if it had no bars."""
        take = yield from self._filled((yield from self._surveyed(entry, self.settings.person)))
        frame = _shrunk((yield from self.clip()))
        return take.in_frame(frame.size, frame.bars)

    def _reviewed(self, body: Take) -> Job[Take]:
        clip, own = _shrunk((yield from self.clip()).without_bars()), body.without_bars()
        own = own.in_frame(clip.size)
        yield Progress("Checking the body", body=own)
        shares = [(clip, own.frames(rows)) for rows in _shared(np.arange(len(own.times)))]
        tables = yield from self.workers.map("Checking the body", calls.reviewed, shares)
        return own.select(()).with_points(own.names, np.concatenate(tables)).in_frame(body.size, body.bars)

    def _detailed(self, body: Take, hands: bool, face: Path | None) -> Job[Take]:
        """With no body to go by, the clip may be a close-up of a hand or a face."""
        clip, close_up = (yield from self.clip()).without_bars(), not body.people
        frame, whole = (body.size, body.bars), body.without_bars()
        body = whole.select(BODY)
        yield Progress("Hands and face", body=body)
        parts = _shared(np.arange(len(body.times)))
        # Each part starts early, so that its hands are already found where the part before ends.
        leads = [min(part[0], round(_DETAIL_LEAD_IN * body.rate)) for part in parts]
        shares = [
            (clip, body.frames(slice(part[0] - lead, part[-1] + 1)), hands, face, close_up)
            for part, lead in zip(parts, leads, strict=True)
        ]
        takes = yield from self.workers.map("Hands and face", calls.with_details, shares)
        take = joined([t.frames(slice(lead, None)) for t, lead in zip(takes, leads, strict=True)])
        if self._rtm:  # its own points stay; only expressions are added
            take = take.select(()).with_points(whole.names, whole.table)
        return replace(take, people=body.people or 1, cuts=body.cuts).in_frame(*frame)

    def portraits(self) -> Job[list[Path]]:
        """A picture of each person in the clip, the main one first."""
        entry = yield from self._entry()
        take = yield from self._surveyed(entry, 1)
        if not take.people:
            raise self._no_such_person(1, 0)
        paths = [entry.portrait(person + 1) for person in range(take.people)]
        if not all(path.is_file() for path in paths):
            yield from self._survey(entry)
        if entry.failure and not all(path.is_file() for path in paths):
            raise entry.failure
        return paths

    def _entry(self) -> Job[cache.Entry]:
        files, more, self.notes = [self.path], "", []
        if sequence.is_sequence(self.path):
            files, rate = sequence.pictures_of(self.path), self.settings.fps or sequence.ASSUMED_RATE
            more = f" {rate} {sequence.frame_numbers(files)}"
            if not self.settings.fps:
                self.notes.append(f"Pictures have no frame rate, so {rate:g} is assumed. Give it as --fps.")
        else:
            check_readable(self.path, "clip")
        if self.settings.extractor == "rtmlib":
            self._rtm = yield from self._usable_rtm()
        if self.settings.draft:
            more += " draft"
        if self._rtm:
            files, more = files + self._rtm.files, f"{more} rtmlib"
        return (yield from cache.entry_for(files, self.settings.start, self.settings.end, self.folder, more))

    def _usable_rtm(self) -> Job[rtm_models.RtmModels | None]:
        try:
            models = rtm_models.find_models(*self._given_models)
            yield from self.workers.call("Loading the models", calls.check_rtm, models)
        except PosebakeError as error:
            self.notes.append(f"Warning: rtmlib is unavailable, so MediaPipe is used. {error}")
            return None
        return models

    def clip(self) -> Job[Clip]:
        """The footage's size and timing."""
        if self._clip is None and sequence.is_sequence(self.path):
            pictures, rate = sequence.pictures_of(self.path), self.settings.fps or sequence.ASSUMED_RATE
            self._clip = yield from self.workers.call(
                "Opening the clip", calls.probe_sequence, self.path, pictures, rate
            )
        elif self._clip is None:
            span = self.settings.start, self.settings.end or math.inf
            self._clip = yield from self.workers.call("Opening the clip", calls.probe, self.path, *span)
        if self.settings.draft:
            return replace(self._clip, stride=max(round(self._clip.rate / _DRAFT_RATE), 1))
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
            raise self._no_such_person(person, takes[0].people)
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
        clip = _shrunk((yield from self.clip()).without_bars())
        start = self.settings.start - TIME_TOLERANCE
        end = self.settings.end + TIME_TOLERANCE if self.settings.end else math.inf
        span = min(end, clip.duration) - start
        count = int(np.clip(span * clip.rate / clip.stride // _LEAST_FRAMES, 1, worker_count()))
        seams = [start + span * part / count for part in range(count)] + [end]
        shares = [
            (clip, seams[part], seams[part + 1], self._rtm)
            for part in range(count if span > -2 / clip.rate else 0)
        ]
        stretches = yield from self.workers.map("Tracking", calls.track_stretch, shares)
        times = np.concatenate([np.zeros(0), *(stretch.times for stretch in stretches)])
        if not len(times):
            cause = f"The range holds no frame of {self.path}, which lasts {clip.duration:.2f} s."
            raise PosebakeError(cause, "Choose a range inside the clip.")

        of_camera = yield from self._camera_fields(clip, stretches, times)
        sightings = [sighting for stretch in stretches for sighting in stretch.sightings]
        people = group_people(sightings, float(np.ptp(times)), of_camera["cuts"])
        takes, names = [], rtm_models.NAMES if self._rtm else BODY
        for number, person in enumerate(people, 1):
            take = _body_take(times, names, _table_of(person, times), clip.size)
            takes.append(replace(take, **of_camera, stride=clip.stride, person=number, people=len(people)))
            entry.store_portrait(number, person.portrait)
            entry.store(f"{number}-survey", takes[-1])
        if not people:
            takes.append(
                replace(
                    _body_take(times, names, np.zeros((len(times), len(names), TABLE_COLUMNS)), clip.size),
                    people=0,
                )
            )
            entry.store("1-survey", takes[0])
        cache.trim(self.folder)
        return takes

    def _camera_fields(self, clip: Clip, stretches: list[Stretch], times: Floats) -> Job[dict[str, Any]]:
        """The fields of a Take that tell of the camera. Only where it moves is the clip read again."""
        shares = [(clip, pieces) for pieces in shared_moves(stretches, worker_count())]
        found = yield from self.workers.map("Following the camera", calls.track_background, shares)
        pieces = [piece for share in found for piece in share]
        steps = np.concatenate([[(times[0] - 1, 0, 0)], *(stretch.pan_steps for stretch in stretches)])
        pan = filters.resample(np.cumsum(steps[:, 1:], 0), steps[:, 0], times, cubic=False)
        cuts = np.concatenate([stretch.cuts for stretch in stretches])
        return {
            "pan": pan - pan[0],
            "edges": np.concatenate(
                [*(stretch.edges for stretch in stretches), *(edges for _, edges in pieces)]
            ),
            "tracks": joined_tracks([tracks for tracks, _ in pieces]),
            "cuts": cuts[cuts > times[0]],
            "lens": stated_lens(replace(clip, path=self.path)),  # and not of a converted copy
        }

    def _filled(self, take: Take) -> Job[Take]:
        """Measure the frames that the first pass skipped while someone else was larger."""
        seen = take.sharpness.any(1)
        skipped = np.zeros(len(seen), bool)
        for start, end in runs(~seen):
            skipped[start:end] = end - start <= max(_LONGEST_SKIP * take.rate, 1)
        if not skipped.any() or not seen.any():
            return take
        clip, rows = _shrunk((yield from self.clip()).without_bars()), np.flatnonzero(skipped)
        guesses = filters.resample(take.image[seen], take.times[seen], take.times, cubic=False)
        shares = [(clip, take.times[part], guesses[part], self._rtm) for part in _shared(rows)]
        table = take.table
        table[rows] = np.concatenate(
            (yield from self.workers.map("Following", calls.measure_between, shares))
        )
        return take.select(()).with_points(take.names, table)


def _shrunk(clip: Clip) -> Clip:
    return clip.scaled(min(_BODY_SIDE / max(clip.size), 1) if clip.duration else 1)


def _shared(rows: Ints) -> list[Ints]:
    return np.array_split(rows, int(np.clip(len(rows) // _LEAST_FRAMES, 1, worker_count())))


def _table_of(person: Person, times: Floats) -> Floats:
    table = np.zeros((len(times), *person.sightings[0].points.shape[1:]), np.float32)
    for sighting in sorted(person.sightings, key=lambda s: s.quality):
        table[np.searchsorted(times, sighting.times)] = sighting.points
    return table


def _as_stored(take: Take) -> Take:
    """Rounded as its file is, so that a cached take bakes exactly like a fresh one."""
    rounded: dict[str, Any] = {
        name: getattr(take, name).astype(np.float32).astype(float) for name in FRAME_FIELDS if name != "times"
    }
    return replace(take, **rounded)


def _body_take(times: Floats, names: tuple[str, ...], table: Floats, size: tuple[int, int]) -> Take:
    return Take(
        times,
        names,
        table[..., IMAGE],
        table[..., WORLD],
        table[..., CONFIDENCE],
        table[..., SHARPNESS],
        size,
    )
