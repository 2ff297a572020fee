"""The whole-clip fit: one body, of constant size, that best explains everything known about the clip."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import Vectors
from . import limits
from . import points as p
from .least_squares import Problem
from .terms.base import Term

_WINDOW, _OVERLAP = 480, 45  # frames: long clips are solved in windows, which bounds the memory


def fit(terms: Sequence[Term], start: Vectors, rounds: int) -> Vectors:
    """The (T, FITTED, 3) joints, near `start`, with the least sum of (residual / sigma)² over all `terms`.

    Joints are in metres, with Z up. If `start` has one more point, that is the camera, and is found too.

    This is Gauss-Newton with reweighting: each round linearises the terms about the last answer, and lowers
    the weight of those that disagree with it. `figure` lists the terms.
    """
    frames = len(start)
    total, weights = np.zeros(start.shape), np.zeros(frames)
    count = max(-(-(frames - _OVERLAP) // (_WINDOW - _OVERLAP)), 1)
    for first, last in pairwise(np.linspace(0, max(frames - _OVERLAP, 0), count + 1).astype(int)):
        span = slice(first, last + _OVERLAP)
        x = _solved([term.during(span) for term in terms], start[span], rounds)
        if start.shape[1] > p.FITTED and first:
            # With the camera free, nothing fixes where on the floor a window is but the one before it.
            shared = slice(first, first + _OVERLAP)
            x[..., :2] += (total[shared] / weights[shared, None, None] - x[:_OVERLAP]).mean((0, 1))[:2]
        # A window is least sure near its ends, so overlapping ones fade into each other.
        fade = np.minimum(np.arange(len(x)) + 1, len(x) - np.arange(len(x))) ** 3.0
        total[span] += x * fade[:, None, None]
        weights[span] += fade
    return limits.not_overbent(total / weights[:, None, None])


def _solved(terms: Sequence[Term], x: Vectors, rounds: int) -> Vectors:
    for _ in range(rounds):
        problem = Problem(len(x), p.FITTED, x[:, p.FITTED] if x.shape[1] > p.FITTED else None)
        for term in terms:
            term.add_to(problem, x[:, : p.FITTED])
        x = problem.solve()
    return x
