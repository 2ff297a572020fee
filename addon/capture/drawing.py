"""The frames of a video that shows what was tracked. Runs in a worker."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from ..core.arrays import Floats
from ..core.errors import PosebakeError
from ..core.keypoints import FACE, LINES
from ..core.take import Take
from ..core.workers import report_progress
from ..formats.keypoints.export import even_rows
from .clip import Clip
from .crops import Picture
from .video import frames_at

_LONG_SIDE = 1920  # what every player decodes
_COLOURS = {"left": (40, 150, 255), "right": (255, 200, 40)}  # BGR: orange and blue
_WHITE, _DARK, _SUBPIXEL_BITS = (240, 240, 240), (30, 30, 30), 4


def draw_skeleton(folder: Path, take: Take, clip: Clip | None) -> tuple[list[Path], tuple[int, int]]:
    """The evenly timed frames, and their size. Without footage the background is plain."""
    scale = min(_LONG_SIDE / max(take.size), 1)
    width, height = (max(round(side * scale / 2) * 2, 2) for side in take.size)  # H.264 wants even sides
    points = (take.image if take.image.any() else _front_view(take)) / take.size * [width, height]
    paths: dict[int, Path] = {}
    for row, background in _backgrounds(take, clip):
        picture = cv2.resize(background, (width, height), interpolation=cv2.INTER_AREA)
        draw_points(picture, take.names, points[row], take.confidence[row])
        paths[row] = folder / f"{row:07}.jpg"
        try:
            paths[row].write_bytes(cv2.imencode(".jpg", picture)[1].tobytes())
        except OSError as error:
            remedy = "Free some space in the temporary folder."
            raise PosebakeError(f"The video cannot be drawn ({error.strerror}).", remedy) from None
    if not paths:
        raise PosebakeError("The clip no longer has the frames that were tracked.", "Extract it again.")
    drawn = np.array(sorted(paths))
    rows = drawn[np.searchsorted(drawn, even_rows(take)).clip(max=len(drawn) - 1)]
    return [paths[row] for row in rows], (width, height)


def _backgrounds(take: Take, clip: Clip | None) -> Iterator[tuple[int, Picture]]:
    if clip:
        yield from ((row, frame.picture) for row, frame in frames_at(clip, take.times))
        return
    for row in range(len(take.times)):
        yield row, np.full((1, 1, 3), 60, np.uint8)
        report_progress(row / len(take.times))


def _front_view(take: Take) -> Floats:
    flat = take.world[..., [0, 2]] * [1, -1]
    low, high = np.quantile(flat[take.confidence > 0], [0, 1], axis=0)
    size = np.array(take.size)
    return (flat - (low + high) / 2) * 0.9 * (size / np.maximum(high - low, 1e-6)).min() + size / 2


def draw_points(picture: Picture, names: tuple[str, ...], points: Floats, confidence: Floats) -> None:
    fine = np.round(points.clip(-20_000, 20_000) * 2**_SUBPIXEL_BITS).astype(int).tolist()
    seen = {name: at for name, at, sure in zip(names, fine, confidence, strict=True) if sure >= 0.3}
    thick = max(round(max(picture.shape) / 400), 2)
    lines = [(a, b) for a, b in LINES if a in seen and b in seen]
    for outline in (2, 0):  # dark edges keep the lines visible on any background
        for a, b in lines:
            side = a.partition("_")[0]
            colour = _DARK if outline else _COLOURS.get(side, _WHITE) if b.startswith(side) else _WHITE
            width = (thick // 2 if "_hand_" in a else thick) + outline
            cv2.line(picture, seen[a], seen[b], colour, width, cv2.LINE_AA, _SUBPIXEL_BITS)
    for name in seen.keys() & FACE:
        cv2.circle(picture, seen[name], thick * 5, _WHITE, -1, cv2.LINE_AA, _SUBPIXEL_BITS)
