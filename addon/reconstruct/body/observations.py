"""A Take as the later steps want it: repaired, at an even rate, and as rays from a fixed camera."""

from dataclasses import dataclass, field

import numpy as np

from ...core import filters, rotations
from ...core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, cross, dot, length, unit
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

    rays        (T, N, 3) unit vectors from the camera
    confidence  (T, N) how far each ray can be trusted; zero for a point that is missing
    seen        (T, N) whether the point is in the picture
    shape       (T, N, 3) the tracker's own 3D about the hips, in the same axes; zero if it gave none
    repaired    (T,) whether sides were swapped back
    edges       (S, 2, 3) rays to the ends of upright edges in the background
    """

    rate: float
    rays: Vectors
    confidence: Floats
    seen: Bools
    shape: Vectors
    repaired: Bools
    edges: Vectors = field(default_factory=lambda: np.zeros((0, 2, 3)))

    @property
    def depth(self) -> Floats:
        """(T, N) the tracker's guess at how far each point is beyond the hips, in leg lengths."""
        about_hips = self.shape - self.shape[:, p.HIPS].mean(1, keepdims=True)
        return dot(about_hips, unit(self.rays[:, p.TRUNK].mean(1))[:, None]) / TRACKER_LEG_LENGTH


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


def rays_to(pixels: Floats, take: Take, focal: float) -> Vectors:
    """(..., 3) unit vectors from the camera: x right, y ahead, z up."""
    return unit(np.insert((pixels - take.centre) * [1, -1], 1, focal, axis=-1))


def observe_frames(take: Take, focal_length: float) -> Observations:
    """Each frame as it is, with no smoothing. The take's keypoints are `points.NAMES`."""
    # A limb behind the body is still guessed well. One outside the picture, or under a desk, is not.
    whole = (take.confidence[:, p.KNEES].max(1) > _IN_VIEW)[:, None]
    seen = take.confidence > np.where(whole, 0, _IN_PARTIAL_VIEW)
    rays = rays_to(take.image, take, focal_pixels(take, focal_length))
    trust = trust_of(take.confidence, take.sharpness) * seen
    return Observations(take.rate, rays, trust, seen, _in_camera(take.world, rays), np.zeros(len(rays), bool))


def _in_camera(shape: Vectors, rays: Vectors) -> Vectors:
    """MediaPipe sees only a crop, so its 3D is relative to the line of sight rather than to the camera."""
    sight = unit(rays[:, p.TRUNK].mean(1))
    right = unit(cross(sight, UP))
    return shape @ np.stack([right, sight, cross(right, sight)], 1)


def observe(take: Take, repaired: Bools, focal_length: float) -> Observations:
    take = take.select(p.NAMES)
    (times, rate), size = frame_times(take), body_size(take)
    plain = observe_frames(take, focal_length)
    trust, seen = plain.confidence, plain.seen

    values = np.concatenate([take.image / size, take.world], -1)
    weights = np.where(take.sharpness > 0, trust + _GUESS_WEIGHT, 0)
    values, kept = _without_strays(values, weights, take.times, take.rate)
    values = filters.resample(values, take.times, times)
    trust = trust * (_STRAY_TRUST + (1 - _STRAY_TRUST) * kept)
    confidence = filters.resample(trust, take.times, times, cubic=False)

    focal = focal_pixels(take, focal_length)
    rays = rays_to(values[..., :2] * size, take, focal)
    shape = _in_camera(values[..., 2:], rays)
    turns = camera_turns(take, times, focal)[:, None]
    seen, repaired = (
        filters.resample(v.astype(float), take.times, times, False) > 0.5 for v in (seen, repaired)
    )
    return Observations(
        rate,
        rotations.rotate(turns, rays),
        confidence,
        seen,
        rotations.rotate(turns, shape),
        repaired,
        _edge_rays(take, times, turns, focal),
    )


def _edge_rays(take: Take, times: Floats, turns: Quaternions, focal: float) -> Vectors:
    rows = np.clip(np.searchsorted(times, take.edges[:, 0]), 0, len(times) - 1)
    return rotations.rotate(turns[rows], rays_to(take.edges[:, 1:].reshape(-1, 2, 2), take, focal))


def camera_turns(take: Take, times: Floats, focal: float) -> Quaternions:
    """(T, 4) the camera's rotation from its mean direction, taking all background motion as turning."""
    if not len(take.pan):
        return rotations.identity(len(times))
    pan = filters.resample(take.pan, take.times, times, cubic=False)
    # Away from the picture's centre, a turn moves the background by more.
    angles = (pan - pan.mean(0)) / (focal * (1 + (np.array(take.picture_size) / focal) ** 2 / 12))
    return rotations.multiply(rotations.about(UP, angles[:, 0]), rotations.about(LEFT, angles[:, 1]))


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
