"""The whole-clip fit: one body, of constant size, that best explains everything known about the clip."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...core.arrays import Vectors
from . import limits
from .least_squares import Problem
from .terms.base import Term

_WINDOW, _OVERLAP = 480, 45  # frames: long clips are solved in windows, which bounds the memory


def fit(terms: Sequence[Term], start: Vectors, rounds: int) -> Vectors:
    """The (T, FITTED, 3) joints, near `start`, with the least sum of (residual / sigma)² over all `terms`.

    Joints are in metres, with Z up. This is Gauss-Newton with reweighting: each round linearises the terms
    about the last answer, and lowers the weight of those that disagree with it. `figure` lists the terms.
    """
    frames = len(start)
    total, weights = np.zeros(start.shape), np.zeros(frames)
    count = max(-(-(frames - _OVERLAP) // (_WINDOW - _OVERLAP)), 1)
    for first, last in pairwise(np.linspace(0, max(frames - _OVERLAP, 0), count + 1).astype(int)):
        span = slice(first, last + _OVERLAP)
        x = _solved([term.during(span) for term in terms], start[span], rounds)
        # A window is least sure near its ends, so overlapping ones fade into each other.
        fade = np.minimum(np.arange(len(x)) + 1, len(x) - np.arange(len(x))) ** 3.0
        total[span] += x * fade[:, None, None]
        weights[span] += fade
    return limits.not_overbent(total / weights[:, None, None])


def _solved(terms: Sequence[Term], x: Vectors, rounds: int) -> Vectors:
    for _ in range(rounds):
        problem = Problem(*x.shape[:2])
        for term in terms:
            term.add_to(problem, x)
        x = problem.solve()
    return x
