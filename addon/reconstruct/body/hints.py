"""What the artist has settled for the fit, frame by frame."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import rotations
from ...core.arrays import Bools, Floats, Vectors, angle_between, smoothstep, unit
from ...core.touches import TOUCHED
from . import points as p
from .lifter import Lifted

POSED_SIGMA = 0.015  # radians: about as exactly as a limb is posed by eye
# A pose also mends the frames about it, while the lifter still sees much the same: seconds and radians.
_POSE_REACH, _SAME_DIRECTION = (0.5, 1.2), np.radians((0, 70))
_SURE_POWER = 6  # the certainty fades sooner than the turn, so that the picture counts again
_CARRIED = {p.ELBOWS[s]: [p.WRISTS[s]] for s in (0, 1)} | {
    joint[s]: [part[s] for part in below]
    for s in (0, 1)
    for joint, below in ((p.KNEES, (p.ANKLES, p.HEELS, p.TOES)), (p.ANKLES, (p.HEELS, p.TOES)))
}


@dataclass(frozen=True)
class Hints:
    """For a contact, 1 sets it, -1 clears it, and 0 leaves it to the fit.

    feet, hands  (T, 2) with the floor
    touches      (T, 2, 5) of each hand with each of `touches.TOUCHED`
    smoothing    (T, FITTED) multiplies each joint's
    directions   (T, 8, 3) of the limb bones where they are posed, and zero elsewhere
    """

    feet: Floats
    hands: Floats
    touches: Floats
    smoothing: Floats
    directions: Vectors

    @staticmethod
    def none(frames: int) -> "Hints":
        (feet, hands), touches = np.zeros((2, frames, 2)), np.zeros((frames, 2, len(TOUCHED)))
        return Hints(feet, hands, touches, np.ones((frames, p.FITTED)), np.zeros((frames, 8, 3)))

    def planted(self, found: Bools) -> Bools:
        """(T, 2, 2) heels and balls. A foot that was found on its toes stays on them."""
        forced = (self.feet > 0) & ~found.any(2)
        return (found | forced[..., None]) & (self.feet >= 0)[..., None]

    def resting(self, found: Bools) -> Bools:
        """(T, 9) for `motion.RESTING`, whose first two are the hands."""
        return np.column_stack([(found[:, :2] | (self.hands > 0)) & (self.hands >= 0), found[:, 2:]])

    def posed(self, lifted: Lifted, rate: float) -> Lifted:
        """The lifter's body with each posed bone turned to its pose, and sure of it."""
        points, sigma = lifted.points.copy(), lifted.sigma.copy()
        for bone in np.flatnonzero(self.directions.any((0, 2))):
            start, end = p.LIMB_STARTS[bone], p.LIMB_ENDS[bone]
            own = points[:, end] - points[:, start]
            turns, weight = _turns(unit(own), self.directions[:, bone], rate)
            moved = rotations.rotate(rotations.from_rotation_vector(turns), own) - own
            points[:, [end, *_CARRIED.get(end, [])]] += moved[:, None]
            sigma[:, bone] *= (POSED_SIGMA / sigma[:, bone]) ** (weight**_SURE_POWER)
        return replace(lifted, points=points, sigma=sigma)


def _turns(own: Vectors, posed: Vectors, rate: float) -> tuple[Vectors, Floats]:
    """(T, 3) rotation vectors that take one bone to its poses, and (T,) how far each frame follows them."""
    keys, frames = np.flatnonzero(posed.any(1)), np.arange(len(own))
    seconds = np.abs(frames - keys[:, None]) / rate
    alike = 1 - smoothstep(angle_between(own, own[keys, None]), *_SAME_DIRECTION)
    for row, key in zip(alike, keys, strict=True):
        row[key:], row[key::-1] = np.minimum.accumulate(row[key:]), np.minimum.accumulate(row[key::-1])
    follows = alike * (1 - smoothstep(seconds, *_POSE_REACH))
    shares = follows / (seconds + 1e-4)  # between two poses, that is a straight line from one to the other
    turns = rotations.to_rotation_vector(rotations.rotation_between(own[keys], posed[keys]))
    weight = np.minimum(follows.sum(0), 1)
    return shares.T @ turns * (weight / np.maximum(shares.sum(0), 1e-9))[:, None], weight
