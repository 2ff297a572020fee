"""Terms from the picture."""

from dataclasses import dataclass

from ....core.arrays import Floats, Vectors, across, length
from ..least_squares import Problem, along, evenly
from .base import EACH_JOINT, MID_HIPS, Term, robust_weight

RAY_SIGMA = 0.02  # m: about how far the tracker's points lie from the joints
PLACE_SIGMA = 0.707  # m


@dataclass(frozen=True)
class OnRays(Term):
    """Each joint lies on the ray along which it was seen: x - (x · ray) ray = 0, in metres.

    rays   (T, FITTED, 3) unit vectors from the camera, which is at the origin
    trust  (T, FITTED) 0 to 1; sigma is divided by it
    """

    rays: Vectors
    trust: Floats

    def add_to(self, problem: Problem, x: Vectors) -> None:
        weights = self.trust**2 * robust_weight(length(across(x, self.rays)), RAY_SIGMA)
        problem.add(EACH_JOINT, along(self.rays, 0, weights))


@dataclass(frozen=True)
class NearPlace(Term):
    """The hips are near a first guess, (T, 1, 3): hips - guess = 0, in metres.

    The body's size in the picture already sets its distance. This weak term keeps every frame solvable.
    """

    hips: Vectors

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(MID_HIPS, evenly(PLACE_SIGMA**-2), self.hips)
