"""The kinds of pull that contacts are made of. Lengths are metres on a body of a person's size."""

import numpy as np

from ..core import rotations
from ..core.arrays import UP, Floats, Quaternions, Vectors, length, smoothstep
from .nudging import Pull

AXES = np.eye(3)
NEAR = 0.015  # m: so near a surface, a point is slowed down, or it would go in and out with each round
_FAR_OFF = 0.04  # m: a pull grows no stronger past this, so that what cannot be met does not wrench the body


def firmness(errors: Floats, sigma: float) -> Floats:
    """1 / sigma², falling off as in a Huber loss."""
    return 1 / (sigma**2 * np.maximum(np.abs(errors) / _FAR_OFF, 1))


def beyond(errors: Vectors, slack: float) -> Vectors:
    """(..., N) errors, shortened by `slack`."""
    size = length(errors)[..., None]
    return errors * np.maximum(size - slack, 0) / np.maximum(size, 1e-9)


def kept_out(
    joint: int, points: Vectors, outward: Vectors, gaps: Floats, sigma: float, against: int | None = None
) -> Pull:
    """(T, N) `gaps` should not be negative."""
    weights = firmness(gaps, sigma) * _nearness(gaps)
    return Pull(joint, points, outward, np.maximum(-gaps, 0), weights, against)


def above_floor(joint: int, points: Vectors, heights: Floats, sigma: float) -> Pull:
    """As `kept_out`, but it never gives in: there is always room above the floor."""
    return Pull(joint, points, UP, np.maximum(-heights, 0), _nearness(heights) / sigma**2)


def _nearness(gaps: Floats) -> Floats:
    return (1 - smoothstep(gaps, 0, NEAR)) ** 4


def moved_by(
    joint: int, point: Vectors, errors: Vectors, weights: Floats, sigma: float, against: int | None = None
) -> Pull:
    """A (T, 3) point should move by `errors`. `weights` is (T, 1), or (T, 3) for each of the world's axes."""
    return Pull(
        joint, point[:, None], AXES, errors, weights * firmness(length(errors), sigma)[:, None], against
    )


def turned_to(joint: int, now: Quaternions, wanted: Quaternions, weights: Floats, sigma: float) -> Pull:
    errors = rotations.to_rotation_vector(rotations.multiply(wanted, rotations.inverse(now)))
    return Pull(joint, None, AXES, errors, weights[:, None] / sigma**2)
