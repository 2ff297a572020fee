"""Any input to a Motion: the one way through that the panel, the command line and scripts share."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from .capture import calls
from .capture.extraction import Extraction
from .capture.keypoints.person import person_in, picture_take
from .capture.keypoints.pictured import is_in_picture, picture_detections
from .core import humanoid
from .core.arrays import Bools, Floats
from .core.camera import Camera
from .core.errors import PosebakeError
from .core.footage import Footage
from .core.inputs import Input, unused_settings
from .core.jobs import Job, Progress
from .core.motion import Motion
from .core.plausibility import Finding, implausible
from .core.recording import Recording
from .core.rig import Rig
from .core.settings import KeypointSettings, RangeSettings, RecordingSettings, SensorSettings, Settings
from .core.take import TIME_TOLERANCE, Take
from .core.view_files import NO_VIEWS, ViewFiles
from .core.views import View
from .core.workers import Workers, worker_count
from .formats.corrections_file import CorrectionList
from .formats.keypoints.source_map import with_source_map
from .formats.keypoints.trajectories import Trajectories
from .formats.map_file import check_joints, check_map
from .formats.readers import Kind, kind_of, reader_for, sensor_files
from .reconstruct.company import shared_camera
from .reconstruct.edits.basis import Basis, with_people
from .reconstruct.edits.checking import check_corrections
from .reconstruct.markers.sources import marker_take, tracker_take
from .reconstruct.presence import time_in_view
from .reconstruct.quality import Quality
from .reconstruct.sensors.clocks import on_one_clock
from .reconstruct.sensors.solve import sensor_motion
from .reconstruct.solve import reconstruct
from .retarget.face import mixes_of
from .retarget.reference_pose import measured_from_moment
from .retarget.source import noted_motion
from .views.gathering import Gathering

_PICTURED = "The points were taken as places in a picture. If they are measured 3D, set Units (--units)."
_NO_FACE_MODEL = "Expressions need the face model. Add it in the Face panel, or with `posebake face-model`."
_BESIDE_FIRST = "Placed relative to person 1, who starts at the armature's origin."
_NOT_BESIDE_FIRST = "Starts at the armature's origin: the place relative to person 1 is not known."
_WORTH_TRIMMING = 0.5  # seconds


@dataclass(frozen=True)
class Performance:
    """A motion, and what it came from."""

    name: str
    motion: Motion
    rate: float  # the input's own
    take: Take | None = None
    quality: Quality | None = None
    remarks: tuple[str, ...] = ()
    source: Input | None = None
    footage: tuple[Footage | None, ...] = ()  # of the motion's cameras, in their order
    delay: float = 0.0  # seconds that were trimmed off the start
    view_warnings: tuple[str, ...] = ()  # from gathering the further views
    basis: Basis | None = None  # what corrections are applied to

    @property
    def notes(self) -> list[str]:
        questions = [self._advised(finding) for finding in self._findings if finding.is_likely_real]
        return [*(self.quality.lines() if self.quality else []), *self.remarks, *questions]

    @property
    def warnings(self) -> list[str]:
        """What was given but not used, what in the motion is not humanly plausible, and what to check."""
        faults = [self._advised(finding) for finding in self._findings if not finding.is_likely_real]
        return [*self.view_warnings, *(self.quality.warnings if self.quality else ()), *faults]

    @cached_property
    def _findings(self) -> list[Finding]:
        return implausible(self.motion)

    def _advised(self, finding: Finding) -> str:
        advice = self.source.advice(finding.suspect) if self.source else "check the input"
        return f"{finding.text} If that is not what was performed, {advice}."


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


def _in_range(times: Floats, settings: RangeSettings) -> Bools:
    end = settings.end or times[-1]
    return (times > settings.start - TIME_TOLERANCE) & (times < end + TIME_TOLERANCE)


def _take_within_range(take: Take, path: Path, settings: RangeSettings) -> Take:
    kept = _in_range(take.times, settings)
    if not take.tracked[kept].any():
        span = f"{take.times[0]:.2f} to {take.times[-1]:.2f} s"
        raise PosebakeError(f"No person is in that range of {path}.", f"Choose a range within {span}.")
    return take.frames(kept)


def load_performance(
    path: Path,
    settings: Settings,
    cache: Path | None = None,
    rig: Rig | None = None,
    source_map: dict[str, str] | None = None,
    workers: Workers | None = None,
    camera: Camera | Callable[[Take], Camera] | None = None,
    views: ViewFiles = NO_VIEWS,
    corrections: CorrectionList | None = None,
) -> Job[Performance]:
    """Any input that needs no Blender to read. Parts that `rig` cannot show are not tracked.

    `camera` is what filmed it, over a floor at Z = 0, or a function that gives that for the take.
    """
    reader, name = reader_for(path), path.resolve().name if path.is_dir() else path.stem
    reader.check(path)
    gathering = Gathering(path, views)
    if reader.kind is Kind.SENSORS:
        performance = yield from _sensor_performance(path, name, settings, source_map)
        return corrected(performance, corrections, settings)
    if reader.kind is Kind.ANIMATION:
        recording = reader.read(path, settings.fps)
        if source_map:
            check_map(source_map, recording.rig.index, path.name)
            recording = replace(recording, rig=replace(recording.rig, bone_map=source_map))
        return corrected(performance_of(recording, path.stem, settings), corrections, settings)
    tracked = replace(settings, parts=parts_shown(settings.parts, rig)) if rig else settings
    with nullcontext(workers) if workers else Workers() as pool:
        for_main = yield from gathering.for_loading(tracked, pool)
        take, assumed = yield from load_noted_take(path, for_main, pool, cache, source_map)
        footage = Footage(path, take.clip_rate, settings.fps / take.clip_rate or 1)
        if settings.fps:
            take = take.at_rate(settings.fps)
        load = partial(load_noted_take, workers=pool, cache=cache)
        take, others = yield from gathering.gathered(take, footage.rate, tracked, load, pool)
        settings = gathering.for_solving(settings)
        basis = Basis.of_take(take, footage.speed, corrections)
        check_corrections(basis, name, not settings.end)
        basis = yield from with_people(
            basis, lambda n: load(path, replace(for_main, person=n), source_map=source_map)
        )
        basis = replace(basis, others={n: gathering.as_main(own) for n, own in basis.others.items()})
        if settings.scene_camera and not camera and not take.exact:
            assumed = [*assumed, "Filmed By (--scene-camera) needs a rig in its scene, and was ignored."]
        joins_first = not camera and take.person > 1 and not take.exact and reader.kind is not Kind.TAKE
        if joins_first:
            of_first = partial(
                load, path, replace(for_main, person=1, parts=frozenset({"body"})), source_map=source_map
            )
            camera = yield from _first_persons_camera(of_first, take, settings, pool, gathering, others)
        elif callable(camera):
            camera = camera(take)
        whose = "person 1's camera" if joins_first else ""
        motion, quality = yield from pool.call(
            "Solving", reconstruct, basis.corrected_take(), settings, camera, basis.for_fit, others, whose
        )
    if joins_first:
        assumed = [*assumed, _BESIDE_FIRST if motion.root[0, :2].any() else _NOT_BESIDE_FIRST]
    name = name if take.person == 1 else f"{name} person {take.person}"
    if reader.kind is Kind.FOOTAGE and "face" in tracked.parts and not take.face_names:
        assumed = [*assumed, _NO_FACE_MODEL]
    source = Input.FOOTAGE if reader.kind is Kind.FOOTAGE else Input.TAKE
    if reader.kind is Kind.KEYPOINTS:
        source = Input.MEASURED if take.exact else Input.PICTURE_POINTS
    shown = (footage if reader.kind is Kind.FOOTAGE else None, *gathering.footage(quality))
    remarks = (*assumed, *gathering.notes)
    performance = Performance(
        name, motion, take.clip_rate, take, quality, remarks, source, shown if any(shown) else ()
    )
    basis = replace(basis, motion=motion, views=quality.views)
    performance = replace(performance, view_warnings=tuple(gathering.warnings), basis=basis)
    return _without_empty_ends(corrected(performance, corrections, settings), take, settings.trim)


def corrected(
    performance: Performance, corrections: CorrectionList | None, settings: RangeSettings
) -> Performance:
    """With those of the corrections that no fit has taken in. All are checked."""
    basis = performance.basis or Basis.of_motion(performance.motion)
    basis = replace(basis, corrections=corrections or CorrectionList())
    check_corrections(basis, performance.name, not settings.end)
    remarks = (*performance.remarks, *basis.notes)
    return replace(performance, motion=basis.corrected_motion(), remarks=remarks, basis=basis)


def _first_persons_camera(
    load_first: Callable[[], Job[tuple[Take, list[str]]]],
    take: Take,
    settings: Settings,
    workers: Workers,
    gathering: Gathering,
    views: list[View],
) -> Job[Camera | None]:
    """The camera that puts the person of `take` on one floor with person 1, if there is one."""
    with suppress(PosebakeError):  # person 1 may have no body in this range
        if settings.travel != "steps":
            first, _ = yield from load_first()
            first = gathering.as_main(first.at_rate(settings.fps) if settings.fps else first)
            return (yield from workers.call("Solving person 1", shared_camera, first, take, settings, views))
    return None


def _without_empty_ends(performance: Performance, take: Take, trim: bool) -> Performance:
    """Trimmed after solving, so that what stays is as it would be untrimmed. Unless `trim`, only offered."""
    (start, end), motion = time_in_view(take), performance.motion
    before, after = start - take.times[0], take.times[-1] - end
    spans = [f"the {which} {s:.1f} s" for which, s in (("first", before), ("last", after)) if s >= 0.05]
    if not spans or (not trim and max(before, after) < _WORTH_TRIMMING):
        return performance
    if not trim:
        offer = f"The performer is not in view for {' and '.join(spans)}. Trim (--trim) leaves that out."
        return replace(performance, remarks=(*performance.remarks, offer))
    kept = slice(round(before * motion.rate), round((end - take.times[0]) * motion.rate) + 1)
    times = motion.times[kept]
    cameras = tuple(camera.during(camera.times[0] + times) for camera in motion.cameras)
    return replace(
        performance,
        motion=replace(motion.frames(kept), cameras=cameras),
        take=take.frames((take.times >= start) & (take.times <= end)),
        remarks=(*performance.remarks, f"Trimmed {' and '.join(spans)}."),
        delay=float(times[0]),
        basis=performance.basis and performance.basis.during(kept),
    )


def _sensor_performance(
    path: Path, name: str, settings: SensorSettings, sensor_map: dict[str, str] | None
) -> Job[Performance]:
    yield Progress(f"Reading {path.name}")
    streams, remarks = on_one_clock((reader.read(file) for file, reader in sensor_files(path)), path)
    check_joints(sensor_map or {}, "The sensor map")
    remarks += [] if settings.fps else dict.fromkeys(stream.note for stream in streams if stream.note)
    yield Progress("Calibrating")
    motion, notes = sensor_motion(streams, settings, sensor_map)
    motion, basis = _within_range(motion, motion.rate, name, settings)
    remarks = [*notes, *remarks, *unused_settings(settings, Input.SENSORS)]
    return Performance(name, motion, motion.rate, remarks=tuple(remarks), source=Input.SENSORS, basis=basis)


def parts_shown(parts: frozenset[str], rig: Rig) -> frozenset[str]:
    """`parts` without the hands or face that `rig` has nothing for, unless that leaves none."""
    useless = set()
    if all(rig.bone_map.keys().isdisjoint(joints) for joints in humanoid.FINGER_JOINTS.values()):
        useless |= {"hands", "left_hand", "right_hand"}
    if rig.bone_map.keys().isdisjoint(("head", *humanoid.FACE_JOINTS)) and not mixes_of(rig):
        useless.add("face")
    return parts - useless or parts


def performance_of(recording: Recording, name: str, settings: RangeSettings) -> Performance:
    """An existing animation. As with a clip, the range is in the input's own time."""
    if (rest_time := RecordingSettings.read_from(settings).rest_time) >= 0:
        recording = measured_from_moment(recording, rest_time)
    # Cut afterwards: the whole take shows the floor better than a part of it.
    up_axis = KeypointSettings.read_from(settings).up_axis
    motion, notes = noted_motion(replace(recording, rate=settings.fps or recording.rate), up_axis)
    motion, basis = _within_range(motion, recording.rate, name, settings)
    notes += unused_settings(settings, Input.ANIMATION)
    return Performance(name, motion, motion.rate, remarks=tuple(notes), source=Input.ANIMATION, basis=basis)


def _within_range(motion: Motion, rate: float, name: str, settings: RangeSettings) -> tuple[Motion, Basis]:
    """`rate` is the input's own."""
    times = np.arange(len(motion.root)) / rate
    kept = _in_range(times, settings)
    if not kept.any():
        raise PosebakeError(
            f"{name} has no frame in that range.", f"Choose one within 0 to {times[-1]:.2f} s."
        )
    part = motion.frames(kept)
    return part, Basis.of_motion(part, float(motion.times[kept][0]), motion.rate / rate)
