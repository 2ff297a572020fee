"""Any input to a Motion: the one way through that the panel, the command line and scripts share."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .capture import calls
from .capture.extraction import Extraction
from .core import humanoid
from .core.arrays import Floats
from .core.errors import PosebakeError
from .core.jobs import Job, Progress
from .core.motion import Motion
from .core.recording import Recording
from .core.rig import Rig
from .core.settings import Settings
from .core.take import Take
from .core.workers import Workers, worker_count
from .formats import SCENE_SUFFIXES
from .formats.bvh_reader import read_bvh
from .formats.keypoints.reading import read_keypoints
from .formats.map_file import check_map
from .formats.sensor_files import read_sensors
from .formats.take_file import read_take
from .input_kinds import Kind, kind_of
from .reconstruct.quality import Quality
from .reconstruct.sensors.solve import sensor_motion
from .reconstruct.solve import reconstruct
from .retarget.face import shape_key_mixes
from .retarget.source import motion_of

ANIMATION_SUFFIXES = (".bvh", *SCENE_SUFFIXES)
_NO_FACE_MODEL = "Expressions need the face model. Add it in the Face panel, or with `posebake face-model`."


@dataclass(frozen=True)
class Performance:
    """A motion, and what it came from."""

    name: str
    motion: Motion
    rate: float  # the input's own
    take: Take | None = None
    quality: Quality | None = None
    remarks: tuple[str, ...] = ()

    @property
    def notes(self) -> list[str]:
        return [*(self.quality.lines() if self.quality else []), *self.remarks]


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
    path: Path, settings: Settings, workers: Workers, cache: Path | None = None
) -> Job[tuple[Take, list[str]]]:
    """The take, and notes for the user on what had to be assumed."""
    kind = kind_of(path)
    if kind is Kind.FOOTAGE:
        extraction = Extraction(path, settings, workers, cache)
        return (yield from extraction.take()), extraction.notes
    if kind is Kind.KEYPOINTS:
        take, notes = yield from workers.call(f"Reading {path.name}", read_keypoints, path, settings)
        return _take_within_range(take, path, settings), notes
    if kind is not Kind.TAKE:
        raise PosebakeError(f"{path} is {kind.value}, with nothing to track.", "Bake it as it is.")
    take = read_take(path)
    if settings.person not in (1, take.person):
        cause = f"The take {path} holds only person {take.person}."
        raise PosebakeError(cause, f"Extract the clip again with person {settings.person}.")
    return _take_within_range(take, path, settings), []


def _take_within_range(take: Take, path: Path, settings: Settings) -> Take:
    kept = (take.times > settings.start - 1e-4) & (take.times < (settings.end or take.times[-1]) + 1e-4)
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
) -> Job[Performance]:
    """Footage, a take, keypoints, BVH or a sensor recording. Parts that `rig` cannot show are not tracked."""
    kind, name = kind_of(path), path.resolve().name if path.is_dir() else path.stem
    if kind is Kind.SENSORS:
        yield Progress(f"Reading {path.name}")
        streams, remarks = read_sensors(path)
        yield Progress("Calibrating")
        motion, notes = sensor_motion(streams, settings, source_map)
        motion = _within_range(motion, motion.times, name, settings)
        return Performance(name, motion, motion.rate, remarks=(*notes, *remarks))
    if kind is Kind.BVH:
        recording = read_bvh(path, settings.fps)
        if source_map:
            check_map(source_map, recording.rig.index, path.name)
            recording = replace(recording, rig=replace(recording.rig, bone_map=source_map))
        return performance_of(recording, path.stem, settings)
    if source_map:
        raise PosebakeError(f"{path.name} has no bones to map.", "Give the rig's own map as --map.")
    tracked = replace(settings, parts=parts_shown(settings.parts, rig)) if rig else settings
    with nullcontext(workers) if workers else Workers() as pool:
        take, assumed = yield from load_noted_take(path, tracked, pool, cache)
        if settings.fps:
            take = take.at_rate(settings.fps)
        motion, quality = yield from pool.call("Solving", reconstruct, take, settings)
    name = name if take.person == 1 else f"{name} person {take.person}"
    no_model = is_footage(path) and "face" in tracked.parts and not take.face_names
    return Performance(name, motion, take.clip_rate, take, quality, (*assumed, *[_NO_FACE_MODEL] * no_model))


def parts_shown(parts: frozenset[str], rig: Rig) -> frozenset[str]:
    """`parts` without the hands or face that `rig` has nothing for, unless that leaves none."""
    useless = set()
    if all(rig.bone_map.keys().isdisjoint(joints) for joints in humanoid.FINGER_JOINTS.values()):
        useless |= {"hands", "left_hand", "right_hand"}
    if rig.bone_map.keys().isdisjoint(("head", *humanoid.FACE_JOINTS)) and not shape_key_mixes(
        rig.shape_keys
    ):
        useless.add("face")
    return parts - useless or parts


def performance_of(recording: Recording, name: str, settings: Settings) -> Performance:
    """An existing animation. As with a clip, the range is in the input's own time."""
    # Cut afterwards: the whole take shows the floor better than a part of it.
    motion = motion_of(replace(recording, rate=settings.fps or recording.rate))
    motion = _within_range(motion, np.arange(len(recording.heads)) / recording.rate, name, settings)
    return Performance(name, motion, motion.rate)


def _within_range(motion: Motion, times: Floats, name: str, settings: Settings) -> Motion:
    kept = (times > settings.start - 1e-4) & (times < (settings.end or times[-1]) + 1e-4)
    if not kept.any():
        raise PosebakeError(
            f"{name} has no frame in that range.", f"Choose one within 0 to {times[-1]:.2f} s."
        )
    return motion.frames(kept)
