"""Animations and sensors to a Performance. They need no fit."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.errors import PosebakeError
from ..core.inputs import Input, unused_settings
from ..core.jobs import Job, Progress
from ..core.motion import Motion
from ..core.recording import Recording
from ..core.settings import KeypointSettings, RangeSettings, RecordingSettings, SensorSettings
from ..formats.map_file import check_joints
from ..formats.readers import sensor_files
from ..reconstruct.edits.basis import Basis
from ..reconstruct.sensors.clocks import on_one_clock
from ..reconstruct.sensors.solve import sensor_motion
from ..retarget.reference_pose import measured_from_moment
from ..retarget.source import noted_motion
from .performance import Performance
from .takes import in_range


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


def sensor_performance(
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


def _within_range(motion: Motion, rate: float, name: str, settings: RangeSettings) -> tuple[Motion, Basis]:
    """`rate` is the input's own."""
    times = np.arange(len(motion.root)) / rate
    kept = in_range(times, settings)
    if not kept.any():
        raise PosebakeError(
            f"{name} has no frame in that range.", f"Choose one within 0 to {times[-1]:.2f} s."
        )
    part = motion.frames(kept)
    return part, Basis.of_motion(part, float(motion.times[kept][0]), motion.rate / rate)
