"""A Take as the later steps want it: repaired, at an even rate, and as rays from a fixed camera."""

from dataclasses import dataclass, field

import numpy as np

from ...core import filters, rotations
from ...core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, cross, length, smoothstep, unit
from ...core.take import Take
from . import points as p
from .lifter_input import RATE
from .swaps import body_size

DEFAULT_FOCAL_LENGTH = 27.0  # mm: a phone's main camera, filming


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


def frame_times(take: Take) -> tuple[Floats, float]:
    """Even times over the take, at a rate near the lifter's that lands exactly on the last frame."""
    duration = float(take.times[-1] - take.times[0])
    # Measured motion needs no lifter, and is worth keeping in more detail.
    steps = int(np.ceil(duration * (np.clip(take.rate, RATE, 120) if take.exact else RATE) - 0.05))
    return np.linspace(take.times[0], take.times[-1], steps + 1), steps / duration if steps else RATE


def focal_pixels(take: Take, focal_length: float) -> float:
    return (focal_length or DEFAULT_FOCAL_LENGTH) / 36 * max(take.size)


def observe(take: Take, repaired: Bools, focal_length: float) -> Observations:
    take = take.select(p.NAMES)
    times, rate = frame_times(take)
    found = take.sharpness > 0
    # A limb behind the body is still guessed well. One outside the picture, or under a desk, is not.
    whole = (take.confidence[:, p.KNEES].max(1) > 0.5)[:, None]
    seen = take.confidence > np.where(whole, 0, 0.4)
    trust = np.maximum(take.confidence * (0.25 + 0.75 * smoothstep(take.sharpness, 0.2, 0.85)), 0.1) * seen

    flat = (take.image - np.array(take.size) / 2) * [1, -1]
    values = np.concatenate([flat / body_size(take), take.world * 2], -1)
    values, kept = _without_strays(values, np.where(found, trust + 0.02, 0), take.times, take.rate)
    values = filters.resample(values, take.times, times)
    confidence = filters.resample(trust * (0.15 + 0.85 * kept), take.times, times, cubic=False)

    focal = focal_pixels(take, focal_length)
    rays = unit(np.insert(values[..., :2] * body_size(take), 1, focal, axis=-1))
    # MediaPipe sees only a crop, so its 3D is relative to the line of sight rather than to the camera.
    sight = unit(rays[:, p.TRUNK].mean(1))
    right = unit(cross(sight, UP))
    shape = values[..., 2:] / 2 @ np.stack([right, sight, cross(right, sight)], 1)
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
    ends = (take.edges[:, 1:].reshape(-1, 2, 2) - np.array(take.size) / 2) * [1, -1]
    rows = np.clip(np.searchsorted(times, take.edges[:, 0]), 0, len(times) - 1)
    return rotations.rotate(turns[rows], unit(np.insert(ends, 1, focal, axis=-1)))


def camera_turns(take: Take, times: Floats, focal: float) -> Quaternions:
    """(T, 4) the camera's rotation from its mean direction, taking all background motion as turning."""
    if not len(take.pan):
        return rotations.identity(len(times))
    pan = filters.resample(take.pan, take.times, times, cubic=False)
    # Away from the picture's centre, a turn moves the background by more.
    angles = (pan - pan.mean(0)) / (focal * (1 + (np.array(take.size) / focal) ** 2 / 12))
    return rotations.multiply(rotations.about(UP, angles[:, 0]), rotations.about(LEFT, angles[:, 1]))


def _without_strays(values: Floats, weights: Floats, times: Floats, rate: float) -> tuple[Floats, Floats]:
    """Lightly smoothed values with gaps bridged, and 0 to 1 for how much of each sample was believed."""
    # Smoothing needs even steps. Frames are put on the nearest ones, and the rest are gaps.
    slots = np.round((times - times[0]) * rate).astype(int)
    slots = np.maximum.accumulate(slots - np.arange(len(slots))) + np.arange(len(slots))
    even_values, even_weights = (np.zeros((slots[-1] + 1, *v.shape[1:])) for v in (values, weights))
    even_values[slots], even_weights[slots] = values, weights

    kept = np.ones(weights.shape)
    if rate > 12:
        typical = np.median(filters.windows(values[..., :2], max(round(0.06 * rate), 2)), -1)
        speed = length(np.gradient(typical, axis=0)) * rate if len(times) > 1 else 0
        # A median cuts the corners of a fast move, so more is allowed at speed.
        allowed = 0.12 + 0.05 * filters.windows(speed + 0 * kept, round(0.1 * rate)).max(-1)
        kept = 1 / (1 + (length(values[..., :2] - typical) / allowed) ** 4)
        even_weights[slots] *= kept + 1e-3
    return filters.smooth(even_values, even_weights, filters.stiffness_for(11, rate))[slots], kept
