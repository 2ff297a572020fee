"""Terms on the shape of the body in each frame."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats, Vectors, length, unit
from .. import limits
from .. import points as p
from ..least_squares import Problem, along, evenly
from .base import EACH_JOINT, MID_HIPS, MID_SHOULDERS, Term

# The eight limb bones, the shoulder line, the hip line and the trunk.
BONES = np.vstack(
    [
        EACH_JOINT[[*p.LIMB_ENDS, p.SHOULDERS[0], p.HIPS[0]]]
        - EACH_JOINT[[*p.LIMB_STARTS, p.SHOULDERS[1], p.HIPS[1]]],
        MID_SHOULDERS - MID_HIPS,
    ]
)
# Metres. Bones are rigid; shoulders shrug, and the trunk shortens as the spine bends.
LENGTH_SIGMAS = np.array([0.004] * 8 + [0.008, 0.004, 0.02])
DIRECTION_SIGMA = 0.9  # times the lifter's own: its errors are spread over two axes
HINGE_SIGMA = 0.004  # m: as firm as a bone
# Each elbow and knee, from the middle of its limb's two ends.
_BULGES = EACH_JOINT[limits.MIDDLES] - (EACH_JOINT[limits.TOPS] + EACH_JOINT[limits.ENDS]) / 2


@dataclass(frozen=True)
class BoneLengths(Term):
    """Each of BONES has its length, (T, 11): |bone| - length = 0, in metres."""

    lengths: Floats

    def add_to(self, problem: Problem, x: Vectors) -> None:
        directions = unit(BONES @ x)
        problem.add(BONES, along(directions, LENGTH_SIGMAS**-2.0), directions * self.lengths[..., None])


@dataclass(frozen=True)
class BoneDirections(Term):
    """Each of BONES points as the lifter says: (bone - lifted) / |lifted| = 0, in radians.

    This is where depth comes from. `bones` is (T, 11, 3), and `sigma` (T, 11) the lifter's expected error.
    """

    bones: Vectors
    sigma: Floats

    def add_to(self, problem: Problem, x: Vectors) -> None:
        problem.add(BONES, evenly((DIRECTION_SIGMA * self.sigma * length(self.bones)) ** -2.0), self.bones)


@dataclass(frozen=True)
class OneWayHinges(Term):
    """Knees and elbows do not bend backward: bulge - nearest allowed bulge = 0, in metres.

    It has no weight while a joint is within its range.
    """

    def add_to(self, problem: Problem, x: Vectors) -> None:
        allowed, violation = limits.allowed_bulges(x)
        problem.add(_BULGES, along(unit(allowed - _BULGES @ x), violation / HINGE_SIGMA**2), allowed)
