"""Small pictures of a clip's frames for the dashboard. Runs in a worker."""

import base64
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.workers import report_progress

LONG_SIDE = 560
_ATTEMPTS = ((1.0, 70), (1.0, 45), (0.7, 45), (0.5, 40), (0.3, 35), (0.15, 30))  # size, JPEG quality


def pictures_of(path: Path, times: Floats, rate: float, rows: list[int], most_bytes: int) -> dict[int, str]:
    """Base64 JPEGs of these rows of a take, of `most_bytes` in all. Empty if the clip cannot be read."""
    import cv2

    from ..capture import video

    def encoded(frame: video.Frame) -> str:
        height, width = frame.picture.shape[:2]
        for size, quality in _ATTEMPTS:
            scale = min(LONG_SIDE / max(width, height), 1) * size
            shape = max(round(width * scale), 1), max(round(height * scale), 1)
            small = cv2.resize(frame.picture, shape, interpolation=cv2.INTER_AREA)
            text = base64.b64encode(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].data)
            if len(text) <= most_bytes / len(rows):
                return text.decode()
        return ""

    def read(stamps: Floats, slack: float) -> tuple[dict[int, str], int, int]:
        """The pictures, how many frames fell on a stamp, and how many were decoded."""
        pictures, wanted, matched, decoded = {}, set(rows), 0, 0
        for frame in video.read_frames(clip, stamps[0] - slack, stamps[-1] + slack):
            row, decoded = min(int(np.searchsorted(stamps, frame.time - slack)), len(stamps) - 1), decoded + 1
            if abs(stamps[row] - frame.time) <= slack:
                matched += 1
                if row in wanted and (picture := encoded(frame)):
                    pictures[row] = picture
                report_progress(row / len(stamps))
        return pictures, matched, decoded

    try:
        clip = video.probe(path)
        pictures, matched, decoded = read(times, 1e-5)
        if matched < 0.9 * max(len(times), decoded):  # the config gave the take another rate
            pictures = read(times * rate / clip.rate, 0.5 / clip.rate)[0]
    except PosebakeError:
        return {}
    return pictures
