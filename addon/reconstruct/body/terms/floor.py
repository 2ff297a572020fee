"""Terms from contact with the floor."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import UP, Bools, Floats, Vectors, smoothstep
from .. import points as p
from ..least_squares import Problem, along, evenly
from .base import EACH_JOINT, MID_HIPS, MID_SHOULDERS, Term

SLIDE_SIGMA = 0.03  # m/s: slower than an eye can follow
FLOOR_SIGMA = 0.01  # m: the give of a sole
FALSE_CONTACT = 0.12  # m: a part that is further above the floor is more likely not on it
UNDER_FLOOR_WEIGHT = 0.3  # of a planted foot's, for a swinging foot that dips under the floor
REST_SIGMA, REST_SLIDE_SIGMA = 0.02, 0.06  # m and m/s: hands, knees and backs vary more than soles do

# Metres from each joint to the floor when it lies there: shoulders, elbows, wrists, hips, knees, ankles.
THICKNESS = np.repeat([0.07, 0.04, 0.035, 0.09, 0.055, 0.045], 2)
# The parts of `motion.RESTING` but the head, which is no unknown.
RESTING_POINTS = np.vstack([EACH_JOINT[p.WRISTS + p.ELBOWS + p.KNEES], MID_HIPS, MID_SHOULDERS])
RESTING_THICKNESS = RESTING_POINTS @ THICKNESS + np.repeat([0, 0.015], [6, 2])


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

    `level` (T, 2) is the height of an ankle whose foot is on the floor. A contact that is `sure` is
    never taken for a false one.
    """

    planted: Floats
    level: Floats
    sure: Bools | bool = False

    def add_to(self, problem: Problem, x: Vectors) -> None:
        height = x[:, p.ANKLES, 2] - self.level
        above = self.planted / (1 + np.where(self.sure, 0, height / FALSE_CONTACT) ** 4)
        weights = np.where(height < 0, np.maximum(self.planted, UNDER_FLOOR_WEIGHT), above)
        problem.add(EACH_JOINT[p.ANKLES], along(UP, weights / FLOOR_SIGMA**2), self.level[..., None] * UP)


@dataclass(frozen=True)
class RestingParts(Term):
    """A part that rests, (T, 8), lies on the floor and is still: height - thickness = 0, and Δx rate = 0."""

    resting: Floats
    rate: float
    sure: Bools | bool = False

    def add_to(self, problem: Problem, x: Vectors) -> None:
        height = (RESTING_POINTS @ x)[..., 2] - RESTING_THICKNESS
        weights = self.resting / (
            1 + np.where(self.sure, 0, np.maximum(height, 0) / (2 * FALSE_CONTACT)) ** 4
        )
        problem.add(RESTING_POINTS, along(UP, weights / REST_SIGMA**2), RESTING_THICKNESS[:, None] * UP)
        held = weights[1:] * weights[:-1] * (self.rate / REST_SLIDE_SIGMA) ** 2
        problem.add(RESTING_POINTS, evenly(held), order=1)


@dataclass(frozen=True)
class AboveFloor(Term):
    """No joint is under the floor: height - thickness = 0, in metres, for those that would be."""

    def add_to(self, problem: Problem, x: Vectors) -> None:
        # The weight sets in a little above the floor, so that a joint that was lifted is not let go again.
        weights = smoothstep(THICKNESS - x[..., 2], -FLOOR_SIGMA, FLOOR_SIGMA) / FLOOR_SIGMA**2
        problem.add(EACH_JOINT, along(UP, weights), THICKNESS[:, None] * UP)
