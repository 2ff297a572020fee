"""Take to Motion."""

from dataclasses import replace

import numpy as np

from ..core import filters, humanoid
from ..core.arrays import Bools, Vectors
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
    motion = Motion(
        rate,
        figure.points[:, p.HIPS].mean(1),
        eased_where_unseen(articulate(figure), observed.seen, rate),
        frozenset(humanoid.BODY_JOINTS),
        skeleton_of(figure),
        placed.planted.astype(float),
    )
    return replace(motion, root=_root(motion, observed.seen)), assess(take, observed, placed.misfit)


def _root(motion: Motion, seen: Bools) -> Vectors:
    """The hips' path from the origin. Without legs to carry it, the body stands where it was last seen."""
    rate, hips = motion.rate, motion.root
    shown = legs_shown(seen, rate) > 0.999
    held = filters.smooth(hips[:, :2], shown * 1.0, np.where(shown, 0, 0.1 * rate), np.where(shown, 0, 0.01))
    # Height is only known from the feet. Where they are out of view, the lower one is put on the floor.
    ankles = motion.positions()[:, [humanoid.INDEX[leg.end] for leg in humanoid.LEGS], 2]
    feet = seen[:, p.ANKLES].any(1) & shown
    inside = (np.cumsum(feet) > 0) & (np.cumsum(feet[::-1])[::-1] > 0)
    known = feet | (inside & ~filters.without_short(~feet, 0.5 * rate))
    unknown = 1 - filters.presence(known, rate, longest_gap=0, ease=0.12)
    return np.column_stack([held - held[0], hips[:, 2] - unknown * (ankles.min(1) - motion.ankle_height)])
