"""Track a clip, photo or image sequence, and save the take, its keypoints or a video of them."""

import argparse
from dataclasses import replace
from pathlib import Path

from ..capture import calls
from ..capture.clip import Clip
from ..capture.extraction import Extraction
from ..console.flags import CAPTURE, add_settings, settings_from
from ..console.progress import warn, watch
from ..core.errors import PosebakeError
from ..core.files import check_apart, check_writable
from ..core.scratch import temporary_folder
from ..core.take import Take
from ..core.workers import Workers
from ..formats.keypoints.deeplabcut import write_csv
from ..formats.keypoints.frame_folder import check_folder
from ..formats.keypoints.mmpose import write_wholebody
from ..formats.keypoints.openpose import write_openpose
from ..formats.keypoints.trc import write_trc
from ..formats.map_file import read_source_map
from ..formats.take_file import write_take
from ..pipeline import is_footage, load_noted_take
from ..reconstruct.solve import reconstruct

_FORMATS = {
    ".npz": "take",
    ".json": "wholebody",
    "": "openpose",
    ".trc": "trc",
    ".csv": "csv",
    ".mp4": "video",
}
_WRITERS = {"take": write_take, "wholebody": write_wholebody, "openpose": write_openpose, "csv": write_csv}
_NAMES = "End the name in .npz, .json, .trc, .csv or .mp4, or name a folder for OpenPose JSON"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "clip", type=Path, metavar="CLIP", help="Also a folder of pictures, a take or keypoints"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=_NAMES)
    parser.add_argument(
        "--format", type=str.lower, choices=list(_FORMATS.values()), help="What to write, whatever the name"
    )
    parser.add_argument(
        "--source-map", type=Path, metavar="FILE", help="The names of a keypoint file's points"
    )
    for name, what in (("pose", "RTMPose or RTMW model of 133 keypoints"), ("detector", "YOLOX model")):
        text = f"The {what} for the rtmlib extractor (default: $POSEBAKE_RTM_{name.upper()})"
        parser.add_argument(f"--{name}-model", type=Path, metavar="FILE.onnx", help=text)
    add_settings(parser, (*CAPTURE, "fps", "focal_length", "smoothing"))


def run(arguments: argparse.Namespace) -> None:
    settings, source, output = settings_from(arguments), arguments.clip, arguments.output
    models = arguments.pose_model, arguments.detector_model
    if any(models) and arguments.extractor is None:
        settings = replace(settings, extractor="rtmlib")
    chosen = _checked_format(output, arguments.format)
    check_apart(output, [source, arguments.source_map, *models])
    names = read_source_map(arguments.source_map) if arguments.source_map else None
    with Workers() as workers:
        clip = None
        if is_footage(source) and not names:
            extraction = Extraction(source, settings, workers, None, *models)
            seen, notes = watch(extraction.take()), extraction.notes
            clip = watch(extraction.clip()) if chosen == "video" else None
        else:
            seen, notes = watch(load_noted_take(source, settings, workers, None, names))
        take = seen.at_rate(settings.fps) if settings.fps else seen
        if chosen == "video":
            _write_video(seen, clip, take.rate, output, workers)
        elif chosen == "trc":
            write_trc(watch(workers.call("Solving", reconstruct, take, settings))[0], output)
        else:
            _WRITERS[chosen](take, output)
    for note in notes:
        warn(note)
    print(f"Found person {take.person} of {take.people} in {take.tracked.sum()} of {len(take.times)} frames")
    print(output)


def _checked_format(output: Path, given: str | None) -> str:
    """Refuses now what would fail after the tracking."""
    suffix = output.suffix.lower()
    chosen = given or _FORMATS.get(suffix) or ("openpose" if output.is_dir() else None)
    if chosen is None:
        raise PosebakeError(f"Cannot tell what to write as {output.name}.", f"{_NAMES}, or give --format.")
    if chosen == "openpose":
        check_folder(output)
    else:
        check_writable(output)
    return chosen


def _write_video(take: Take, clip: Clip | None, rate: float, output: Path, workers: Workers) -> None:
    from ..puppet.blender.movie_file import save_movie

    with temporary_folder() as folder:
        frames, size = watch(workers.call("Drawing", calls.draw_skeleton, folder, take, clip))
        save_movie(output, frames, size, rate)
