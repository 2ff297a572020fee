"""A rig's pose over time, and the local channels that give it.

A bone's `turn` is its rotation away from rest, in the character's axes. A bone that nothing drives shares
its parent's, which is why unmapped bones in between change nothing.
"""

import numpy as np

from ..core import rotations
from ..core.arrays import Quaternions, Vectors
from .stance import Stance


class Posing:
    def __init__(self, stance: Stance, frames: int) -> None:
        self.stance, self.rig, self.frames = stance, stance.rig, frames
        self.turns: dict[int, Quaternions] = {}
        self.places: dict[int, Vectors] = {}  # heads that do not simply ride on their parent

    def turn(self, bone: int) -> Quaternions:
        """(T, 4)"""
        return self.turns[bone] if bone in self.turns else self._inherited(bone)

    def head(self, bone: int) -> Vectors:
        """(T, 3)"""
        if bone in self.places:
            return self.places[bone]
        return self.carried(self.rig.bones[bone].parent, self.stance.heads[bone])

    def carried(self, bone: int, point: Vectors) -> Vectors:
        """Where a point of the rest pose goes if it is fixed to `bone`."""
        if bone < 0:
            return np.tile(point, (self.frames, 1))
        return self.head(bone) + rotations.rotate(self.turn(bone), point - self.stance.heads[bone])

    def _inherited(self, bone: int) -> Quaternions:
        parent = self.rig.bones[bone].parent
        if parent < 0 or not self.rig.bones[bone].inherit_rotation:
            return rotations.identity(self.frames)
        return self.turn(parent)

    def _rest(self, bone: int) -> Quaternions:
        return rotations.multiply(rotations.inverse(self.stance.frame), self.rig.rest_rotations[bone])

    def orientation(self, bone: int) -> Quaternions:
        """(T, 4) the bone's own axes, in the character's."""
        return rotations.multiply(self.turn(bone), self._rest(bone))

    def local_rotation(self, bone: int) -> Quaternions:
        rest, above = self._rest(bone), self._inherited(bone)
        local = rotations.multiply(rotations.inverse(rest), rotations.inverse(above), self.turn(bone), rest)
        return rotations.continuous(local)

    def local_location(self, bone: int) -> Vectors:
        data = self.rig.bones[bone]
        shift = self.head(bone) - self.carried(data.parent, self.stance.heads[bone])
        if data.local_location:
            axes = self._rest(bone)
        else:
            axes = self._rest(data.parent) if data.parent >= 0 else rotations.inverse(self.stance.frame)
        if data.parent >= 0:
            axes = rotations.multiply(self.turn(data.parent), axes)
        return rotations.rotate(rotations.inverse(axes), shift) / data.location_scale
