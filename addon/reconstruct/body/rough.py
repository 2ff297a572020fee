"""The tracker's own 3D points as a Motion, with no lifter and no fit. It is only for a preview."""

from dataclasses import replace

import numpy as np

from ...core import humanoid
from ...core.arrays import UP, Floats, unit
from ...core.keypoints import BODY
from ...core.motion import Motion
from ...core.take import CONFIDENCE, WORLD
from . import points as p
from .articulation import Figure
from .motion import figure_motion

_ROWS = [BODY.index(name) for name in p.NAMES]
_ANKLES = [humanoid.INDEX[leg.end] for leg in humanoid.LEGS]


def rough_motion(tables: Floats, rate: float) -> Motion:
    """From (T, 33, 7) rows of `Take.table`. It stays on the spot, with its lower foot on the floor."""
    points, seen = tables[:, _ROWS, WORLD], tables[:, _ROWS, CONFIDENCE] > 0.5
    trunk = unit(points[:, p.SHOULDERS].mean(1) - points[:, p.HIPS].mean(1))
    planted = np.zeros((len(tables), 2, 2), bool)
    motion = figure_motion(Figure(rate, points, trunk, trunk), seen, planted)
    lowest = motion.positions()[:, _ANKLES, 2].min(1, keepdims=True)
    return replace(motion, root=(motion.root - lowest + motion.ankle_height) * UP)
