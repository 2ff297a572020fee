"""Take to Motion."""

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import unit
from ..core.motion import Motion
from ..core.settings import Settings
from ..core.take import Take
from . import points as p
from .articulation import Figure, articulate, skeleton_of
from .neutral import eased_where_unseen


def reconstruct(take: Take, settings: Settings) -> Motion:
    take = take.select(p.NAMES)
    rate, old = take.rate, take.times - take.times[0]
    times = filters.even_times(old[-1], rate)
    found = take.sharpness.any(1)
    image, world = (filters.resample(v[found], old[found], times, False) for v in (take.image, take.world))
    confidence = filters.resample(take.confidence, old, times, False)
    stiffness = filters.stiffness_for(4, rate) * settings.smoothing**2
    x = filters.smooth(world, confidence + 0.05, stiffness)

    # Weak perspective: the body's size in the picture gives its distance.
    flat = (image - np.array(take.size) / 2) * [1, -1] / (0.72 * max(take.size))
    distance = filters.blur(world[..., [0, 2]].std(1).sum(1) / flat.std(1).sum(1), 0.2 * rate)
    side = filters.blur(flat[:, p.HIPS, 0].mean(1), 0.1 * rate) * distance
    height = humanoid.ANKLE_HEIGHT - x[:, p.ANKLES, 2].min(1)
    root = np.stack([side - side[0], distance - distance[0], height], 1)

    trunk = unit(x[:, p.SHOULDERS].mean(1) - x[:, p.HIPS].mean(1))
    figure = Figure(rate, x, trunk, trunk)
    local = eased_where_unseen(articulate(figure), confidence > 0.5, rate)
    return Motion(rate, root, local, frozenset(humanoid.BODY_JOINTS), skeleton_of(figure))
