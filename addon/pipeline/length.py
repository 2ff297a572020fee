"""How long an input lasts, without solving it."""

from dataclasses import replace
from pathlib import Path

from ..core.settings import Settings
from ..formats.readers import Kind, reader_for, sensor_files
from ..reconstruct.sensors.clocks import on_one_clock
from .takes import read_keypoints


def seconds_and_rate(path: Path, settings: Settings) -> tuple[float, float]:
    """The time of the last frame and the frames a second of an input that is not footage or a scene."""
    reader = reader_for(path)
    if reader.kind is Kind.SENSORS:
        streams, _ = on_one_clock((own.read(file) for file, own in sensor_files(path)), path)
        times = max((stream.times for stream in streams), key=len)
        rate = settings.fps or float((len(times) - 1) / (times[-1] - times[0]) if len(times) > 1 else 1)
        return (len(times) - 1) / rate, rate  # their range is in the time that they are played in
    if reader.kind is Kind.ANIMATION:
        recording = reader.read(path, settings.fps)
        return (len(recording.heads) - 1) / recording.rate, recording.rate
    take = (
        reader.read(path)
        if reader.kind is Kind.TAKE
        else read_keypoints(path, replace(settings, person=1))[0]
    )
    return float(take.times[-1]), take.clip_rate
