"""Several people from one clip. Each is placed through the camera that was solved with the first."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.camera import Camera
from ..core.settings import ReconstructSettings
from ..core.take import Take
from ..core.views import View
from .solve import reconstruct


def shared_camera(
    first: Take, other: Take, settings: ReconstructSettings, views: Sequence[View] = ()
) -> Camera | None:
    """The camera in the space of the `first` person's Motion. None where that cannot place the `other`."""
    shots = [set(take.shots_at(take.times[take.tracked])) for take in (first, other)]
    if first.size != other.size or not shots[1] <= shots[0]:
        return None
    cameras = reconstruct(first, settings, views=views)[0].cameras
    if not cameras:
        return None
    return cameras[0] if len(first.tracks) else _standing(cameras[0], first)


def _standing(camera: Camera, take: Take) -> Camera:
    """A Motion's camera gives way where its performer is out of view. Nobody else should move with it."""
    seen = np.interp(camera.times, take.times, take.tracked * 1.0) > 0.5
    shots, place = np.searchsorted(camera.cuts, camera.times + 1e-6), camera.place.copy()
    for shot in np.unique(shots[seen]):
        place[shots == shot] = np.median(camera.place[seen & (shots == shot)], 0)
    return replace(camera, place=place)
