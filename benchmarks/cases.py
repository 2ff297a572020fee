"""Every clip whose true motion is known."""

from pathlib import Path
from typing import NamedTuple

from .metrics import Track, read_reference
from .shots import DATA, SHOTS

FILMED = {
    "opencap_walk": ("opencap_walk/video.mp4", "opencap_walk/mocap.json"),
    "opencap_squat": ("opencap_squat/video.mp4", "opencap_squat/mocap.json"),
    "pose2sim_cam01": ("pose2sim_single/cam01.mp4", "pose2sim_single/triangulated.trc"),
    "pose2sim_cam02": ("pose2sim_single/cam02.mp4", "pose2sim_single/triangulated.trc"),
}
NAMES = (*FILMED, *(shot.name for shot in SHOTS))


class Case(NamedTuple):
    name: str
    clip: Path
    reference: Track


def cases(data: Path = DATA) -> list[Case]:
    """The filmed clips, then those that have been rendered so far."""
    files = [(name, data / "truth" / clip, data / "truth" / truth) for name, (clip, truth) in FILMED.items()]
    files += [(shot.name, shot.clip, shot.truth) for shot in SHOTS if shot.truth.exists()]
    return [Case(name, clip, read_reference(truth)) for name, clip, truth in files]
