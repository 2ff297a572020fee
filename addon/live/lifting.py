"""The body's depth, from the lifter on the last moments."""

from collections import deque
from dataclasses import dataclass, fields

import numpy as np

from ..core import filters, humanoid, rotations
from ..core.arrays import LEFT, UP, Bools, Floats, Quaternions, Vectors, cross, dot, smoothstep, unit
from ..core.take import Take
from ..reconstruct.body import ground
from ..reconstruct.body import points as p
from ..reconstruct.body.articulation import Figure
from ..reconstruct.body.figure import with_extremities
from ..reconstruct.body.fit import JOINTS
from ..reconstruct.body.lifter import Lifted, lift
from ..reconstruct.body.lifter_input import RATE
from ..reconstruct.body.observations import Observations, focal_pixels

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
        confidence = take.confidence[0]
        seen = confidence > (0 if confidence[p.KNEES].max() > 0.5 else 0.4)
        trust = np.maximum(confidence * (0.25 + 0.75 * smoothstep(take.sharpness[0], 0.2, 0.85)), 0.1) * seen
        flat = (take.image[0] - np.array(take.size) / 2) * [1, -1]
        rays = unit(np.insert(flat, 1, focal_pixels(take, self._focal_length), axis=-1))
        # The tracker's own 3D is relative to the line of sight.
        sight = unit(rays[p.TRUNK].mean(0))
        right = unit(cross(sight, UP))
        shape = take.world[0] @ np.stack([right, sight, cross(right, sight)])
        depth = dot(shape - shape[p.HIPS].mean(0), sight) / 0.8

        if self._past and now - self._past[-1][0] > _LONGEST_GAP:
            self._past.clear()
        self._past.append((now, np.column_stack([rays, trust, depth])[: p.LIFTED]))
        times, rows = (np.array(column) for column in zip(*self._past, strict=True))
        window = filters.resample(rows, times, now + _WINDOW, cubic=False)
        known_up = np.zeros(3) if levelling else unit(self._ups)
        whole = lift(unit(window[..., :3]), window[..., 3], window[..., 4], known_up)
        lifted = Lifted(**{item.name: getattr(whole, item.name)[-1:] for item in fields(Lifted)})
        observed = Observations(RATE, rays[None], trust[None], seen[None], shape[None], np.zeros(1, bool))
        if levelling:
            self._ups = self._ups + ground.up_from_body(lifted, observed)[0] * (trust[:12].mean() ** 2 + 1e-3)
            self.camera = rotations.aim(unit(self._ups), LEFT, UP, LEFT)

        joints, place, pelvis_up, chest_up = (
            rotations.rotate(self.camera, v * humanoid.LEG_LENGTH)
            for v in (lifted.points[:, :JOINTS], lifted.root[0], lifted.pelvis_up, lifted.chest_up)
        )
        points = with_extremities(joints, observed, lifted, self.camera)
        return Body(Figure(RATE, points, unit(pelvis_up), unit(chest_up)), place, lifted.contacts[0], seen)
