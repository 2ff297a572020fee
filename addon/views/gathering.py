"""Loads each further view, with its offset and its calibration, and keeps what the user should be told."""

import filecmp
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ..capture import calls
from ..capture.metadata import stated_turn
from ..capture.sequence import is_sequence, pictures_of
from ..capture.sound import heard_offsets
from ..core.errors import PosebakeError, tells_of_full_disk
from ..core.files import check_readable, is_same_file
from ..core.footage import Footage
from ..core.jobs import Job, Progress
from ..core.settings import Settings
from ..core.take import Take
from ..core.view_files import MOST_FPS, ViewFile, ViewFiles
from ..core.views import View
from ..core.workers import Workers
from ..formats.calibration import CalibratedCamera, read_calibration
from ..formats.readers import Kind, reader_for
from ..reconstruct.quality import Quality
from .lenses import Undistorted, undistorted
from .naming import cameras_by_name, view_names

Loader: TypeAlias = Callable[[Path, Settings], Job[tuple[Take, list[str]]]]
_PICTURED = (Kind.FOOTAGE, Kind.TAKE, Kind.KEYPOINTS)
_MOST_PEOPLE = 3  # of a view that are tried; more if the main input's person has a higher number
_GIVEN_MARGIN, _HEARD_MARGIN = 1.0, 5.0  # seconds of a view that are tracked beside the main input's range
_SAME_RATE = 0.02  # as a share
_GIVE_RATE = "Give its own Rate (--view-fps) if that is wrong."


class Gathering:
    """The views of one bake. Making it checks the files, so that a wrong path costs no tracking."""

    def __init__(self, main: Path, given: ViewFiles) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._main, self._files, self._calibration = main, list[ViewFile](), given.calibration
        paths = [main, *(view.path for view in given.files)]
        self._names = dict(zip(paths, view_names(paths), strict=True))
        self._cameras: dict[Path, CalibratedCamera] = {}
        self._footage: dict[str, Footage] = {}
        if given:
            check_takes_views(main)
        for view in given.files:
            _check_view(view.path)
            earlier = [main, *(own.path for own in self._files)]
            if twin := next((path for path in earlier if _is_copy(view.path, path)), None):
                same = "is given twice" if twin == view.path else f"is the same clip as {self._names[twin]}"
                self._decline(view, f"it {same}. A view needs a camera of its own.")
            else:
                self._files.append(view)
        if given.calibration:
            self._match(read_calibration(given.calibration), given.calibration.name)

    def _decline(self, view: ViewFile, reason: str) -> None:
        self.warnings.append(f"{self._names[view.path]} is not used: {reason}")

    def _match(self, cameras: list[CalibratedCamera], name: str) -> None:
        paths = [self._main, *(view.path for view in self._files)]
        places = cameras_by_name(paths, [camera.name for camera in cameras])
        by_name = bool(places)
        places = places or dict(enumerate(range(min(len(paths), len(cameras)))))
        self._cameras = {paths[number]: cameras[place] for number, place in places.items()}
        pairs = ", ".join(f"{self._names[path]} is {camera.name}" for path, camera in self._cameras.items())
        if by_name:
            self.notes.append(f"By their names in {name}, {pairs}.")
        else:
            told = self.notes if len(cameras) == len(paths) else self.warnings
            told.append(f"By their order in {name}, {pairs}. If not, name each clip after its camera.")
        self.warnings += [
            f"{name} has no camera for {self._names[path]}, which is solved without it. "
            f"Name the clip after one of {', '.join(camera.name for camera in cameras)}."
            for path in paths
            if path not in self._cameras
        ]

    def for_loading(self, settings: Settings, workers: Workers) -> Job[Settings]:
        """The settings to load the main input with: keypoints are in the pixels that were calibrated."""
        if reader_for(self._main).kind is not Kind.KEYPOINTS:
            of_view = any(reader_for(view.path).kind is Kind.KEYPOINTS for view in self._files)
            return replace(settings, width=0, height=0, layout="auto") if of_view else settings
        if not (camera := self._cameras.get(self._main)) or settings.width or settings.height:
            return settings
        _, size = yield from workers.call(f"Reading {self._main.name}", _stated, self._main)
        width, height = size or camera.size
        return replace(settings, width=width, height=height)

    def for_solving(self, settings: Settings) -> Settings:
        if self._main not in self._cameras or not settings.focal_length:
            return settings
        self.notes.append("Focal Length (--focal-length) was ignored: the calibration has the lens.")
        return replace(settings, focal_length=0)

    def gathered(
        self, take: Take, own_rate: float, settings: Settings, load: Loader, workers: Workers
    ) -> Job[tuple[Take, list[View]]]:
        """The main take, undistorted if it is calibrated, and the views.

        `take` runs at the settings' rate, and its file at `own_rate`.
        """
        if take.exact and (self._files or self._calibration):
            raise _takes_no_views(self._main, "measured in 3D")
        main, views = self._undistorted(self._main, take), []
        unknown = [view.path for view in self._files if view.offset is None and not view.fps]
        heard = {} if settings.fps else (yield from heard_offsets(self._main, unknown))
        for view in self._files:
            name, own = self._names[view.path], (yield from self._settings_for(view, settings, take, workers))
            if own.fps and not view.fps:
                self.notes.append(f"{name} states no rate, so {own.fps:.4g} fps is assumed. {_GIVE_RATE}")
            if not settings.fps and not view.fps:
                own = _beside_range(own, settings, view.offset, heard.get(view.path))
            takes = yield from _labelled(self._people(view, own, load, workers), name)
            if not takes:
                continue
            if reader_for(view.path).kind is Kind.FOOTAGE:
                self._footage[name] = Footage(view.path, takes[0].clip_rate)
            rates = self._rates(view, takes[0].clip_rate, own_rate, settings.fps)
            seen = [
                self._undistorted(view.path, own.at_rate(rate) if rate else own)
                for own in takes
                for rate in rates
            ]
            place = seen[0].seen_from(main)
            if self._main in self._cameras and view.path in self._cameras and place is None:
                self.notes.append(f"The place of {name} is found from the performer, not the calibration.")
            views.append(
                View(name, tuple(own.take for own in seen), view.offset, heard.get(view.path), place)
            )
        return main.take, views

    def as_main(self, take: Take) -> Take:
        """Another person's take of the main input, undistorted as the performer's is."""
        return self._undistorted(self._main, take).take

    def footage(self, quality: Quality) -> tuple[Footage | None, ...]:
        """Of the views that the solver used, in the order of their cameras."""
        return tuple(
            replace(own, speed=take.clip_rate / own.rate) if (own := self._footage.get(name)) else None
            for name, take in zip(quality.view_names, quality.views, strict=True)
        )

    def _undistorted(self, path: Path, take: Take) -> Undistorted:
        if path not in self._cameras or take.exact:
            return Undistorted(take, None)
        result = undistorted(take, self._cameras[path], self._names[path], stated_turn(path))
        if result.remark and result.remark not in self.notes:
            self.notes.append(result.remark)
        return result

    def _settings_for(self, view: ViewFile, main: Settings, take: Take, workers: Workers) -> Job[Settings]:
        """The main input's range and person are its own. Its rate and size serve a file that states none."""
        own = Settings(parts=main.parts, fps=view.fps)
        kind, person, usual = reader_for(view.path).kind, main.person, min(round(take.clip_rate, 3), MOST_FPS)
        if kind is Kind.FOOTAGE:
            fps = view.fps or (usual if is_sequence(view.path) else 0)
            tracked = replace(own, draft=main.draft, careful=main.careful, extractor=main.extractor)
            return replace(tracked, person=person, fps=fps)
        if kind is Kind.TAKE:
            return own
        rate, size = yield from workers.call(f"Reading {view.path.name}", _stated, view.path)
        camera = self._cameras.get(view.path)
        width, height = size or (camera.size if camera else (main.width, main.height))
        fps = view.fps or (0 if rate else usual)
        return replace(own, person=person, width=width, height=height, layout=main.layout, fps=fps)

    def _people(self, view: ViewFile, settings: Settings, load: Loader, workers: Workers) -> Job[list[Take]]:
        """The most prominent ones. `settings.person` is the performer's number in the main input."""
        kind = reader_for(view.path).kind
        try:
            first, notes = yield from load(view.path, replace(settings, person=1))
        except PosebakeError as error:
            if kind is not Kind.FOOTAGE or tells_of_full_disk(error):
                raise
            if not is_sequence(view.path):  # a file that cannot be decoded is an error; an empty room is not
                yield from workers.call("Opening the clip", calls.probe, view.path, 0, 0)
            self._decline(view, str(error))
            return []
        self.notes += [f"{self._names[view.path]}: {note}" for note in notes]
        takes = [first]
        count = 1 if kind is Kind.TAKE else min(first.people, max(_MOST_PEOPLE, settings.person + 1))
        for person in range(2, count + 1):
            with suppress(PosebakeError):  # a passer-by may be too faint to follow
                takes.append((yield from load(view.path, replace(settings, person=person)))[0])
        return takes

    def _rates(self, view: ViewFile, rate: float, main_rate: float, fps: float) -> list[float]:
        """The rates at which the view may be meant to play; 0 is its own. `fps` retimes the main input.

        A view in step with the main file has to be retimed with it. One filmed in real time, beside a main
        clip in slow motion, must not be. The solver can tell, unless an offset has to hold for both.
        """
        if view.fps or not fps or abs(fps / main_rate - 1) < 1e-4 or abs(fps / rate - 1) < 1e-4:
            return [view.fps]
        along = rate * fps / main_rate
        if view.offset is None:
            return [along, 0]
        chosen = along if abs(rate / main_rate - 1) < _SAME_RATE else 0
        self.notes.append(f"{self._names[view.path]} is played at {chosen or rate:.4g} fps. {_GIVE_RATE}")
        return [chosen]


def check_takes_views(path: Path) -> None:
    if (reader := reader_for(path)).kind not in _PICTURED:
        raise _takes_no_views(path, reader.name)


def _takes_no_views(path: Path, what: str) -> PosebakeError:
    cause = f"{path.name} is {what}, so it has no views or calibration."
    return PosebakeError(cause, "Remove them, or bake a clip, a take or 2D keypoints.")


def _check_view(path: Path) -> None:
    reader = reader_for(path)
    reader.check(path)
    if reader.kind not in _PICTURED:
        remedy = "Give a clip, a take or 2D keypoints."
        raise PosebakeError(f"{path} is {reader.name}, which cannot be a view.", remedy)
    if reader.kind is Kind.FOOTAGE and is_sequence(path):
        pictures_of(path)
    elif not path.is_dir():
        check_readable(path, "view")


def _is_copy(one: Path, other: Path) -> bool:
    with suppress(OSError):
        return is_same_file(one, other) or filecmp.cmp(one, other, shallow=False)
    return False


def _stated(path: Path) -> tuple[float, tuple[int, int] | None]:
    """The rate, or 0, and the picture's size that a keypoint file states."""
    with np.errstate(all="ignore"):
        found = reader_for(path).read(path)
    is_timed = getattr(found, "times", None) is not None
    return found.rate or (1 / float(np.median(np.diff(found.times))) if is_timed else 0), found.size


def _beside_range(own: Settings, main: Settings, given: float | None, heard: float | None) -> Settings:
    """With a known offset, a view is needed only about the main input's range. Otherwise all of it is."""
    offset, margin = (heard, _HEARD_MARGIN) if given is None else (given, _GIVEN_MARGIN)
    if offset is None or own.fps or not (main.start or main.end):
        return own
    # In whole seconds, so that a nudged offset finds the view in the cache.
    start, end = float(np.floor(main.start + offset - margin)), float(np.ceil(main.end + offset + margin))
    return replace(own, start=min(max(start, 0), 1e6 - 1), end=min(max(end, 1), 1e6) if main.end else 0)


def _labelled(job: Job[list[Take]], name: str) -> Job[list[Take]]:
    """The job, with the view's name in its progress."""
    try:
        while True:
            progress = next(job)
            yield Progress(f"{progress.stage} ({name})", progress.share, progress.seconds_left)
    except StopIteration as done:
        takes: list[Take] = done.value
        return takes
    finally:
        job.close()
