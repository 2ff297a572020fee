"""Take: what was observed of one person."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from .arrays import Bools, Floats, Ints

LONGEST_SECONDS = 4 * 3600
USUAL_RATE = 30.0  # frames a second, for an input that does not say
TIME_TOLERANCE = 1e-4  # seconds: a frame that rounding puts just outside a range is in it
# The last axis of a table of points, as `Take.table` gives it.
IMAGE, WORLD, CONFIDENCE, SHARPNESS, TABLE_COLUMNS = slice(0, 2), slice(2, 5), 5, 6, 7
Bars: TypeAlias = tuple[int, int, int, int]  # pixels of black at a frame's left, top, right and bottom
NO_BARS: Bars = (0, 0, 0, 0)
# Fields with one row for each frame.
FRAME_FIELDS = (
    "times",
    "image",
    "world",
    "confidence",
    "sharpness",
    "face",
    "head",
    "face_confidence",
    "pan",
)


def within(size: tuple[int, int], bars: Bars) -> tuple[int, int]:
    """The size of the picture between a frame's bars."""
    return size[0] - bars[0] - bars[2], size[1] - bars[1] - bars[3]


@dataclass(frozen=True)
class Take:
    """Keypoints over T frames. A point that was not found has a confidence of zero.

    times            (T,) seconds from the start of the clip, rising
    names            K keypoint names; see `keypoints`
    image            (T, K, 2) pixels, x right and y down
    world            (T, K, 3) metres as seen by the camera: x right, y away, z up. Body points are about
                     the hips and hand points about their hand. All zero where only 2D is known.
    confidence       (T, K) 0 to 1: that the point is there and in view
    sharpness        (T, K) 0 to 1: how sure the tracker is of the very spot
    size             the frame's width and height
    bars             how much of the frame is not picture. Pixels are counted from the frame's corner.
    face_names       C expression channel names
    face             (T, C) 0 to 1
    head             (T, 4) the face's rotation away from looking straight into the camera
    face_confidence  (T,)
    pan              (T, 2) pixels that the background has moved by. Empty if unknown.
    edges            (S, 5) a time and two ends in pixels: long straight edges in the background
    tracks           (M, 4) a frame's time, an id, x and y in pixels: corners of the background, by time. An
                     id is one corner in one shot. Frames in which the camera stands still have no rows.
    cuts             (C,) the time of the first frame of each shot but the first
    lens             mm, with 36 along the picture's long side, as the file states it. 0 if it does not.
    calibrated       `lens` is a calibration's, and the pixels are undistorted. No take file is.
    person, people   which person this is, counted from 1, and of how many in the clip
    stride           only one frame in so many was analysed
    exact            `world` is measured, not guessed: every point where it was in the room, with Z up
    """

    times: Floats
    names: tuple[str, ...]
    image: Floats
    world: Floats
    confidence: Floats
    sharpness: Floats
    size: tuple[int, int]
    face_names: tuple[str, ...] = ()
    face: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    head: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    face_confidence: Floats = field(default_factory=lambda: np.zeros(0))
    pan: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    person: int = 1
    people: int = 1
    exact: bool = False
    stride: int = 1
    edges: Floats = field(default_factory=lambda: np.zeros((0, 5)))
    tracks: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    cuts: Floats = field(default_factory=lambda: np.zeros(0))
    lens: float = 0.0
    bars: Bars = NO_BARS
    calibrated: bool = False

    def __post_init__(self) -> None:
        frames, points = len(self.times), len(self.names)
        faces = frames if self.face_names else 0
        shapes = {
            "times": (frames,),
            "image": (frames, points, 2),
            "world": (frames, points, 3),
            "confidence": (frames, points),
            "sharpness": (frames, points),
            "face": (faces, len(self.face_names)),
            "head": (faces, 4),
            "face_confidence": (faces,),
            "edges": (len(self.edges), 5),
            "tracks": (len(self.tracks), 4),
            "cuts": (len(self.cuts),),
            "pan": (frames if len(self.pan) else 0, 2),
        }
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values.shape != shape or not np.isfinite(values).all():
                raise ValueError(f"{name} must be finite numbers of shape {shape}")
        if not frames or (np.diff(self.times) <= 0).any():
            raise ValueError("times must rise")
        if (np.diff(self.cuts) <= 0).any():
            raise ValueError("cuts must rise")
        if not 0 <= self.lens < np.inf:
            raise ValueError("lens must be a focal length, or 0")
        if len(self.size) != 2 or min(self.size) <= 0:
            raise ValueError("size must be a width and a height")
        if len(self.bars) != 4 or min(self.bars) < 0 or min(self.picture_size) <= 0:
            raise ValueError("bars must be four widths that leave a picture")

    @property
    def picture_size(self) -> tuple[int, int]:
        """The width and height of what the camera saw: the frame without its bars."""
        return within(self.size, self.bars)

    @property
    def centre(self) -> Floats:
        """(2,) the pixel that the lens points at."""
        return np.array(self.bars[:2]) + np.array(self.picture_size) / 2

    def in_frame(self, size: tuple[int, int], bars: Bars = NO_BARS) -> "Take":
        """The take as if its picture had been fitted between `bars` in a frame of `size`."""
        if (size, bars) == (self.size, self.bars):
            return self
        scale = np.array(within(size, bars)) / self.picture_size

        def moved(pixels: Floats) -> Floats:
            return (pixels - self.bars[:2]) * scale + bars[:2]

        return replace(
            self,
            size=size,
            bars=bars,
            image=moved(self.image) * self.image.any(-1, keepdims=True),  # a point never found stays zero
            pan=self.pan * scale,
            edges=np.hstack([self.edges[:, :1], moved(self.edges[:, 1:3]), moved(self.edges[:, 3:])]),
            tracks=np.hstack([self.tracks[:, :2], moved(self.tracks[:, 2:])]),
        )

    def without_bars(self) -> "Take":
        return self.in_frame(self.picture_size)

    @property
    def rate(self) -> float:
        """Frames a second: the usual rate, where it varies."""
        if len(self.times) < 2:
            return USUAL_RATE
        steps = np.diff(self.times)
        usual = np.quantile(steps, 0.5, method="lower")
        # The mean of the usual steps undoes the rounding of timestamps to milliseconds.
        return float(1 / steps[np.abs(steps - usual) < 0.2 * usual].mean())

    @property
    def clip_rate(self) -> float:
        return self.rate * self.stride

    @property
    def tracked(self) -> Bools:
        """(T,) whether anything of the person was found."""
        found = (self.confidence > 0.5).any(1)
        return found | (self.face_confidence > 0.5) if self.face_names else found

    @property
    def table(self) -> Floats:
        return np.dstack([self.image, self.world, self.confidence, self.sharpness])

    def select(self, names: Sequence[str]) -> "Take":
        """The take with exactly these keypoints; those that it lacks were never found."""
        columns = [self.names.index(name) if name in self.names else -1 for name in names]

        def picked(values: Floats) -> Floats:
            return np.concatenate([values, np.zeros((len(values), 1, *values.shape[2:]))], 1)[:, columns]

        return replace(
            self,
            names=tuple(names),
            image=picked(self.image),
            world=picked(self.world),
            confidence=picked(self.confidence),
            sharpness=picked(self.sharpness),
        )

    def with_points(self, names: Sequence[str], table: Floats) -> "Take":
        """The take with more keypoints. `table` is (T, K, 7): image, world, confidence, sharpness."""
        table = np.concatenate([self.table, table], 1)
        return replace(
            self,
            names=(*self.names, *names),
            image=table[..., IMAGE],
            world=table[..., WORLD],
            confidence=table[..., CONFIDENCE],
            sharpness=table[..., SHARPNESS],
        )

    def frames(self, kept: Any) -> "Take":
        """The take with only the frames that the index `kept` picks."""
        filled = [name for name in FRAME_FIELDS if len(getattr(self, name))]
        take = replace(self, **{name: getattr(self, name)[kept] for name in filled})
        new_shot = np.diff(self.shots_at(take.times)) > 0
        return replace(
            take,
            edges=self.edges[self._edges_valid_in(take.times)],
            tracks=self.tracks[np.isin(self.tracks[:, 0], take.times)],
            cuts=take.times[1:][new_shot],
        )

    def shots_at(self, times: Floats) -> Ints:
        """The shot that each time is in, counted from 0."""
        return np.searchsorted(self.cuts, times, side="right")

    def _edges_valid_in(self, times: Floats) -> Bools:
        """(S,) an edge seen before or after `times` still holds, unless the camera moved or cut between."""
        seen, moving = self.edges[:, 0], np.unique(self.tracks[:, 0])
        nearest = np.clip(seen, times[0], times[-1])
        first, last = np.minimum(seen, nearest), np.maximum(seen, nearest)
        moved = np.searchsorted(moving, last, side="right") - np.searchsorted(moving, first) > 1
        return ~moved & np.isin(self.shots_at(seen), self.shots_at(times))

    def at_rate(self, rate: float) -> "Take":
        """The same frames, played at another speed."""
        stretch = self.clip_rate / rate
        return replace(
            self,
            times=self.times * stretch,
            edges=self.edges * [stretch, 1, 1, 1, 1],
            tracks=self.tracks * [stretch, 1, 1, 1],
            cuts=self.cuts * stretch,
        )


def joined(takes: Sequence[Take]) -> Take:
    """Parts of one take, end to end."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(take, name) for take in takes])
        for name in (*FRAME_FIELDS, "edges", "tracks", "cuts")
    }
    first_rows = np.unique(arrays["edges"], axis=0, return_index=True)[1]  # parts of a still shot share edges
    return replace(takes[0], **arrays | {"edges": arrays["edges"][np.sort(first_rows)]})
