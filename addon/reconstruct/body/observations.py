"""A Take as the later steps want it: repaired, at an even rate, and as rays from a camera."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core import filters, rotations
from ...core.arrays import UP, Bools, Floats, Quaternions, Vectors, cross, length, unit
from ...core.camera import Camera
from ...core.take import Take
from . import points as p
from .lifter_input import RATE, TRACKER_LEG_LENGTH, trust_of
from .swaps import body_size

DEFAULT_FOCAL_LENGTH = 27.0  # mm: a phone's main camera, filming
_MOST_EXACT_RATE = 120  # frames a second
_IN_VIEW, _IN_PARTIAL_VIEW = 0.5, 0.4  # confidences: of a knee in the picture; of any point when none is
_CUTOFF = 11.0  # Hz: only jitter is faster
_STRAY_TRUST = 0.15  # the share of its trust that a stray point keeps
_SLOWEST_FOR_STRAYS = 12  # frames a second: below it, a real move looks like a stray
_STRAY_DISTANCE, _STRAY_SECONDS = 0.12, 0.05  # trunk lengths off its neighbours, plus so long at its speed
_MEDIAN_SECONDS, _SPEED_SECONDS = 0.06, 0.1  # how far each looks to either side
_GUESS_WEIGHT = 0.02  # of the tracker's guess at a point that it does not see


@dataclass(frozen=True)
class Observations:
    """T frames of `points.NAMES`.

    pixels      (T, N, 2)
    world       (T, N, 3) the tracker's own 3D, as in a Take; zero if it gave none
    confidence  (T, N) how far each point can be trusted; zero for one that is missing
    seen        (T, N) whether the point is in the picture
    repaired    (T, N) whether it was swapped back from the other side
    certain     (T, N) whether a correction has settled it, by moving, swapping or ignoring it. No repair of
                ours may then change it, and what the fit makes of it is believed
    camera      sets the axes of `rays` and `shape`
    """

    rate: float
    pixels: Floats
    world: Vectors
    confidence: Floats
    seen: Bools
    repaired: Bools
    certain: Bools
    camera: Camera

    @cached_property
    def rays(self) -> Vectors:
        """(T, N, 3) unit vectors from the camera."""
        return self.camera.rays(self.pixels)

    @cached_property
    def shape(self) -> Vectors:
        """(T, N, 3) `world` in the axes of the rays. MediaPipe sees only a crop, along the line of sight."""
        sight = unit(self.rays[:, p.TRUNK].mean(1))
        right = unit(cross(sight, rotations.rotate(self.camera.rotation, UP)))
        return self.world @ np.stack([right, sight, cross(right, sight)], 1)

    @property
    def depth(self) -> Floats:
        """(T, N) the tracker's guess at how far each point is beyond the hips, in leg lengths."""
        return (self.world[..., 1] - self.world[:, p.HIPS, 1].mean(1, keepdims=True)) / TRACKER_LEG_LENGTH

    @property
    def clearness(self) -> Floats:
        """(T,) how much each frame counts toward what is constant in the clip."""
        return self.confidence[:, : p.FITTED].mean(1) ** 2 + 1e-6

    def through(self, camera: Camera) -> "Observations":
        return replace(self, camera=camera)

    def turned(self, turn: Quaternions) -> "Observations":
        """In other axes. `turn` is (4,) or (T, 4)."""
        steps = rotations.rotate(turn, np.diff(self.camera.place, axis=0, prepend=0))
        rotation = rotations.multiply(turn, self.camera.rotation)
        return self.through(replace(self.camera, place=np.cumsum(steps, 0), rotation=rotation))


def frame_times(take: Take) -> tuple[Floats, float]:
    """Even times over the take, at a rate near the lifter's that lands exactly on the last frame."""
    duration = float(take.times[-1] - take.times[0])
    # Measured motion needs no lifter, and is worth keeping in more detail.
    steps = int(
        np.ceil(duration * (np.clip(take.rate, RATE, _MOST_EXACT_RATE) if take.exact else RATE) - 0.05)
    )
    return np.linspace(take.times[0], take.times[-1], steps + 1), steps / duration if steps else RATE


def focal_pixels(take: Take, focal_length: float) -> float:
    return (focal_length or DEFAULT_FOCAL_LENGTH) / 36 * max(take.picture_size)


def still_camera(take: Take, times: Floats, focal_length: float) -> Camera:
    """At the origin, looking along +Y."""
    focal = np.full(len(times), focal_pixels(take, focal_length))
    place, rotation = np.zeros((len(times), 3)), rotations.identity(len(times))
    return Camera(times, place, rotation, focal, take.size, take.centre)


def observe_frames(take: Take, focal_length: float) -> Observations:
    """Each frame as it is, with no smoothing. The take's keypoints are `points.NAMES`."""
    # A limb behind the body is still guessed well. One outside the picture, or under a desk, is not.
    whole = (take.confidence[:, p.KNEES].max(1) > _IN_VIEW)[:, None]
    seen = take.confidence > np.where(whole, 0, _IN_PARTIAL_VIEW)
    trust, none = trust_of(take.confidence, take.sharpness) * seen, np.zeros_like(seen)
    camera = still_camera(take, take.times, focal_length)
    return Observations(take.rate, take.image, take.world, trust, seen, none, none, camera)


def observe(take: Take, repaired: Bools, times: Floats, rate: float) -> Observations:
    """At even `times`, without strays and jitter. The take's keypoints are `points.NAMES`."""
    size, plain = body_size(take), observe_frames(take, 0)
    trust, seen = plain.confidence, plain.seen

    values = np.concatenate([take.image / size, take.world], -1)
    weights = np.where(take.sharpness > 0, trust + _GUESS_WEIGHT, 0)
    values, kept = _without_strays(values, weights, take.times, take.rate)
    values = filters.resample(values, take.times, times)
    trust = trust * (_STRAY_TRUST + (1 - _STRAY_TRUST) * kept)
    confidence = filters.resample(trust, take.times, times, cubic=False)

    seen, repaired = (filters.resample(v * 1.0, take.times, times, False) > 0.5 for v in (seen, repaired))
    seen &= (np.abs(times - times.clip(take.times[0], take.times[-1])) < 1 / take.rate)[:, None]
    confidence *= seen.any(1, keepdims=True)
    camera = still_camera(take, times, 0)
    pixels, world = values[..., :2] * size, values[..., 2:]
    return Observations(rate, pixels, world, confidence, seen, repaired, np.zeros_like(seen), camera)


def _without_strays(values: Floats, weights: Floats, times: Floats, rate: float) -> tuple[Floats, Floats]:
    """Lightly smoothed values with gaps bridged, and 0 to 1 for how much of each sample was believed."""
    # Smoothing needs even steps. Frames are put on the nearest ones, and the rest are gaps.
    slots = np.round((times - times[0]) * rate).astype(int)
    slots = np.maximum.accumulate(slots - np.arange(len(slots))) + np.arange(len(slots))
    even_values, even_weights = (np.zeros((slots[-1] + 1, *v.shape[1:])) for v in (values, weights))
    even_values[slots], even_weights[slots] = values, weights

    kept = np.ones(weights.shape)
    if rate > _SLOWEST_FOR_STRAYS:
        typical = np.median(filters.windows(values[..., :2], max(round(_MEDIAN_SECONDS * rate), 2)), -1)
        speed = length(np.gradient(typical, axis=0)) * rate if len(times) > 1 else 0
        # A median cuts the corners of a fast move, so more is allowed at speed.
        fastest = filters.windows(np.broadcast_to(speed, kept.shape), round(_SPEED_SECONDS * rate)).max(-1)
        allowed = _STRAY_DISTANCE + _STRAY_SECONDS * fastest
        kept = 1 / (1 + (length(values[..., :2] - typical) / allowed) ** 4)
        even_weights[slots] *= kept + 1e-3
    return filters.smooth(even_values, even_weights, filters.stiffness_for(_CUTOFF, rate))[slots], kept
