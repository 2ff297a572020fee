"""A puppet's frames as pictures. This loads OpenCV, so it runs in workers."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats, length
from ..core.errors import PosebakeError
from ..core.jobs import Job
from ..core.workers import Workers, report_progress, worker_count
from .animation import Animated
from .coverage import coverage, edges_of, stroke_edges
from .drawing import Colour, Gradient, Puppet, Shape, square, transformed
from .geometry import flattened
from .skinning import image_transforms, shape_transforms

WHITE = (1.0, 1.0, 1.0, 1.0)
_SHORTEST, _LONGEST = 480, 1920  # pixels along a video's long side


def video_size(size: tuple[float, float]) -> tuple[int, int]:
    """The canvas within what players accept; H.264 needs even sides."""
    scale = min(max(*size, _SHORTEST), _LONGEST) / max(size)
    return max(round(size[0] * scale / 2), 8) * 2, max(round(size[1] * scale / 2), 8) * 2


def draw_frames(folder: Path, puppet: Puppet, animated: Animated, background: Colour) -> Job[list[Path]]:
    """One PNG for each frame."""
    paths = [folder / f"{frame:07}.png" for frame in range(len(animated.points))]
    count = min(worker_count(), len(paths))
    parts = [
        replace(animated, points=animated.points[first::count], visible=animated.visible[first::count])
        for first in range(count)
    ]
    calls = [(paths[first::count], puppet, part, background) for first, part in enumerate(parts)]
    with Workers() as workers:
        yield from workers.map("Drawing", _write_frames, calls)
    return paths


def _write_frames(paths: list[Path], puppet: Puppet, animated: Animated, background: Colour) -> None:
    import cv2

    painter = Painter(puppet, animated, background)
    for frame, path in enumerate(paths):
        try:
            path.write_bytes(cv2.imencode(".png", painter.picture(frame)[..., ::-1])[1].tobytes())
        except OSError as error:
            remedy = "Free some space in the temporary folder."
            raise PosebakeError(f"A frame cannot be written ({error.strerror}).", remedy) from None
        report_progress((frame + 1) / len(paths))


class Painter:
    def __init__(self, puppet: Puppet, animated: Animated, background: Colour = WHITE) -> None:
        self._puppet, self._animated = puppet, animated
        self._size = video_size(animated.size)
        self._scale = max(self._size) / max(animated.size)
        self._paper = np.empty((3, *self._size[::-1]), np.float32)
        self._paper[:] = np.reshape(background[:3], (3, 1, 1))
        self._images: dict[int, Any] = {}

    def picture(self, frame: int) -> Any:
        """(height, width, 3) bytes, red first."""
        canvas, points = self._paper.copy(), self._animated.points[frame] * self._scale
        for index in np.flatnonzero(self._animated.visible[frame]):
            shape = self._puppet.shapes[index]
            layers = list(self._layers(shape, points))
            # A see-through shape fades as a whole: its fill does not show under its stroke.
            whole = shape.opacity < 1 and len(layers) > 1
            target = canvas.copy() if whole else canvas
            for (rows, columns), colour, alpha in layers:
                patch = target[:, rows, columns]
                patch += (colour - patch) * (alpha if whole else alpha * np.float32(shape.opacity))
            if whole:
                canvas += (target - canvas) * shape.opacity
        return (canvas * 255 + 0.5).astype(np.uint8).transpose(1, 2, 0)

    def _layers(self, shape: Shape, points: Floats) -> Any:
        """For the fill and then the stroke: the window, its colours and its alpha."""
        curves = [points[subpath.curve_rows] for subpath in shape.subpaths]
        longest = max(length(np.diff(curve, axis=0)).max() for curve in curves)
        lines = [flattened(curve, int(np.clip(2 * longest**0.5, 4, 48))) for curve in curves]
        parts: list[tuple[Any, Floats, bool]] = []
        if shape.fill or shape.image:
            edges = np.vstack([edges_of(line) for line in lines])
            parts.append((shape.fill, edges, shape.fill_rule == "evenodd"))
        if shape.stroke:
            scale = self._scale * self._animated.stroke_scale
            pairs = zip(lines, shape.subpaths, strict=True)
            edges = np.vstack([stroke_edges(line, subpath.closed, shape, scale) for line, subpath in pairs])
            parts.append((shape.stroke, edges, False))
        posed = points[None, shape.rows]
        for paint, edges, even_odd in parts:
            if not len(edges):
                continue
            window, covered = coverage(edges, self._size, even_odd)
            if not covered.any():
                continue
            if shape.image:
                colours = self._image(shape, image_transforms(posed)[0], window)
            elif isinstance(paint, Gradient):
                move = shape_transforms(self._puppet.points[shape.rows], posed)[0]
                colours = _gradient(paint, move @ square(paint.matrix), window)
            else:
                colours = np.array(paint, np.float32)[:, None, None]
            yield window, colours[:3], colours[3] * covered

    def _image(self, shape: Shape, matrix: Floats, window: tuple[slice, slice]) -> Floats:
        import cv2

        if shape.rows.start not in self._images:
            assert shape.image
            pixels: Any = cv2.imdecode(np.frombuffer(shape.image.data, np.uint8), cv2.IMREAD_UNCHANGED)
            if pixels is None:
                raise PosebakeError("An image in the drawing is damaged.", "Embed it again.")
            channels = pixels.shape[2] if pixels.ndim == 3 else 1
            code = {1: cv2.COLOR_GRAY2RGBA, 3: cv2.COLOR_BGR2RGBA, 4: cv2.COLOR_BGRA2RGBA}[channels]
            pixels = cv2.cvtColor(pixels, code).astype(np.float32) / np.iinfo(pixels.dtype).max
            pixels[..., :3] *= pixels[..., 3:]  # or the colour of clear pixels would bleed in
            needed = np.minimum(1.5 * length(matrix[:, :2].T) + 16, pixels.shape[1::-1]).astype(int)
            self._images[shape.rows.start] = cv2.resize(pixels, needed.tolist(), interpolation=cv2.INTER_AREA)
        pixels = self._images[shape.rows.start]
        places = (_own_places(matrix, window) * pixels.shape[1::-1] - 0.5).astype(np.float32)
        found = cv2.remap(
            pixels, places[..., 0], places[..., 1], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )
        colours: Floats = np.asarray(found, np.float32).transpose(2, 0, 1)
        colours[:3] /= np.maximum(colours[3], 1e-6)
        return colours


def _own_places(matrix: Floats, window: tuple[slice, slice]) -> Floats:
    """Where the window's pixels are in the space that `matrix` comes from."""
    return transformed(np.linalg.pinv(square(matrix)), np.mgrid[window][::-1].transpose(1, 2, 0) + 0.5)


def _gradient(gradient: Gradient, matrix: Floats, window: tuple[slice, slice]) -> Floats:
    places = _own_places(matrix, window)
    share = places[..., 0]
    if gradient.radial:
        focus = np.array(gradient.focus) / max(float(np.hypot(*gradient.focus)) / 0.999, 1)
        toward, room = (places - focus) @ focus, 1 - focus @ focus
        share = (toward + np.sqrt(toward**2 + room * length(places - focus) ** 2)) / room
    if gradient.spread != "pad":
        share = np.mod(share, 1) if gradient.spread == "repeat" else 1 - np.abs(np.mod(share, 2) - 1)
    offsets, colours = zip(*gradient.stops, strict=True)
    return np.array([np.interp(share, offsets, channel) for channel in np.transpose(colours)], np.float32)
