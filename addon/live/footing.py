"""Where the hips go, so that the feet stay on the floor."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from ..core import humanoid, rotations
from ..core.arrays import Floats, Vectors, length, smoothstep
from ..core.motion import Motion
from .smoothing import share

# (5, 2) from the hips to the ball of each foot.
_LEGS = np.array(
    [
        [humanoid.INDEX[joint] for joint in ("hips", *leg[:3], f"{side}Toes")]
        for side, leg in zip(humanoid.SIDES, humanoid.LEGS, strict=True)
    ]
).T
_BALL_HEIGHT = humanoid.ANKLE_HEIGHT + humanoid.BALL_OF_FOOT[2]
_DRIFT_RANGE = (0.15, 0.6)  # metres from the place in the picture: from mere noise to certain drift
_DRIFT_CUTOFF = 0.5  # Hz: drift is taken out more slowly than a step is made
_LIFTED_RANGE = (0.03, 0.12)  # metres above the lower sole, over which a foot stops carrying the body
_MIN_CONTACT = 0.02  # keeps the lower foot in charge when neither is reported as planted
_STEPPING_RANGE = (0.25, 0.8)  # m/s between the feet, from standing to clearly stepping


class Footing:
    """Moves the hips so that the lower foot stays still. The place in the picture only corrects drift."""

    def __init__(self) -> None:
        self._at: Floats = np.zeros(2)
        self._feet: Vectors | None = None
        self._origin: Floats | None = None

    def start_here(self) -> None:
        self._at, self._origin = np.zeros(2), None

    def placed(self, motion: Motion, place: Vectors | None, contacts: Floats, step: float) -> Motion:
        """`motion`, one frame with its root at zero, moved to where it stands `step` seconds after the last.

        `place` (3,) is the hips' position by the picture, or None while the legs are out of view.
        `contacts` is (2, 2): each foot's heel and ball, from 0 to 1.
        """
        # The legs alone, side by side: all of the joints would take several milliseconds.
        turns = np.array(list(accumulate(motion.rotations[0, _LEGS[:-1]], rotations.multiply)))
        feet, balls = rotations.rotate(turns, motion.offsets[_LEGS[1:]]).cumsum(0)[-2:]
        soles = np.minimum(feet[:, 2] - motion.ankle_height, balls[:, 2] - _BALL_HEIGHT)
        down = 1 - smoothstep(soles - soles.min(), *_LIFTED_RANGE)
        if place is not None and self._feet is not None:
            moved, weights = (feet - self._feet)[:, :2], down * (contacts.max(1) + _MIN_CONTACT)
            self._at = self._at - weights @ moved / weights.sum()
            if self._origin is None:
                self._origin = place[:2] - self._at
            # Only during a step, where it cannot be seen as sliding.
            stepping = smoothstep(length(moved[0] - moved[1]) / step, *_STEPPING_RANGE)
            drift = place[:2] - self._origin - self._at
            pull = stepping * smoothstep(length(drift), *_DRIFT_RANGE) * share(_DRIFT_CUTOFF, step)
            self._at = self._at + drift * pull
        self._feet = feet
        return replace(motion, root=np.array([[*self._at, -soles.min()]]))
