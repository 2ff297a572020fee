"""One picture to a Take of its body, knowing only the pictures before it. Runs in a worker."""

import math

import numpy as np

from ..capture.body import BodyModel, Pose
from ..capture.crops import Crop, Picture, upright
from ..core.keypoints import BODY
from ..core.take import TABLE_COLUMNS, Take
from .frames import frame_of

_KEEP_QUALITY, _START_QUALITY = 0.3, 0.5
_SEARCH_STEP = 0.15  # seconds: an empty room should not take a whole core


class Observer:
    """Follows the largest person that it finds, and stays with them until they are lost."""

    def __init__(self) -> None:
        self._body = BodyModel()
        self._pose: Pose | None = None
        self._searched, self._searches = -math.inf, 0

    def forget(self) -> None:
        self._pose = None

    def observe(self, time: float, picture: Picture) -> Take:
        """`time` must rise from call to call."""
        pose = self._follow(time, picture)
        return frame_of(time, picture, BODY, pose.table if pose else np.zeros((len(BODY), TABLE_COLUMNS)))

    def _follow(self, time: float, picture: Picture) -> Pose | None:
        last = self._pose
        pose = self._body.settle(picture, last.crop, 2) if last else None
        if pose is None or pose.quality < _KEEP_QUALITY:
            pose = None
            if last or time - self._searched >= _SEARCH_STEP:
                self._searched, pose = time, self._search(picture)
        self._pose = pose
        return pose

    def _search(self, picture: Picture) -> Pose | None:
        """The whole picture, then one part of it in turn, in which someone far away is large enough."""
        size = np.array(picture.shape[1::-1], float)
        self._searches += 1
        place = np.where(size == size.max(), (0.5, 0.25, 0.75)[self._searches % 3], 0.5)
        regions: list[Crop] = [upright(size / 2, size.max()), upright(size * place, 0.55 * size.max())]
        for region in regions:
            for crop in sorted(self._body.find(picture, region), key=lambda c: -c.side):
                pose = self._body.settle(picture, crop)
                if pose and pose.quality >= _START_QUALITY:
                    return pose
        return None
