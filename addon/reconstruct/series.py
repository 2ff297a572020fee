"""Carries what was measured in a take's frames over to a Motion's frames and axes."""

from dataclasses import dataclass

import numpy as np

from ..core import filters, rotations
from ..core.arrays import FORWARD, UP, Bools, Floats, Quaternions, unit
from ..core.take import Take
from .body.observations import camera_turns, focal_pixels, frame_times

_MIN_STIFFNESS = 1e-4  # gaps are still bridged when Smoothing is 0


@dataclass(frozen=True)
class Timeline:
    """Resamples from the take's T frames to the Motion's M frames."""

    take: Take
    camera: Quaternions  # turns the camera's axes into the Motion's
    focal_length: float  # as in the settings
    smoothing: float  # the user's Smoothing: 1 leaves each cutoff as it is

    @property
    def rate(self) -> float:
        """The Motion's frames a second."""
        return frame_times(self.take)[1]

    @property
    def places(self) -> Floats:
        """(T,) where each of the take's frames falls among the Motion's, as a fractional frame."""
        return (self.take.times - self.take.times[0]) * self.rate

    def presence(self, seen: Bools) -> Floats:
        """(T,) flags -> (M,) 1 while a part is in view, easing to 0 while it is not."""
        times, rate = frame_times(self.take)
        return filters.presence(filters.resample(seen * 1.0, self.take.times, times, False) >= 0.5, rate)

    def smoothed(self, values: Floats, weights: Floats, cutoff: float) -> Floats:
        """(T, ...) -> (M, ...): the values with gaps bridged, and motion above `cutoff` Hz removed."""
        stiffness = filters.stiffness_for(cutoff, self.take.rate) * self.smoothing**2 + _MIN_STIFFNESS
        filtered = filters.smooth(values.reshape(len(values), -1), weights, stiffness).reshape(values.shape)
        return filters.resample(filtered, self.take.times, frame_times(self.take)[0])

    def sight_turns(self, pixels: Floats) -> Quaternions:
        """(T, 4) turn the axes of a crop about `pixels` (T, 2) into the Motion's.

        A tracker sees a crop as if the camera pointed straight at it, so that turn is added back.
        """
        take, focal = self.take, focal_pixels(self.take, self.focal_length)
        sight = np.insert((pixels - np.array(take.size) / 2) * [1, -1], 1, focal, axis=-1)
        along_sight = rotations.aim(-FORWARD, UP, sight, UP)
        along_sight = rotations.identity(len(pixels)) if take.exact else along_sight
        return rotations.multiply(self.camera, camera_turns(take, take.times, focal), along_sight)

    def in_world(self, turns: Quaternions, pixels: Floats, weights: Floats, cutoff: float) -> Quaternions:
        """(T, 4) rotations measured in a crop about `pixels` -> (M, 4) smoothed, in the Motion's axes."""
        turns, seen = rotations.multiply(self.sight_turns(pixels), turns), weights > 0
        turns[seen] = rotations.continuous(turns[seen])
        return unit(self.smoothed(turns, weights, cutoff))
