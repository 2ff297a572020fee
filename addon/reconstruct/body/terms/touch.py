"""The term from a hand's contact with the body or the other hand."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Vectors
from .. import points as p
from ..least_squares import Problem, along
from .base import EACH_JOINT, MID_HIPS, MID_SHOULDERS, Term

TOUCH_SIGMA = 0.02  # m: how well a hand's shape and a body's thickness are known
# Each wrist from the middle of the trunk, and the left one from the right.
REACHES = np.vstack(
    [EACH_JOINT[p.WRISTS] - (MID_HIPS + MID_SHOULDERS) / 2, EACH_JOINT[p.WRISTS[0]] - EACH_JOINT[p.WRISTS[1]]]
)


@dataclass(frozen=True)
class HeldTouches(Term):
    """A hand that touches is as far away as what it touches: (reach - offset) · sight = 0, in metres.

    The picture still says where it is across the line of sight.

    held     (T, 3) 0 to 1, for each of REACHES
    offsets  (T, 3, 3) what each is when it touches
    sight    (T, 3, 3) unit vectors from the camera
    """

    held: Floats
    offsets: Vectors
    sight: Vectors

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(REACHES, along(self.sight, self.held / TOUCH_SIGMA**2), self.offsets)
