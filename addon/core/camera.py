"""Camera: where the footage was filmed from."""

from dataclasses import dataclass, field, replace

import numpy as np

from . import filters, rotations
from .arrays import Floats, Ints, Quaternions, Vectors, unit


@dataclass(frozen=True)
class Camera:
    """A pinhole over T frames, in a Motion's space. Its own axes are x right, y ahead and z up.

    times     (T,) seconds of its clip, as in the Take; the first is that of the Motion's first frame
    place     (T, 3)
    rotation  (T, 4) turns its own axes into the Motion's
    focal     (T,) in the Take's pixels
    size      the picture's width and height
    centre    (2,) the pixel that its axis goes through
    cuts      (C,) the time of each new shot's first frame
    """

    times: Floats
    place: Vectors
    rotation: Quaternions
    focal: Floats
    size: tuple[int, int]
    centre: Floats
    cuts: Floats = field(default_factory=lambda: np.zeros(0))

    def at(self, times: Floats) -> "Camera":
        """The camera at other times. Nothing is blended across a cut, and the ends are held."""
        held, shots = np.array(times, float), self._shots(self.times)
        for shot in np.unique(shots):
            own, rows = self.times[shots == shot], self._shots(times) == shot
            held[rows] = np.clip(held[rows], own[0], own[-1])
        place, rotation, focal = (
            filters.resample(values, self.times, held, cubic=False)
            for values in (self.place, rotations.continuous(self.rotation), self.focal)
        )
        return replace(self, times=times, place=place, rotation=unit(rotation), focal=focal)

    def turned(self, turn: Quaternions) -> "Camera":
        """Turned about the origin."""
        return replace(
            self, place=rotations.rotate(turn, self.place), rotation=rotations.multiply(turn, self.rotation)
        )

    def during(self, times: Floats) -> "Camera":
        """As `at`, without the cuts that lie outside `times`."""
        return replace(
            self.at(times), cuts=self.cuts[(self.cuts > times[0] + 1e-6) & (self.cuts <= times[-1])]
        )

    def _shots(self, times: Floats) -> Ints:
        return np.searchsorted(self.cuts, times + 1e-6)

    def rays(self, pixels: Floats) -> Vectors:
        """(T, N, 2) -> (T, N, 3) unit vectors from the camera, in the Motion's axes."""
        flat = (pixels - self.centre) * [1, -1] / self.focal[:, None, None]
        return rotations.rotate(self.rotation[:, None], unit(np.insert(flat, 1, 1, axis=-1)))

    def project(self, points: Vectors) -> Floats:
        """(T, N, 3) -> (T, N, 2) pixels."""
        own = rotations.rotate(rotations.inverse(self.rotation)[:, None], points - self.place[:, None])
        return own[..., ::2] / own[..., 1:2] * [1, -1] * self.focal[:, None, None] + self.centre
