"""What one view says of the body by itself."""

from dataclasses import dataclass, replace

import numpy as np

from ...core import filters
from ...core.arrays import Bools, Floats, Vectors, unit
from ...core.camera import Camera
from ..body import points as p
from ..body.figure import Placed
from ..body.terms.skeleton import BONES
from ..camera.lens import Lens
from ..camera.movement import Travel

_LEAST_SHOWN = 0.3  # of the frames


@dataclass(frozen=True)
class Alone:
    """T even frames, in the view's own level space.

    joints      (T, FITTED, 3)
    pixels      (T, FITTED, 2) where they were seen
    trust       (T, FITTED)
    lens_sigma  of the log of the focal length
    """

    rate: float
    camera: Camera
    joints: Vectors
    pixels: Floats
    trust: Floats
    lens_sigma: float
    travels: bool

    @property
    def seen(self) -> Bools:
        return (self.trust > 0).any(1)

    @property
    def directions(self) -> Vectors:
        return unit(BONES @ self.joints)

    @property
    def shown_bones(self) -> Bools:
        """(bones,) those that are more than a guess. Hips and shoulders always count."""
        ends = (self.trust[self.seen] > 0).mean(0) > _LEAST_SHOWN
        return np.r_[ends[p.LIMB_ENDS], np.ones(len(BONES) - len(p.LIMB_ENDS), bool)]

    def at(self, values: Floats, times: Floats) -> Floats:
        return filters.resample(values, self.camera.times, times, cubic=values.ndim > 2)

    def covers(self, times: Floats) -> Bools:
        return (times >= self.camera.times[0]) & (times <= self.camera.times[-1])


def alone_of(placed: Placed, lens: Lens) -> Alone:
    evidence, camera = placed.evidence, placed.evidence.observed.camera
    joints, travels = placed.figure.points[:, : p.FITTED], evidence.travel is not Travel.NONE
    pixels = camera.project(camera.place[:, None] + evidence.rays())
    if not travels:
        # One view moves a still camera to keep its floor level. Two can do better.
        place = np.tile(camera.place.mean(0), (len(joints), 1))
        joints, camera = joints + (place - camera.place)[:, None], replace(camera, place=place)
    trust = evidence.observed.confidence[:, : p.FITTED] * evidence.observed.seen[:, : p.FITTED]
    return Alone(placed.figure.rate, camera, joints, pixels, trust, lens.sigma, travels)
