"""Carries what was measured in a take's frames over to a Motion's frames and axes."""

from dataclasses import dataclass

import numpy as np

from ..core import filters, rotations
from ..core.arrays import FORWARD, UP, Bools, Floats, Quaternions, unit
from ..core.take import Take
from .body.observations import camera_turns, focal_pixels, frame_times


@dataclass(frozen=True)
class Timeline:
    take: Take
    camera: Quaternions  # turns the camera's axes into the Motion's
    focal_length: float
    smoothing: float

    def presence(self, seen: Bools) -> Floats:
        times, rate = frame_times(self.take)
        return filters.presence(filters.resample(seen * 1.0, self.take.times, times, False) >= 0.5, rate)

    def smoothed(self, values: Floats, weights: Floats, cutoff: float) -> Floats:
        """(T, ...) values with gaps bridged, and motion above `cutoff` Hz removed."""
        stiffness = filters.stiffness_for(cutoff, self.take.rate) * self.smoothing**2 + 1e-4
        calm = filters.smooth(values.reshape(len(values), -1), weights, stiffness).reshape(values.shape)
        return filters.resample(calm, self.take.times, frame_times(self.take)[0])

    def in_world(self, turns: Quaternions, pixels: Floats, weights: Floats, cutoff: float) -> Quaternions:
        """Rotations that were measured in a crop about `pixels`, and so against the line of sight to it."""
        take, focal = self.take, focal_pixels(self.take, self.focal_length)
        sight = np.insert((pixels - np.array(take.size) / 2) * [1, -1], 1, focal, axis=-1)
        along_sight = rotations.aim(-FORWARD, UP, sight, UP)
        along_sight = rotations.identity(len(turns)) if take.exact else along_sight
        turns = rotations.multiply(self.camera, camera_turns(take, take.times, focal), along_sight, turns)
        seen = weights > 0
        turns[seen] = rotations.continuous(turns[seen])
        return unit(self.smoothed(turns, weights, cutoff))
