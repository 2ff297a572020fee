"""The term from a hand's contact with the body or the other hand."""

from dataclasses import dataclass

from ....core.arrays import Floats, Vectors
from .. import points as p
from ..least_squares import Problem, along
from .base import EACH_JOINT, MID_HIPS, MID_SHOULDERS, Term

TOUCH_SIGMA = 0.02  # m: how well a hand's shape and a body's thickness are known
WRISTS_FROM_TRUNK = EACH_JOINT[p.WRISTS] - (MID_HIPS + MID_SHOULDERS) / 2


@dataclass(frozen=True)
class HeldTouches(Term):
    """A hand that touches is as far away as what it touches: (wrist - trunk - offset) · sight = 0, in metres.

    The picture still says where it is across the line of sight.

    held     (T, 2) 0 to 1
    offsets  (T, 2, 3) of each wrist from the middle of the trunk, when it touches
    sight    (T, 2, 3) unit vectors from the camera to the hands
    """

    held: Floats
    offsets: Vectors
    sight: Vectors

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(WRISTS_FROM_TRUNK, along(self.sight, self.held / TOUCH_SIGMA**2), self.offsets)
