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
from .bars import bars_of
from .clip import Clip
from .container import is_program_stream, is_truncated
from .conversion import converted
from .crops import Picture
from .sequence import frame_numbers

MOST_PIXELS = 8192 * 8192
_RESTART = 1.0  # seconds: a longer step back is a new clock, as where recordings were joined
_BAR_SAMPLES = 7  # frames
_MOST_FRAMES_FOR_BARS = 1000  # to decode in a row. A seek may itself decode a few hundred
# Codecs that every OpenCV wheel decodes, so that a failure is the file's. "ansi" is a text file as a film.
_NEVER_CONVERTED = (b"ansi", b"h264", b"avc1", b"hevc", b"hvc1", b"hev1", b"vp80", b"vp90", b"fmp4", b"mjpg")
_CONVERT = "Copy it again, or convert it to an H.264 .mp4."

# A playlist posing as a video must not make FFmpeg open a connection.
os.environ["OPENCV_FFMPEG_CAPTURE_OPTIONS"] = "protocol_whitelist;file"


@dataclass(frozen=True)
class Frame:
    time: float
    picture: Picture


def probe(path: Path, start: float = 0.0, end: float = math.inf) -> Clip:
    """The clip's real size, rate and length. Refuses what cannot be read whole.

    Where OpenCV lacks the codec, only the frames from `start` to `end` can be read afterwards.
    """
    if is_truncated(path):
        raise PosebakeError(f"{path} is cut short: part of the file is missing.", "Copy or export it again.")
    if PHOTO.recognises(path):
        height, width = _read_photo(path).shape[:2]
        return Clip(path, (width, height), 30.0, 0.0)

    capture = _open(path)
    stated = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
    _check_pixels(path, math.prod(stated))
    found, picture = capture.read()
    codec = int(capture.get(cv2.CAP_PROP_FOURCC)).to_bytes(4, "little", signed=True).lower()
    width, height = picture.shape[1::-1] if found else stated
    if codec == b"ansi" or not (found or (min(stated) > 0 and codec not in _NEVER_CONVERTED)):
        raise PosebakeError(f"{path} is not a video that can be decoded.", _CONVERT)
    turn = int(capture.get(cv2.CAP_PROP_ORIENTATION_META))
    pixel_aspect = capture.get(cv2.CAP_PROP_SAR_NUM) / max(capture.get(cv2.CAP_PROP_SAR_DEN), 1) or 1
    if turn % 180:
        height = round(height * pixel_aspect)
    else:
        width = round(width * pixel_aspect)
    rate = capture.get(cv2.CAP_PROP_FPS)
    rate = rate if 0 < rate < 2000 else 30.0
    origin = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 if found else 0.0

    duration, restarts = _measure(path, origin, rate)
    if duration > LONGEST_SECONDS:
        raise PosebakeError(
            f"{path} lasts over {LONGEST_SECONDS // 3600} hours.", "Cut it into shorter clips."
        )
    clip = Clip(path, (width, height), rate, duration, origin, not restarts and not is_program_stream(path))
    if found:
        return clip
    copy, copied_from = converted(clip, turn, start, end)
    return replace(clip, path=copy, origin=probe(copy).origin, seekable=True, copied_from=copied_from)


def with_bars(clip: Clip, start: float = 0.0, end: float = math.inf) -> Clip:
    """The clip, with the black bars that it has from `start` to `end`."""
    start, end = min(start, clip.duration), min(end, clip.duration)
    frames: Iterator[Frame | None]
    if clip.seekable and (end - start) * clip.rate > _MOST_FRAMES_FOR_BARS:
        frames = (next(read_frames(clip, time), None) for time in np.linspace(start, end, _BAR_SAMPLES))
    else:
        count = min((end - start) * clip.rate, _MOST_FRAMES_FOR_BARS) + 1
        sparse = replace(clip, stride=math.ceil(count / _BAR_SAMPLES))
        frames = read_frames(sparse, start - 0.5 / clip.rate, start + count / clip.rate)
    return replace(clip, bars=bars_of(frame.picture for frame in frames if frame))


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
            height, width = _cropped(picture, clip).shape[:2]
            if abs(width / height * clip.size[1] / clip.size[0] - 1) > 0.02:
                cause = f"{path} has another shape than the first picture of its sequence."
                raise PosebakeError(cause, "Keep only one shot's frames in the folder.")
            yield Frame(time, _as_shown(picture, clip))


def _cropped(picture: Picture, clip: Clip) -> Picture:
    left, top, right, bottom = np.round(np.multiply(clip.crop, picture.shape[1::-1] * 2)).astype(int)
    return picture[top:bottom, left:right]


def _as_shown(picture: Picture, clip: Clip) -> Picture:
    part = _cropped(picture, clip)
    return np.ascontiguousarray(part) if part.shape[1::-1] == clip.size else cv2.resize(part, clip.size)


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
        yield Frame(0.0, _as_shown(_read_photo(clip.path), clip))
        return
    capture, time = _seek(clip, start)
    offset, last_slot = 0.0, -1
    try:
        while time < end:
            # By the clock and not by counting, so that every worker and pass picks the same frames.
            slot = math.floor((time * clip.rate + 0.5) / clip.stride)
            is_due, last_slot = clip.stride == 1 or slot != last_slot or time >= clip.duration - 1e-4, slot
            if time >= start and is_due and (retrieved := capture.retrieve())[0]:
                yield Frame(time, _as_shown(retrieved[1], clip))
            # A damaged packet fails one grab; only a run of failures is the end.
            if not any(capture.grab() for _ in range(30)):
                return
            stamp = _timestamp(capture, clip)
            if stamp <= clip.copied_from:  # some containers stamp nothing on their last frames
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
    return round(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 - clip.origin + clip.copied_from, 6)


def _seek(clip: Clip, start: float) -> tuple[cv2.VideoCapture, float]:
    """A capture holding a frame at or before `start`, and that frame's time.

    OpenCV seeks by the average rate, so it can land late where the rate varies: then aim earlier.
    """
    early = clip.stride / clip.rate
    while clip.seekable and start - early > clip.copied_from + 0.5:
        capture = _open(clip.path)
        capture.set(cv2.CAP_PROP_POS_MSEC, (start - early - clip.copied_from) * 1000)
        if capture.grab() and clip.copied_from < (time := _timestamp(capture, clip)) <= start:
            return capture, time
        early = max(early * 4, 1.0)
    capture = _open(clip.path)
    capture.grab()
    return capture, clip.copied_from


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
