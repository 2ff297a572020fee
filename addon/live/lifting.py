"""The body's depth, from the lifter on the last moments."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, unit
from ..core.take import Take
from ..reconstruct.body import points as p
from ..reconstruct.body.articulation import Figure
from ..reconstruct.body.figure import with_extremities
from ..reconstruct.body.lifter import lift
from ..reconstruct.body.lifter_input import RATE
from ..reconstruct.body.observations import observe_frames
from ..reconstruct.camera.vertical import up_from_body

_WINDOW = np.arange(-23, 1) / RATE
_LONGEST_GAP = 1.0  # seconds: what came before a longer one says nothing of now


@dataclass(frozen=True)
class Body:
    figure: Figure  # one frame, about the hips
    place: Vectors  # of the hips, from the camera
    contacts: Floats  # (2, 2)
    seen: Bools  # for each of `points.NAMES`


class TrailingLifter:
    def __init__(self, focal_length: float) -> None:
        self._focal_length = focal_length
        self._past: deque[tuple[float, Floats]] = deque(maxlen=64)
        self._ups: Vectors = np.zeros(3)
        self.camera: Quaternions = rotations.IDENTITY  # turns the camera's axes into level ones

    def level_again(self) -> None:
        self._ups = np.zeros(3)

    def step(self, take: Take, levelling: bool) -> Body:
        """`take` is one frame with a body. While `levelling`, it also counts toward the vertical."""
        take, now = take.select(p.NAMES), float(take.times[0])
        observed = observe_frames(take, self._focal_length)
        trust = observed.confidence[0]

        if self._past and now - self._past[-1][0] > _LONGEST_GAP:
            self._past.clear()
        self._past.append((now, np.column_stack([observed.rays[0], trust, observed.depth[0]])[: p.LIFTED]))
        times, rows = (np.array(column) for column in zip(*self._past, strict=True))
        window = filters.resample(rows, times, now + _WINDOW, cubic=False)
        known_up = np.zeros(3) if levelling else unit(self._ups)
        whole = lift(unit(window[..., :3]), window[..., 3], window[..., 4], known_up)
        lifted = whole.frames(slice(-1, None))
        if levelling:
            clearness = trust[: p.FITTED].mean() ** 2 + 1e-3
            self._ups = self._ups + up_from_body(lifted, observed)[0] * clearness
            self.camera = rotations.aim(unit(self._ups), LEFT, UP, LEFT)

        level = lifted.turned(self.camera).scaled(humanoid.LEG_LENGTH)
        points = with_extremities(level.points[:, : p.FITTED], observed.turned(self.camera), level)
        figure = Figure(RATE, points, level.pelvis_up, level.chest_up)
        return Body(figure, level.root[0], lifted.contacts[0], observed.seen[0])
