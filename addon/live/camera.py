"""Opens a camera as each system needs it. Written from OpenCV's sources; no real camera was tried."""

import sys
import time
from collections.abc import Callable

import cv2

_SIZE = [(cv2.CAP_PROP_FRAME_WIDTH, 1280), (cv2.CAP_PROP_FRAME_HEIGHT, 720)]
# Uncompressed, most USB cameras cannot deliver that size at full rate.
_COMPRESSED = [(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))]
_ANSWER_SECONDS, _ASK_EVERY_SECONDS = 30.0, 0.5


def camera_properties(platform: str = sys.platform) -> list[tuple[int, int]]:
    """In the order to set them. DirectShow forgets the format when the size changes (cap_dshow.cpp).

    Video4Linux keeps the format, and picks the nearest size that the format has.
    """
    return _SIZE + _COMPRESSED if platform == "win32" else _COMPRESSED + _SIZE


def open_camera(number: int) -> cv2.VideoCapture:
    # Windows' default back end can take many seconds to open.
    capture = cv2.VideoCapture(number, cv2.CAP_DSHOW if sys.platform == "win32" else cv2.CAP_ANY)
    for name, value in camera_properties():
        capture.set(name, value)
    return capture


class Permission:
    """On macOS, opening a camera shows the system's question, and fails at once until it is answered.

    OpenCV can show it from the main thread only (cap_avfoundation_mac.mm), so call `is_settled` there.
    """

    def __init__(self, opened: Callable[[], cv2.VideoCapture], seconds: float = _ANSWER_SECONDS) -> None:
        self._opened, self._seconds = opened, seconds
        self._started, self._asked = time.monotonic(), -_ASK_EVERY_SECONDS

    def is_settled(self) -> bool:
        """Whether it is given, or has been waited for long enough. A refusal looks like no answer."""
        waited = time.monotonic() - self._started
        if waited - self._asked < _ASK_EVERY_SECONDS:
            return False
        self._asked, capture = waited, self._opened()
        given = capture.isOpened()
        capture.release()
        return given or waited >= self._seconds
