"""How long an input lasts, without solving it."""

from dataclasses import replace
from pathlib import Path

from ..core.settings import Settings
from ..formats.readers import Kind, reader_for
from .takes import read_keypoints


def seconds_and_rate(path: Path, settings: Settings) -> tuple[float, float]:
    """The time of the last frame and the frames a second of a take, a keypoint file or an animation."""
    reader = reader_for(path)
    if reader.kind is Kind.ANIMATION:
        recording = reader.read(path, settings.fps)
        return (len(recording.heads) - 1) / recording.rate, recording.rate
    take = (
        reader.read(path)
        if reader.kind is Kind.TAKE
        else read_keypoints(path, replace(settings, person=1))[0]
    )
    return float(take.times[-1]), take.clip_rate
