"""Terms on the path of a camera that travels."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import UP, Vectors, cross, length, unit
from ..least_squares import Problem, along, evenly
from .base import CAMERA, Term

# A solved path is good in its detail, but its scale comes from the planted feet.
SOLVED_SPEED_SIGMA, SOLVED_SCALE_SIGMA, SOLVED_ACCELERATION = 0.01, 0.01, 0.5  # m/s; a share; m/s²
SIDEWAYS_SIGMA = 0.3  # m/s: a turn and a move sideways look alike, while strides that way are seen well
# With no solved path, the camera is carried at any speed, evenly and at about one height.
LEVEL_SPEED_SIGMA, RISE_SIGMA, CARRIED_ACCELERATION = 10.0, 0.3, 1.5  # m/s; m/s; m/s²


@dataclass(frozen=True)
class SolvedPath(Term):
    """The camera follows the (T, 3) path that the background shows: Δ(camera - path) rate = 0, in m/s.

    `sight` (T, 1, 3) points from the camera at the hips.
    """

    path: Vectors
    sight: Vectors
    rate: float

    def add_to(self, problem: Problem, x: Vectors) -> None:
        steps = np.diff(self.path, axis=0)[:, None]
        sigma = SOLVED_SPEED_SIGMA / self.rate + SOLVED_SCALE_SIGMA * length(steps)
        sideways = unit(cross(self.sight[1:], UP))
        loose = sigma + np.minimum(SIDEWAYS_SIGMA / self.rate, length(steps))
        problem.add(CAMERA, along(sideways, loose**-2.0, sigma**-2.0), steps, order=1)
        problem.add(
            CAMERA, evenly((self.rate**2 / SOLVED_ACCELERATION) ** 2), np.diff(steps, axis=0), order=2
        )


@dataclass(frozen=True)
class CarriedCamera(Term):
    """A camera of unknown path moves evenly: Δ²camera rate² = 0, in m/s². The steps then set the travel."""

    rate: float

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(
            CAMERA, along(UP, (self.rate / RISE_SIGMA) ** 2, (self.rate / LEVEL_SPEED_SIGMA) ** 2), order=1
        )
        problem.add(CAMERA, evenly((self.rate**2 / CARRIED_ACCELERATION) ** 2), order=2)
