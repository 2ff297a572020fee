"""Where the hips go, so that the feet stay on the floor."""

from dataclasses import replace

import numpy as np

from ..core import humanoid
from ..core.arrays import Floats, Vectors, length, smoothstep
from ..core.motion import Motion
from .smoothing import share

_ANKLES = [humanoid.INDEX[leg.end] for leg in humanoid.LEGS]
_BALLS = [humanoid.INDEX[f"{side}Toes"] for side in humanoid.SIDES]
_BALL_HEIGHT = humanoid.ANKLE_HEIGHT + humanoid.OFFSETS[_BALLS[0], 2]
_SLACK = 0.15  # metres: the picture's idea of the place is noisier than this


class Footing:
    """The lower foot carries the body. The place in the picture only takes out the drift."""

    def __init__(self) -> None:
        self._at: Floats = np.zeros(2)
        self._feet: Vectors | None = None
        self._origin: Floats | None = None

    def start_here(self) -> None:
        self._at, self._origin = np.zeros(2), None

    def placed(self, motion: Motion, place: Vectors | None, contacts: Floats, step: float) -> Motion:
        """`motion` is one frame with its root at zero. `place` is None while the legs are out of view."""
        joints = motion.positions()[0]
        feet = joints[_ANKLES]
        soles = np.minimum(feet[:, 2] - motion.ankle_height, joints[_BALLS, 2] - _BALL_HEIGHT)
        down = 1 - smoothstep(soles - soles.min(), 0.03, 0.12)
        if place is not None:
            if self._feet is not None:
                weights = down * (contacts.max(1) + 0.02)
                self._at = self._at - weights @ (feet - self._feet)[:, :2] / weights.sum()
            if self._origin is None:
                self._origin = place[:2] - self._at
            off = place[:2] - self._origin - self._at
            self._at = self._at + off * smoothstep(length(off), _SLACK, 4 * _SLACK) * share(0.5, step)
        self._feet = feet
        return replace(motion, root=np.array([[*self._at, -soles.min()]]))
