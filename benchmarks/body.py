"""A whole body over time, whatever rig it was read from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, Floats, Quaternions, Vectors
from posebake.core.rig import Rig
from posebake.retarget.stance import stance_of

from .metrics import JOINTS, Track, limbs

_REFERENCE_BONE = 0.45  # metres of thigh or shin on the body that sizes here are given for
_FINGERTIP = 0.025  # metres beyond the last joint
_MOUTH = FORWARD * 0.11  # from the head's joint


@dataclass(frozen=True)
class Body:
    """By canonical joint, in the scene's axes.

    places  (T, 3) metres
    turns   (T, 4) away from the T pose, so that they compare between rigs
    rest    (3,) the place in the rig's rest pose, standing on the floor
    """

    times: Floats
    places: dict[str, Vectors]
    turns: dict[str, Quaternions]
    rest: dict[str, Vectors]

    @property
    def track(self) -> Track:
        return self.times, self.at(*JOINTS)

    @property
    def size(self) -> float:
        """Relative to an adult of about 1.8 m."""
        return limbs(self.at(*JOINTS))[1] / _REFERENCE_BONE

    @property
    def chest(self) -> str:
        """The highest joint of the spine that the rig has."""
        return next(joint for joint in (*humanoid.SPINE[::-1], "hips") if joint in self.places)

    def at(self, *joints: str) -> Vectors:
        """(T, N, 3)"""
        return np.stack([self.places[joint] for joint in joints], 1)

    def beside(self, joint: str, offset: Vectors) -> Vectors:
        """(T, 3) a point that moves with a joint, given in metres in the T pose."""
        return self.places[joint] + rotations.rotate(self.turns[joint], offset * self.size)

    def mouth(self) -> Vectors:
        return self.beside("head", _MOUTH)

    def hand(self, side: str) -> Vectors:
        """(T, N, 3) knuckles and fingertips; or the wrist, on a rig without fingers."""
        points = []
        for finger in humanoid.FINGERS:
            if joints := [joint for joint in humanoid.finger_joints(side, finger) if joint in self.places]:
                tip = self.beside(joints[-1], humanoid.finger_direction(side, finger) * _FINGERTIP)
                points += [self.places[joints[0]], tip]
        return np.stack(points or [self.places[f"{side}Hand"]], 1)

    def frames(self, kept: slice) -> "Body":
        places, turns = ({j: rows[kept] for j, rows in table.items()} for table in (self.places, self.turns))
        return Body(self.times[kept] - self.times[kept][0], places, turns, self.rest)

    def arrays(self) -> dict[str, Any]:
        """For `np.savez`; `stored_body` reads them."""
        names = list(self.places)
        return {
            "times": self.times,
            "names": names,
            "places": self.at(*names),
            "turns": np.stack([self.turns[name] for name in names], 1),
            "rest": [self.rest[name] for name in names],
        }


def stored_body(arrays: Any) -> Body:
    names = arrays["names"].tolist()
    tables = arrays["places"].swapaxes(0, 1), arrays["turns"].swapaxes(0, 1), arrays["rest"]
    places, turns, rest = (dict(zip(names, table, strict=True)) for table in tables)
    return Body(arrays["times"], places, turns, rest)


def posed_body(rig: Rig, matrices: Floats, rate: float) -> Body:
    """From the (T, B, 4, 4) world matrices of all of `rig`'s bones."""

    def turn(matrix: Floats) -> Quaternions:
        return rotations.from_matrix(rotations.nearest_rotation(matrix[..., :3, :3]))

    stance, at_rest = stance_of(rig), rig.world @ rig.rest
    character = rotations.multiply(turn(rig.world), stance.frame)
    places, turns, rest = {}, {}, {}
    for joint, bone in rig.mapped.items():
        from_rest = rotations.multiply(turn(matrices[:, bone]), rotations.inverse(turn(at_rest[bone])))
        turns[joint] = rotations.multiply(from_rest, character, rotations.inverse(stance.to_t_pose[joint]))
        places[joint], rest[joint] = matrices[:, bone, :3, 3], at_rest[bone, :3, 3]
    return Body(np.arange(len(matrices)) / rate, places, turns, rest)
