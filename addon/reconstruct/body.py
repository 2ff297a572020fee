"""Take to Motion."""

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import Floats, Vectors
from ..core.motion import Motion
from ..core.settings import Settings
from ..core.take import Take
from . import points as p
from .articulation import articulate, skeleton_of
from .figure import place_figure
from .neutral import eased_where_unseen, legs_shown
from .observations import observe
from .quality import Quality, assess


def reconstruct(take: Take, settings: Settings | None = None) -> tuple[Motion, Quality]:
    settings = settings or Settings()
    observed = observe(take, settings.focal_length)
    placed = place_figure(observed, settings.smoothing)
    rate, figure = observed.rate, placed.figure
    legs = legs_shown(observed.seen, rate)
    motion = Motion(
        rate,
        _root(figure.points[:, p.HIPS].mean(1), legs, rate),
        eased_where_unseen(articulate(figure), observed.seen, rate),
        frozenset(humanoid.BODY_JOINTS),
        skeleton_of(figure),
        placed.planted.astype(float),
    )
    return motion, assess(take, observed, placed.misfit)


def _root(hips: Vectors, legs: Floats, rate: float) -> Vectors:
    """The hips' path from the origin. Without legs to carry it, the body stands where it was last seen."""
    shown = legs > 0.999
    held = filters.smooth(hips[:, :2], shown * 1.0, np.where(shown, 0, 0.1 * rate), np.where(shown, 0, 0.01))
    standing = humanoid.LEG_LENGTH + humanoid.ANKLE_HEIGHT - 0.001
    return np.column_stack([held - held[0], standing + legs * (hips[:, 2] - standing)])
