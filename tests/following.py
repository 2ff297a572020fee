"""Plays a take through the live solver."""

from dataclasses import replace

import numpy as np

from posebake.live.pose import PARTS
from posebake.live.solver import LiveSolver


def followed(take, solver=None):
    solver = solver or LiveSolver()
    poses = [solver.step(take.frames([row]), PARTS) for row in range(len(take.times))]
    joined = {name: np.concatenate([getattr(m, name) for m, _ in poses]) for name in ("root", "rotations")}
    return replace(poses[0][0], **joined), [tracked for _, tracked in poses]
