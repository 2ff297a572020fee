"""What all terms share."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ....core.arrays import Floats, Vectors
from .. import points as p
from ..least_squares import Problem

# Selection matrices: each row is a weighted sum of the joints.
EACH_JOINT = np.eye(p.FITTED)
MID_HIPS, MID_SHOULDERS = (EACH_JOINT[pair].mean(0, keepdims=True) for pair in (p.HIPS, p.SHOULDERS))
CAMERA = np.eye(p.FITTED + 1)[-1:]  # where its place is one of the unknowns

OUTLIER_SIGMAS = 2.5  # a residual of so many sigmas has half its weight


@dataclass(frozen=True)
class Term:
    """Every field that is an array has one row for each frame."""

    def add_to(self, problem: Problem, x: Vectors) -> None:
        """Add the term, linearised about the (T, FITTED, 3) joints `x`."""
        raise NotImplementedError

    def during(self, span: slice) -> Self:
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return replace(self, **{name: v[span] for name, v in values.items() if isinstance(v, np.ndarray)})


def robust_weight(residual: Floats, sigma: Floats | float, tolerance: float = OUTLIER_SIGMAS) -> Floats:
    """1 / sigma², falling away for an outlier as in a Cauchy loss."""
    return 1 / (np.square(sigma) + np.square(residual / tolerance))
