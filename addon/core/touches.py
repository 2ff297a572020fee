"""Touches: what each hand is in contact with, in terms that hold on any body's proportions."""

from dataclasses import dataclass, field, replace

import numpy as np

from . import filters
from .arrays import Bools, Floats, Ints, Vectors

TOUCHED = ("head", "otherHand", "trunk", "leftThigh", "rightThigh")
HEAD, OTHER_HAND, TRUNK, LEFT_THIGH, RIGHT_THIGH = range(len(TOUCHED))
THIGHS = (LEFT_THIGH, RIGHT_THIGH)
_MIRRORED = [HEAD, OTHER_HAND, TRUNK, RIGHT_THIGH, LEFT_THIGH]


@dataclass(frozen=True)
class Touches:
    """For T frames, the left and right hand, and each of TOUCHED. Empty if unknown.

    weights  (T, 2, 5) 0 to 1: how surely the hand touches that part
    places   (T, 2, 5, 3) where on the part, in the axes of the T pose. X and Y run from -1 to 1 across it.
             Z runs from 0 to 1: chin to crown, hips to shoulders, or knee to hip. The nearest skin is meant.
             On the other hand it is a point like those of `points`.
    points   (T, 2, 5, 3) the point of the hand that touches: from its wrist, in the hand's own axes and
             in palm lengths, which run from the wrist to the knuckles

    Places and points count only where the weight is above 0.
    """

    weights: Floats = field(default_factory=lambda: np.zeros((0, 2, len(TOUCHED))))
    places: Vectors = field(default_factory=lambda: np.zeros((0, 2, len(TOUCHED), 3)))
    points: Vectors = field(default_factory=lambda: np.zeros((0, 2, len(TOUCHED), 3)))

    def __len__(self) -> int:
        return len(self.weights)

    @staticmethod
    def none(frames: int) -> "Touches":
        """Frames in which nothing is touched."""
        shape = (frames, 2, len(TOUCHED))
        return Touches(np.zeros(shape), np.zeros((*shape, 3)), np.zeros((*shape, 3)))

    def with_touch(self, span: slice, side: int, part: int, place: Vectors, point: Vectors) -> "Touches":
        """Over `span`, a hand touches `part` and nothing else."""
        result = self.without_touch(span, side)
        result = replace(result, places=result.places.copy(), points=result.points.copy())
        result.weights[span, side, part] = 1
        result.places[span, side, part], result.points[span, side, part] = place, point
        return result

    def without_touch(self, span: slice, side: int) -> "Touches":
        """Over `span`, a hand touches nothing, so the other does not touch it either."""
        weights = self.weights.copy()
        weights[span, side] = weights[span, 1 - side, OTHER_HAND] = 0
        return replace(self, weights=weights)

    def frames(self, kept: slice | Bools | Ints) -> "Touches":
        return Touches(self.weights[kept], self.places[kept], self.points[kept]) if len(self) else self

    def resampled(self, times: Floats, new_times: Floats) -> "Touches":
        if not len(self):
            return self
        weights = filters.resample(self.weights, times, new_times, cubic=False)
        # Weighted, so that the frames beside a touch have no say in where it is.
        places, points = (
            filters.resample(values * self.weights[..., None], times, new_times, cubic=False)
            / np.where(weights > 0, weights, 1)[..., None]
            for values in (self.places, self.points)
        )
        return Touches(weights, places, points)

    def mirrored(self) -> "Touches":
        weights, places, points = (a[:, ::-1, _MIRRORED] for a in (self.weights, self.places, self.points))
        flip = np.array([-1.0, 1, 1])
        return Touches(weights, places * flip, points * flip)
