"""The one place that decides what kind of input a file or folder is.

A new kind is a member of `Kind`, a test in `kind_of` and a branch in `pipeline.load_performance`.
"""

from enum import Enum
from pathlib import Path

from .formats import SCENE_SUFFIXES
from .formats.keypoints.reading import is_keypoints
from .formats.sensor_files import sensor_files
from .formats.table import opening_of


class Kind(Enum):
    """The value is how messages name it."""

    FOOTAGE = "a clip or photo"
    TAKE = "a take"
    BVH = "an animation"
    SCENE = "a scene with an animation"
    SCHEMA = "a gesture schema"
    SENSORS = "a sensor recording"
    KEYPOINTS = "a keypoint file"


_BY_SUFFIX = {".npz": Kind.TAKE, ".bvh": Kind.BVH} | dict.fromkeys(SCENE_SUFFIXES, Kind.SCENE)


def kind_of(path: Path) -> Kind:
    """By content wherever formats share a suffix. Never raises: the kind's reader tells what is wrong."""
    if kind := _BY_SUFFIX.get(path.suffix.lower()):
        return kind
    if sensor_files(path):
        return Kind.SENSORS
    if path.suffix.lower() == ".json" and '"gestures"' in opening_of(path):
        return Kind.SCHEMA
    return Kind.KEYPOINTS if is_keypoints(path) else Kind.FOOTAGE  # which a folder of pictures is too
