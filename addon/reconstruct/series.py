"""Carries what was measured in a take's frames over to a Motion's frames and axes."""

from dataclasses import dataclass

from ..core import filters, rotations
from ..core.arrays import FORWARD, UP, Bools, Floats, Quaternions, unit
from ..core.camera import Camera
from ..core.take import Take

_MIN_STIFFNESS = 1e-4  # gaps are still bridged when Smoothing is 0


@dataclass(frozen=True)
class Timeline:
    """Resamples from the take's T frames to the Motion's M frames."""

    take: Take
    camera: Camera  # in the Motion's space, over its frames
    rate: float  # the Motion's frames a second
    smoothing: float  # the user's Smoothing: 1 leaves each cutoff as it is

    @property
    def places(self) -> Floats:
        """(T,) where each of the take's frames falls among the Motion's, as a fractional frame."""
        return (self.take.times - self.camera.times[0]) * self.rate

    def presence(self, seen: Bools) -> Floats:
        """(T,) flags -> (M,) 1 while a part is in view, easing to 0 while it is not."""
        shown = filters.resample(seen * 1.0, self.take.times, self.camera.times, False) >= 0.5
        return filters.presence(shown, self.rate)

    def smoothed(self, values: Floats, weights: Floats, cutoff: float) -> Floats:
        """(T, ...) -> (M, ...): the values with gaps bridged, and motion above `cutoff` Hz removed."""
        stiffness = filters.stiffness_for(cutoff, self.take.rate) * self.smoothing**2 + _MIN_STIFFNESS
        filtered = filters.smooth(values.reshape(len(values), -1), weights, stiffness).reshape(values.shape)
        return filters.resample(filtered, self.take.times, self.camera.times)

    def sight_turns(self, pixels: Floats) -> Quaternions:
        """(T, 4) turn the axes of a crop about `pixels` (T, 2) into the Motion's.

        A tracker sees a crop as if the camera pointed straight at it, so that turn is added back.
        """
        if self.take.exact:
            return rotations.identity(len(pixels))
        camera = self.camera.at(self.take.times)
        sight, up = camera.rays(pixels[:, None])[:, 0], rotations.rotate(camera.rotation, UP)
        return rotations.aim(-FORWARD, UP, sight, up)

    def in_world(self, turns: Quaternions, pixels: Floats, weights: Floats, cutoff: float) -> Quaternions:
        """(T, 4) rotations measured in a crop about `pixels` -> (M, 4) smoothed, in the Motion's axes."""
        turns, seen = rotations.multiply(self.sight_turns(pixels), turns), weights > 0
        turns[seen] = rotations.continuous(turns[seen])
        return unit(self.smoothed(turns, weights, cutoff))
