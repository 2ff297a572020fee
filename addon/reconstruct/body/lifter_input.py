"""What the lifter is shown. Training and inference both build it here, so they cannot drift apart.

Each frame is seen through a camera turned toward the trunk and zoomed to the body, so the network learns
poses rather than places in the picture. Arrays may have batch axes between the frames and the points.
The bare numbers here only bring each feature to about unit size. Changing one means training again.
"""

from dataclasses import dataclass

import numpy as np

from ...core import filters
from ...core.arrays import UP, Floats, Vectors, cross, dot, smoothstep, unit
from . import points as p

RATE = 30.0
TRACKER_LEG_LENGTH = 0.8  # m, in MediaPipe's own 3D
FEATURES = 4 * p.LIFTED + 11
# The network's outputs: points about the hips in zoomed units, four directions, and so on.
OUTPUTS = {
    "points": 3 * p.LIFTED,
    "pelvis_up": 3,
    "chest_up": 3,
    "up": 3,
    "velocity": 3,  # of the hips, in leg lengths a second
    "contacts": 4,  # logits: left heel, left ball, right heel, right ball
    "sigma": 8,  # the log of each limb bone's expected error, in radians
    "rests": 9,  # logits of lying on the floor: wrists, elbows, knees, hips, chest, head
    "touches": 8,  # logits for each hand, of resting on the head, the other hand, the trunk, its thigh
}


@dataclass(frozen=True)
class View:
    """axes (..., 3, 3): rows are the turned camera's right, forward and up, in the real camera's axes.

    zoom (...) is the angle that one unit spans, and flat (..., N, 2) the points in those units.
    """

    axes: Floats
    zoom: Floats
    flat: Floats


def trust_of(confidence: Floats, sharpness: Floats) -> Floats:
    """0.1 to 1 for a point in the picture: that it is in view, and that the tracker is sure of the spot."""
    return np.maximum(confidence * (0.25 + 0.75 * smoothstep(sharpness, 0.2, 0.85)), 0.1)


def view_of(rays: Vectors, confidence: Floats) -> View:
    """`rays` (T, ..., N, 3) point from the camera at each keypoint. The trunk's must always be usable."""
    forward = unit(filters.blur(unit(rays[..., p.TRUNK, :]).mean(-2), 2))
    right = unit(cross(forward, UP))
    axes = np.stack([right, forward, cross(right, forward)], -2)
    turned = rays @ np.swapaxes(axes, -1, -2)
    flat = turned[..., ::2] / np.maximum(turned[..., 1:2], 0.2)
    weights = np.array(confidence[..., :12] > 0.3, flat.dtype) * 0.35
    weights[..., p.TRUNK] = 1
    spread = np.sqrt((dot(flat, flat)[..., :12] * weights).sum(-1) / weights.sum(-1))
    zoom = 1.5 * np.exp(filters.blur(np.log(np.maximum(spread, 1e-4)), 8))
    return View(axes, zoom, flat / zoom[..., None, None])


def features(
    view: View, confidence: Floats, depth: Floats, up: Vectors, carried: Vectors | None = None
) -> Floats:
    """(T, ..., FEATURES).

    `depth` (T, ..., N) is the tracker's own guess, in leg lengths beyond the hips, and `up` (..., 3) the
    vertical in the camera's axes. Either is zero where it is not known. `carried` (T, ..., 3) is the
    camera's velocity over the body's distance: with it, the body moves as it would before a still camera.
    """
    shown = confidence > 0.05
    turning = np.diff(view.axes[..., 1, :], axis=0, prepend=view.axes[:1, ..., 1, :])
    log_zoom = np.log(view.zoom)[..., None]
    growth = np.diff(log_zoom, axis=0, prepend=log_zoom[:1]) * RATE
    if carried is not None:
        turning, growth = turning + carried / RATE, growth - dot(carried, view.axes[..., 1, :])[..., None]
    parts = [
        (np.clip(view.flat, -5, 5) * shown[..., None]).reshape(*view.zoom.shape, -1),
        confidence - 0.5,
        2 * depth * shown,
        (depth != 0).any(-1, keepdims=True),
        np.clip((view.axes @ turning[..., None])[..., ::2, 0] / view.zoom[..., None] * RATE / 3, -4, 4),
        growth,
        log_zoom / 2 + 1,
        2 * view.axes[..., 1, ::2],
        2 * (view.axes @ up[..., None])[..., 0],
        np.broadcast_to((up != 0).any(-1, keepdims=True), log_zoom.shape),
    ]
    return np.concatenate(parts, -1, dtype=np.float32)


def split_outputs(values: Floats) -> dict[str, Floats]:
    ends = np.cumsum(list(OUTPUTS.values()))
    return {
        name: values[..., end - size : end] for (name, size), end in zip(OUTPUTS.items(), ends, strict=True)
    }
