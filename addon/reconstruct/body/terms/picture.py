"""Terms from the picture."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Vectors, across, length
from ..least_squares import Problem, along, evenly
from .base import CAMERA, EACH_JOINT, MID_HIPS, Term, robust_weight

RAY_SIGMA = 0.02  # m: about how far the tracker's points lie from the joints
PLACE_SIGMA, FREE_PLACE_SIGMA = 0.7, 10.0  # m; with a camera that travels, the guess drifts


@dataclass(frozen=True)
class OnRays(Term):
    """Each joint lies on the ray along which it was seen: the part of x - camera across it = 0, in metres.

    rays    (T, FITTED, 3) unit vectors from the camera
    trust   (T, FITTED) sigma is divided by it; at most 1 for a tracker's points
    origin  (T, 3) the camera's place, or None where that is one of the unknowns
    """

    rays: Vectors
    trust: Floats
    origin: Vectors | None

    def add_to(self, problem: Problem, x: Vectors) -> None:
        origin = problem.camera if self.origin is None else self.origin
        assert origin is not None
        weights = self.trust**2 * robust_weight(length(across(x - origin[:, None], self.rays)), RAY_SIGMA)
        if self.origin is None:
            problem.add(np.pad(EACH_JOINT, ((0, 0), (0, 1))) - CAMERA, along(self.rays, 0, weights))
        else:
            problem.add(EACH_JOINT, along(self.rays, 0, weights), origin[:, None])


@dataclass(frozen=True)
class NearPlace(Term):
    """The hips are near a first guess, (T, 1, 3): hips - guess = 0, in metres.

    The body's size in the picture already sets its distance. This weak term keeps every frame solvable.
    """

    hips: Vectors
    sigma: float = PLACE_SIGMA

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(MID_HIPS, evenly(self.sigma**-2), self.hips)
