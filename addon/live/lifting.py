"""The body's depth, from the lifter on the last moments."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, across, length, smoothstep, unit
from ..core.take import Take
from ..reconstruct.body import points as p
from ..reconstruct.body.articulation import Figure
from ..reconstruct.body.figure import with_extremities
from ..reconstruct.body.lifter import Lifted, lift
from ..reconstruct.body.lifter_input import RATE
from ..reconstruct.body.observations import Observations, observe_frames
from ..reconstruct.camera.vertical import up_from_body

_WINDOW = np.arange(-23, 1) / RATE
_LONGEST_GAP = 1.0  # seconds: what came before a longer one says nothing of now
_DEPTH_KEEPS = 0.05  # seconds for which a depth may be used again: one more picture at 30 a second
_FOLLOWED_TRUST = (0.1, 0.5)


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
        self._last: tuple[float, Observations, Lifted] | None = None  # the lifter's last two frames
        self._ups: Vectors = np.zeros(3)
        self.camera: Quaternions = rotations.IDENTITY  # turns the camera's axes into level ones

    def level_again(self) -> None:
        self._ups = np.zeros(3)

    def step(self, take: Take, levelling: bool, hurried: bool = False) -> Body:
        """`take` is one frame of `points.NAMES`. While `levelling`, it also counts toward the vertical.

        If `hurried`, the lifter runs on every other picture only.
        """
        now = float(take.times[0])
        observed = observe_frames(take, self._focal_length)
        trust = observed.confidence[0]

        if self._past and now - self._past[-1][0] > _LONGEST_GAP:
            self._past.clear()
        self._past.append((now, np.column_stack([observed.rays[0], trust, observed.depth[0]])[: p.LIFTED]))
        lifted = self._carried_on(now, observed) if hurried and not levelling else None
        if lifted is None:
            times, rows = (np.array(column) for column in zip(*self._past, strict=True))
            window = filters.resample(rows, times, now + _WINDOW, cubic=False)
            known_up = np.zeros(3) if levelling else unit(self._ups)
            whole = lift(unit(window[..., :3]), window[..., 3], window[..., 4], known_up)
            lifted = whole.frames(slice(-1, None))
            self._last = now, observed, whole.frames(slice(-2, None))
        if levelling:
            clearness = trust[: p.FITTED].mean() ** 2 + 1e-3
            self._ups = self._ups + up_from_body(lifted, observed)[0] * clearness
            self.camera = rotations.aim(unit(self._ups), LEFT, UP, LEFT)

        level = lifted.turned(self.camera).scaled(humanoid.LEG_LENGTH)
        points = with_extremities(level.points[:, : p.FITTED], observed.turned(self.camera), level)
        figure = Figure(RATE, points, level.pelvis_up, level.chest_up)
        return Body(figure, level.root[0], lifted.contacts[0], observed.seen[0])

    def _carried_on(self, now: float, observed: Observations) -> Lifted | None:
        """The last lifted body. Each point moves as in the picture, and keeps its speed in depth."""
        if self._last is None:
            return None
        then, before, last_two = self._last
        if now - then > _DEPTH_KEEPS or (before.seen != observed.seen).any():
            return None
        lifted, rays = last_two.frames(slice(-1, None)), observed.rays[:, : p.LIFTED]
        expected = np.diff(last_two.points, axis=0) * RATE * (now - then)
        distances = length(lifted.points + lifted.root[:, None])
        shown = (rays - before.rays[:, : p.LIFTED]) * distances[..., None]
        hips = shown[:, p.HIPS].mean(1)
        # A point that is hardly seen only jumps about.
        trust = np.minimum(before.confidence, observed.confidence)[:, : p.LIFTED, None]
        surprise = across(shown - hips[:, None] - expected, rays) * smoothstep(trust, *_FOLLOWED_TRUST)
        return replace(lifted, points=lifted.points + expected + surprise, root=lifted.root + hips)
