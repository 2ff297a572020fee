"""Streams the frames of a clip or photo, each with its own timestamp."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.take import LONGEST_SECONDS
from ..core.workers import report_progress
from ..formats.readers import PHOTO
from .clip import Clip
from .container import is_program_stream, is_truncated
from .crops import Picture
from .sequence import frame_numbers

MOST_PIXELS = 8192 * 8192
_RESTART = 1.0  # seconds: a longer step back is a new clock, as where recordings were joined
_CONVERT = "Copy it again, or convert it to an H.264 .mp4."

# A playlist posing as a video must not make FFmpeg open a connection.
os.environ["OPENCV_FFMPEG_CAPTURE_OPTIONS"] = "protocol_whitelist;file"


@dataclass(frozen=True)
class Frame:
    time: float
    picture: Picture


def probe(path: Path) -> Clip:
    """The clip's real size, rate and length. Refuses what cannot be read whole."""
    if is_truncated(path):
        raise PosebakeError(f"{path} is cut short: part of the file is missing.", "Copy or export it again.")
    if PHOTO.recognises(path):
        height, width = _read_photo(path).shape[:2]
        return Clip(path, (width, height), 30.0, 0.0)

    capture = _open(path)
    _check_pixels(path, capture.get(cv2.CAP_PROP_FRAME_WIDTH) * capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
    found, picture = capture.read()
    # FFmpeg would also show a text file as a film of its characters.
    if not found or int(capture.get(cv2.CAP_PROP_FOURCC)).to_bytes(4, "little", signed=True) == b"ansi":
        raise PosebakeError(f"{path} is not a video that can be decoded.", _CONVERT)
    height, width = picture.shape[:2]
    pixel_aspect = capture.get(cv2.CAP_PROP_SAR_NUM) / max(capture.get(cv2.CAP_PROP_SAR_DEN), 1) or 1
    if capture.get(cv2.CAP_PROP_ORIENTATION_META) % 180:
        height = round(height * pixel_aspect)
    else:
        width = round(width * pixel_aspect)
    rate = capture.get(cv2.CAP_PROP_FPS)
    rate = rate if 0 < rate < 2000 else 30.0
    origin = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000

    duration, restarts = _measure(path, origin, rate)
    if duration > LONGEST_SECONDS:
        raise PosebakeError(
            f"{path} lasts over {LONGEST_SECONDS // 3600} hours.", "Cut it into shorter clips."
        )
    return Clip(path, (width, height), rate, duration, origin, not restarts and not is_program_stream(path))


def probe_sequence(path: Path, pictures: list[Path], rate: float) -> Clip:
    height, width = _read_photo(pictures[0]).shape[:2]
    times = [number / rate for number in frame_numbers(pictures)]
    if times[-1] > LONGEST_SECONDS:
        cause = f"{path} lasts over {LONGEST_SECONDS // 3600} hours at {rate:g} frames a second."
        raise PosebakeError(cause, "Give a higher --fps, or split the folder.")
    return Clip(path, (width, height), rate, times[-1], pictures=tuple(zip(times, pictures, strict=True)))


def _sequence_frames(clip: Clip, start: float, end: float) -> Iterator[Frame]:
    for time, path in clip.pictures:
        if start <= time < end:
            picture = _read_photo(path)
            height, width = picture.shape[:2]
            if abs(width / height * clip.size[1] / clip.size[0] - 1) > 0.02:
                cause = f"{path} has another shape than the first picture of its sequence."
                raise PosebakeError(cause, "Keep only one shot's frames in the folder.")
            yield Frame(time, picture if (width, height) == clip.size else cv2.resize(picture, clip.size))


def _measure(path: Path, origin: float, rate: float) -> tuple[float, bool]:
    """The duration, and whether the clock restarts.

    The header's frame count may be wrong. Packets give the true end, and need no decoding.
    """
    packets = _capture(path, cv2.CAP_PROP_FORMAT, -1)
    first, last, count, restarts = origin, 0.0, 0, False
    while packets.grab() and last - first <= LONGEST_SECONDS:
        stamp = packets.get(cv2.CAP_PROP_POS_MSEC) / 1000
        if not count:  # an AVI with B-frames stamps its pictures later than its packets
            first = min(origin, max(stamp, 0))
        restarts |= 0 < stamp < last - _RESTART
        last, count = max(last, stamp), count + 1
    counted = max(count - 1, 0) / rate
    return (counted if restarts or last <= first else last - first), restarts


def read_frames(clip: Clip, start: float = 0.0, end: float = math.inf) -> Iterator[Frame]:
    """The frames with start <= time < end, one at a time."""
    if clip.pictures:
        yield from _sequence_frames(replace(clip, pictures=clip.pictures[:: clip.stride]), start, end)
        return
    if PHOTO.recognises(clip.path):
        yield Frame(0.0, _read_photo(clip.path))
        return
    capture, time = _seek(clip, start)
    offset, last_slot = 0.0, -1
    try:
        while time < end:
            # By the clock and not by counting, so that every worker and pass picks the same frames.
            slot = math.floor((time * clip.rate + 0.5) / clip.stride)
            is_due, last_slot = clip.stride == 1 or slot != last_slot or time >= clip.duration - 1e-4, slot
            if time >= start and is_due and (retrieved := capture.retrieve())[0]:
                picture = retrieved[1]
                yield Frame(
                    time, picture if picture.shape[1::-1] == clip.size else cv2.resize(picture, clip.size)
                )
            # A damaged packet fails one grab; only a run of failures is the end.
            if not any(capture.grab() for _ in range(30)):
                return
            stamp = _timestamp(capture, clip)
            if stamp <= 0:  # some containers stamp nothing on their last frames
                time += 1 / clip.rate
                continue
            if stamp + offset < time - _RESTART:
                offset = time + 1 / clip.rate - stamp
            time = stamp + offset if stamp + offset > time else time + 1e-4
    finally:
        capture.release()


def frames_at(clip: Clip, times: Floats) -> Iterator[tuple[int, Frame]]:
    """The frames that an earlier pass saw at these times, each with its index in `times`."""
    for frame in read_frames(clip, times[0] - 1e-5, times[-1] + 1e-5):
        row = int(np.searchsorted(times, frame.time - 1e-5))
        if row < len(times) and times[row] < frame.time + 1e-5:
            yield row, frame
            report_progress((row + 1) / len(times))


def _timestamp(capture: cv2.VideoCapture, clip: Clip) -> float:
    return round(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 - clip.origin, 6)


def _seek(clip: Clip, start: float) -> tuple[cv2.VideoCapture, float]:
    """A capture holding a frame at or before `start`, and that frame's time.

    OpenCV seeks by the average rate, so it can land late where the rate varies: then aim earlier.
    """
    early = clip.stride / clip.rate
    while clip.seekable and start - early > 0.5:
        capture = _open(clip.path)
        capture.set(cv2.CAP_PROP_POS_MSEC, (start - early) * 1000)
        if capture.grab() and 0 < (time := _timestamp(capture, clip)) <= start:
            return capture, time
        early = max(early * 4, 1.0)
    capture = _open(clip.path)
    capture.grab()
    return capture, 0.0


def _capture(path: Path, *options: int) -> cv2.VideoCapture:
    name = str(path.absolute())  # absolute, so that FFmpeg takes no colon for a protocol
    try:
        name.encode()
    except UnicodeEncodeError:  # OpenCV crashes on a name that is not UTF-8, as old archives leave them
        with path.open("rb") as file:
            return cv2.VideoCapture(f"/dev/fd/{file.fileno()}", cv2.CAP_FFMPEG, options)
    return cv2.VideoCapture(name, cv2.CAP_FFMPEG, options)


def _open(path: Path) -> cv2.VideoCapture:
    # Each core has a worker of its own, so decoder threads would only cost memory.
    capture = _capture(path, cv2.CAP_PROP_N_THREADS, 1)
    if not capture.isOpened():
        raise PosebakeError(f"{path} is not a video, or is damaged.", _CONVERT)
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    return capture


def _read_photo(path: Path) -> Picture:
    try:
        picture = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_COLOR)
    except (cv2.error, OSError):
        picture = None
    if picture is None:
        raise PosebakeError(f"{path} is not a picture, or is damaged.", "Save it again as .jpg or .png.")
    _check_pixels(path, picture.shape[0] * picture.shape[1])
    return picture


def _check_pixels(path: Path, pixels: float) -> None:
    if pixels > MOST_PIXELS:
        raise PosebakeError(
            f"{path} has over {MOST_PIXELS // 10**6} million pixels a frame.", "Scale it down."
        )
