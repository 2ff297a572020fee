"""The table of input formats. A new format is one module in this package and one row of `READERS`.

Rows name their functions instead of importing them, so the sidebar can use the table without loading numpy.
"""

import re
from dataclasses import dataclass
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import Any

from ..core.errors import PosebakeError
from ..core.files import check_readable
from .foreign import FOREIGN
from .text import opening_of

MOST_SENSOR_FILES = 1000  # looked at in one folder


class Kind(Enum):
    """What an input holds, which decides its way to a Motion. The comments say what its reader returns."""

    FOOTAGE = "footage"  # no reader: `capture` decodes it
    TAKE = "take"  # a Take
    KEYPOINTS = "keypoints"  # Detections of people, or Trajectories of named points
    SENSORS = "sensors"  # a list of Streams. A folder of such files is one recording.
    ANIMATION = "animation"  # a Recording. It is also given a rate, for a file that states none.
    SCENE = "scene"  # no reader: Blender's importers open it
    SCHEMA = "schema"  # no reader: `gestures` plays it


@dataclass(frozen=True)
class Reader:
    """One input format. A function is named as "module.function", from this package."""

    name: str  # as messages say it
    kind: Kind
    suffixes: tuple[str, ...]
    reads: str = ""  # function(path): see `Kind` for its result
    # Where formats share a suffix, one of these two tells them apart:
    opening: str = ""  # a pattern that the start of the file holds, in lower case
    test: str = ""  # function(path) -> bool, which never raises
    folder_test: str = ""  # the same for a folder that is one take
    whole_take: bool = False  # a file of these suffixes is never one frame or sensor of a take
    advice: str = ""  # for a format that is recognised only to be refused: what to do instead

    def recognises(self, path: Path) -> bool:
        if self.folder_test and _is_folder(path):
            return bool(_function(self.folder_test)(path))
        if path.suffix.lower() not in self.suffixes:
            return False
        if self.opening and not re.search(self.opening, opening_of(path)):
            return False
        return not self.test or bool(_function(self.test)(path))

    def check(self, path: Path) -> None:
        """Refuses a format that cannot be read, with its advice."""
        if self.advice:
            check_readable(path, "file")
            raise PosebakeError(f"{path} is {self.name}, which cannot be baked.", self.advice)

    def read(self, path: Path, *arguments: Any) -> Any:
        self.check(path)
        return _function(self.reads)(path, *arguments)


_JSON, _TABLE = (".json",), (".csv", ".tsv", ".txt")
_GESTURE_SIDE_FILE = r'\A[^\[]{0,200}"(?:robust"\s*:[^\[]{0,40}"clips|runtime_inputs)"'
VIDEO = Reader(
    "a clip",
    Kind.FOOTAGE,
    (".mp4", ".mov", ".m4v", ".avi", ".webm", ".mkv", ".gif", ".mpg", ".mts", ".wmv", ".ogv"),
    whole_take=True,
)
PHOTO = Reader("a photo", Kind.FOOTAGE, (".jpg", ".jpeg", ".png", ".bmp", ".webp", ".tif", ".tiff"))
# What no row recognises: a folder of pictures, or a video under a rare suffix. The decoder has the last word.
OTHER_FOOTAGE = Reader("a clip or photo", Kind.FOOTAGE, ())

# The first row that recognises a path reads it, so the more particular of two comes first.
READERS = (
    VIDEO,
    PHOTO,
    *(Reader(f.name, Kind.ANIMATION, f.suffixes, opening=f.opening, advice=f.advice) for f in FOREIGN),
    Reader(
        "SMPL parameters", Kind.ANIMATION, (".npz",), "smpl.read_smpl", test="smpl.is_smpl", whole_take=True
    ),
    Reader("a VRM animation", Kind.ANIMATION, (".vrma",), "vrma_reader.read_vrma", whole_take=True),
    Reader("a take", Kind.TAKE, (".npz",), "take_file.read_take", whole_take=True),
    Reader("a BVH animation", Kind.ANIMATION, (".bvh",), "bvh_reader.read_bvh", whole_take=True),
    Reader("a scene with an animation", Kind.SCENE, (".fbx", ".glb", ".gltf", ".blend"), whole_take=True),
    Reader(
        "a gesture export's rest pose or wiring",
        Kind.KEYPOINTS,
        _JSON,
        opening=_GESTURE_SIDE_FILE,
        advice="Give gesture_schema_v3.json.",
    ),
    Reader("a gesture schema", Kind.SCHEMA, _JSON, opening='"gestures"'),
    Reader(
        "an OpenSense recording",
        Kind.SENSORS,
        (".sto", *_TABLE),
        "sensors.opensense.read_opensense",
        test="sensors.opensense.is_opensense",
    ),
    Reader(
        "an Xsens MT export",
        Kind.SENSORS,
        _TABLE,
        "sensors.xsens.read_xsens",
        test="sensors.xsens.is_xsens_mt",
    ),
    Reader(
        "an Xsens DOT recording",
        Kind.SENSORS,
        _TABLE,
        "sensors.xsens.read_xsens",
        test="sensors.xsens.is_xsens_dot",
    ),
    Reader("a TRC marker file", Kind.KEYPOINTS, (".trc",), "keypoints.trc.read_trc", whole_take=True),
    Reader("a C3D marker file", Kind.KEYPOINTS, (".c3d",), "keypoints.c3d.read_c3d", whole_take=True),
    Reader(
        "a COCO annotation file",
        Kind.KEYPOINTS,
        _JSON,
        opening=r'"annotations"\s*:|"images"\s*:\s*\[\s*\{[^{}]{0,2000}"file_name"',
        advice="It labels separate still pictures. Give the keypoints that a tracker found in one video.",
    ),
    Reader(
        "OpenPose keypoints",
        Kind.KEYPOINTS,
        _JSON,
        "keypoints.openpose.read_openpose",
        test="keypoints.openpose.is_openpose",
        folder_test="keypoints.openpose.is_openpose",
    ),
    Reader(
        "AlphaPose keypoints",
        Kind.KEYPOINTS,
        _JSON,
        "keypoints.alphapose.read_alphapose",
        test="keypoints.alphapose.is_alphapose",
        folder_test="keypoints.alphapose.is_alphapose",
    ),
    Reader(
        "MediaPipe landmarks",
        Kind.KEYPOINTS,
        (*_JSON, ".jsonl"),
        "keypoints.mediapipe_json.read_landmark_json",
        test="keypoints.mediapipe_json.is_landmark_json",
        folder_test="keypoints.mediapipe_json.is_landmark_folder",
    ),
    Reader(
        "MMPose keypoints",
        Kind.KEYPOINTS,
        _JSON,
        "keypoints.mmpose.read_mmpose",
        test="keypoints.mmpose.is_mmpose",
        folder_test="keypoints.mmpose.is_mmpose",
    ),
    Reader(
        "a table of points as JSON",
        Kind.KEYPOINTS,
        (*_JSON, ".jsonl"),
        "keypoints.flat_json.read_flat_json",
        test="keypoints.flat_json.is_flat_json",
    ),
    Reader(
        "a DeepLabCut table",
        Kind.KEYPOINTS,
        _TABLE,
        "keypoints.deeplabcut.read_deeplabcut",
        test="keypoints.deeplabcut.is_deeplabcut",
    ),
    Reader(
        "a FreeMoCap recording",
        Kind.KEYPOINTS,
        (".npy", *_TABLE),
        "keypoints.freemocap.read_freemocap",
        test="keypoints.freemocap.is_freemocap",
        folder_test="keypoints.freemocap.is_freemocap_folder",
    ),
    Reader(
        "a table of points",
        Kind.KEYPOINTS,
        _TABLE,
        "keypoints.point_table.read_point_table",
        test="keypoints.point_table.is_point_table",
    ),
    Reader(
        "a table with a point in each cell",
        Kind.KEYPOINTS,
        _TABLE,
        "keypoints.packed_table.read_packed_table",
        test="keypoints.packed_table.is_packed_table",
    ),
    Reader(
        "rows of landmarks without labels",
        Kind.KEYPOINTS,
        _TABLE,
        "keypoints.bare_rows.read_bare_table",
        test="keypoints.bare_rows.is_bare_table",
    ),
    # These two stay last: they say what is wrong with JSON or a table that no row above knows.
    Reader("a JSON file", Kind.KEYPOINTS, _JSON, "keypoints.pose_json.refuse_unknown"),
    Reader(
        "a table with no header that Posebake knows",
        Kind.KEYPOINTS,
        _TABLE,
        advice="Export it again, with its header rows.",
    ),
)


def reader_for(path: Path) -> Reader:
    """The format of a file or folder. Never raises: reading it tells what is wrong."""
    if _is_folder(path) and (files := sensor_files(path)):
        return files[0][1]
    return next((reader for reader in READERS if reader.recognises(path)), OTHER_FOOTAGE)


def kind_of(path: Path) -> Kind:
    return reader_for(path).kind


def needs_blender(path: Path) -> bool:
    """Whether only `blender.inputs.load_input` reads `path`."""
    return kind_of(path) in (Kind.SCENE, Kind.SCHEMA)


def suffixes_of(*kinds: Kind) -> tuple[str, ...]:
    """What files of these kinds, or else of any, may end in: for file browsers and messages."""
    chosen = [reader for reader in READERS if not reader.advice and (reader.kind in kinds or not kinds)]
    return tuple(dict.fromkeys(suffix for reader in chosen for suffix in reader.suffixes))


def is_whole_take(path: Path) -> bool:
    """By the name alone. A folder that holds such a file is a folder of takes, and not itself one take."""
    return any(reader.whole_take and path.suffix.lower() in reader.suffixes for reader in READERS)


def sensor_files(path: Path) -> list[tuple[Path, Reader]]:
    """`path` if it holds sensor readings; or, of a folder, the files in it that do. Never raises."""
    try:
        files = sorted(f for f in path.iterdir() if f.name[0] != ".") if path.is_dir() else [path]
    except OSError:
        return []
    readers = [reader for reader in READERS if reader.kind is Kind.SENSORS]
    suffixes = {suffix for reader in readers for suffix in reader.suffixes}
    tables = [file for file in files if file.suffix.lower() in suffixes][:MOST_SENSOR_FILES]
    found = ((file, next((r for r in readers if r.recognises(file)), None)) for file in tables)
    return [(file, reader) for file, reader in found if reader]


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _function(name: str) -> Any:
    module, _, function = name.rpartition(".")
    return getattr(import_module(f".{module}", __package__), function)
