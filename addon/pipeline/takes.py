"""Footage, a keypoint file or a stored take to a Take."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..capture import calls
from ..capture.extraction import Extraction
from ..capture.keypoints.person import person_in, picture_take
from ..capture.keypoints.pictured import is_in_picture, picture_detections
from ..core.arrays import Bools, Floats
from ..core.errors import PosebakeError
from ..core.inputs import Input, unused_settings
from ..core.jobs import Job
from ..core.settings import KeypointSettings, RangeSettings, Settings
from ..core.take import TIME_TOLERANCE, Take
from ..core.workers import Workers, worker_count
from ..formats.keypoints.source_map import with_source_map
from ..formats.keypoints.trajectories import Trajectories
from ..formats.readers import Kind, kind_of, reader_for
from ..reconstruct.markers.sources import marker_take, tracker_take

_PICTURED = "The points were taken as places in a picture. If they are measured 3D, set Units (--units)."


def is_footage(path: Path) -> bool:
    """Whether `path` is something to track, rather than the result of tracking."""
    return kind_of(path) is Kind.FOOTAGE


def warmed_workers(path: Path) -> Workers:
    """A pool that loads the models for `path` while the caller opens a rig. Use it in a `with` block."""
    workers = Workers()
    if is_footage(path):
        workers.warm_up(calls.load_models, worker_count())
    return workers


def load_noted_take(
    path: Path,
    settings: Settings,
    workers: Workers,
    cache: Path | None = None,
    source_map: dict[str, str] | None = None,
) -> Job[tuple[Take, list[str]]]:
    """The take, and notes for the user on what had to be assumed."""
    reader = reader_for(path)
    reader.check(path)
    if source_map and reader.kind in (Kind.FOOTAGE, Kind.TAKE):
        raise PosebakeError(f"{path.name} has no bones to map.", "Give the rig's own map as --map.")
    if reader.kind is Kind.FOOTAGE:
        extraction = Extraction(path, settings, workers, cache)
        take = yield from extraction.take()
        return take, [*extraction.notes, *unused_settings(settings, Input.FOOTAGE)]
    if reader.kind is Kind.KEYPOINTS:
        take, notes = yield from workers.call(
            f"Reading {path.name}", read_keypoints, path, settings, source_map
        )
        notes += unused_settings(settings, Input.MEASURED if take.exact else Input.PICTURE_POINTS)
        return _take_within_range(take, path, settings), notes
    if reader.kind is not Kind.TAKE:
        raise PosebakeError(f"{path} is {reader.name}, with nothing to track.", "Bake it as it is.")
    take = reader.read(path)
    if settings.person not in (1, take.person):
        cause = f"The take {path} holds only person {take.person}."
        raise PosebakeError(cause, f"Extract the clip again with person {settings.person}.")
    return _take_within_range(take, path, settings), unused_settings(settings, Input.TAKE)


def read_keypoints(
    path: Path, settings: KeypointSettings, source_map: dict[str, str] | None = None
) -> tuple[Take, list[str]]:
    """The whole take of `settings.person` in a keypoint or marker file, and notes on what was assumed."""
    with np.errstate(all="ignore"):  # gaps are NaN, and damaged numbers overflow into gaps
        found = reader_for(path).read(path)
        found = with_source_map(found, source_map, path) if source_map else found
        may_be_pictured, has_depth = settings.units == "auto", found.points.shape[2] == 3
        if isinstance(found, Trajectories):
            if not (pictured := picture_detections(found, may_be_pictured)):
                return marker_take(found, settings, path)
            found = pictured
        person = person_in(found, settings, path)
        if person.is_3d and may_be_pictured and is_in_picture(person.by_name):
            person = replace(person, points=person.points[..., :2], everyone=person.everyone[:, :2])
        if person.is_3d:
            take, notes = tracker_take(person.times, person.names, person.points, settings, path)
        else:
            take, notes = picture_take(person, found.size, settings)
            notes += [_PICTURED] if has_depth else []
    return replace(take, person=settings.person, people=person.people), [*person.notes, *notes]


def in_range(times: Floats, settings: RangeSettings) -> Bools:
    end = settings.end or times[-1]
    return (times > settings.start - TIME_TOLERANCE) & (times < end + TIME_TOLERANCE)


def _take_within_range(take: Take, path: Path, settings: RangeSettings) -> Take:
    kept = in_range(take.times, settings)
    if not take.tracked[kept].any():
        span = f"{take.times[0]:.2f} to {take.times[-1]:.2f} s"
        raise PosebakeError(f"No person is in that range of {path}.", f"Choose a range within {span}.")
    return take.frames(kept)
