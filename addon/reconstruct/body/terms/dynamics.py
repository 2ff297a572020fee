"""Terms on how the body moves from frame to frame."""

from dataclasses import dataclass

import numpy as np

from ....core import filters
from ....core.arrays import UP, Floats, Vectors, across, length, unit
from .. import points as p
from ..least_squares import Problem, along, evenly
from .base import EACH_JOINT, MID_HIPS, Term, robust_weight

# Sigmas in m/s²: the accelerations of everyday movement.
LIMB_ACCELERATION, TRUNK_ACCELERATION = 8.0, 3.0  # about the hips
HIPS_ACCELERATION, DEPTH_ACCELERATION = 2.5, 1.2
DEPTH_WEIGHT = 2.0  # times the others: along the line of sight, the picture corrects no jitter
AIRBORNE_WEIGHT = 3.0  # added while no foot is down, when nothing can push the hips along the floor
VELOCITY_SIGMA = 0.3  # m/s: the lifter's error
_JITTER_SECONDS = 0.03  # a blur of this width removes jitter and keeps real moves
_REAL_MOVE_SIGMAS = 1.2
_LEAST_SHARE = 0.05  # of the smoothing: without any, a joint that is hidden has nothing to hold it


def _acceleration_weights(points: Vectors, sigma: Floats | float, rate: float) -> Floats:
    """Where the last answer accelerates hard for several frames, it is a real move, and weighs less."""
    frames = _JITTER_SECONDS * rate
    lasting = filters.blur(length(np.diff(filters.blur(points, frames), 2, axis=0)), frames)
    return robust_weight(lasting, sigma / rate**2, _REAL_MOVE_SIGMAS)


@dataclass(frozen=True)
class SmoothLimbs(Term):
    """Joints accelerate little about the hips: Δ²(x - hips) rate² = 0, in m/s².

    The artist's `smoothing` divides the sigmas, and so does `more` (T, FITTED), but for real moves too.
    `sight` (T, 1, 3) points from the camera at the hips.
    """

    sight: Vectors
    rate: float
    smoothing: float
    more: Floats | float = 1.0

    def add_to(self, problem: Problem, x: Vectors) -> None:
        if len(x) < 3:
            return
        about_hips, sight = EACH_JOINT - MID_HIPS, self.sight[1:-1]
        sigma = np.where(np.isin(range(p.FITTED), p.TRUNK), TRUNK_ACCELERATION, LIMB_ACCELERATION)
        weights = _acceleration_weights(about_hips @ x, sigma / self.smoothing, self.rate)
        weights *= np.maximum(np.broadcast_to(self.more, x.shape[:2])[1:-1], _LEAST_SHARE) ** 2
        problem.add(about_hips, along(sight, DEPTH_WEIGHT * weights, weights), order=2)


@dataclass(frozen=True)
class SmoothHips(Term):
    """The hips accelerate little, and least toward the camera: Δ²hips rate² = 0, in m/s².

    Distance is read from the body's size, which flickers. `airborne` (T,) is 1 while no foot is down.
    """

    sight: Vectors
    airborne: Floats
    rate: float
    smoothing: float

    def add_to(self, problem: Problem, x: Vectors) -> None:
        if len(x) < 3:
            return
        hips = MID_HIPS @ x
        airborne = 1 + AIRBORNE_WEIGHT * self.airborne[1:-1, None]
        depth = (self.smoothing * self.rate**2 / DEPTH_ACCELERATION) ** 2 * airborne
        weights = evenly(_acceleration_weights(hips, HIPS_ACCELERATION / self.smoothing, self.rate))
        problem.add(MID_HIPS, weights + along(unit(across(self.sight[1:-1], UP)), depth), order=2)


@dataclass(frozen=True)
class HipsVelocity(Term):
    """The hips move as fast as the lifter reads from the gait, (T, 3): Δhips rate - velocity = 0, in m/s."""

    velocity: Vectors
    rate: float

    def add_to(self, problem: Problem, x: Vectors) -> None:
        step = (self.velocity[1:] + self.velocity[:-1])[:, None] / 2 / self.rate
        residual = length(np.diff(MID_HIPS @ x, axis=0) - step)
        problem.add(MID_HIPS, evenly(robust_weight(residual, VELOCITY_SIGMA / self.rate)), step, order=1)
