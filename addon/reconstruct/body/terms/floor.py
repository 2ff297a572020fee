"""Terms from contact with the floor."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import UP, Floats, Vectors
from .. import points as p
from ..least_squares import Problem, along, evenly
from .base import EACH_JOINT, Term

SLIDE_SIGMA = 0.03  # m/s: slower than an eye can follow
FLOOR_SIGMA = 0.01  # m: the give of a sole
STEP_HEIGHT = 0.07  # m: a foot that is planted higher than this is more likely on a step
UNDER_FLOOR_WEIGHT = 0.3  # of a planted foot's, for a swinging foot that dips under the floor


@dataclass(frozen=True)
class PlantedFeet(Term):
    """A planted foot does not slide: (Δankle - roll) rate = 0, in m/s.

    `planted` (T, 2) is 0 to 1. `roll` (T, 2, 3) is the ankle's step to the next frame as the heel lifts.
    """

    planted: Floats
    roll: Vectors
    rate: float

    def add_to(self, problem: Problem, x: Vectors) -> None:
        weights = self.planted[1:] * self.planted[:-1] * (self.rate / SLIDE_SIGMA) ** 2
        problem.add(EACH_JOINT[p.ANKLES], evenly(weights), self.roll[:-1], order=1)


@dataclass(frozen=True)
class FeetOnFloor(Term):
    """A planted foot is on the floor, and no foot is under it: ankle height - level = 0, in metres.

    `level` (T, 2) is the height of an ankle whose foot is on the floor, or NaN for a foot out of view.
    """

    planted: Floats
    level: Floats

    def add_to(self, problem: Problem, x: Vectors) -> None:
        level = np.nan_to_num(self.level)
        height = x[:, p.ANKLES, 2] - level
        above = self.planted / (1 + (height / STEP_HEIGHT) ** 4)
        weights = np.where(height < 0, np.maximum(self.planted, UNDER_FLOOR_WEIGHT), above)
        weights = weights * np.isfinite(self.level) / FLOOR_SIGMA**2
        problem.add(EACH_JOINT[p.ANKLES], along(UP, weights), level[..., None] * UP)
