"""The cheapest sequence of states (Viterbi's algorithm)."""

from collections.abc import Iterable

import numpy as np

from .arrays import Floats, Ints


def cheapest_states(state_costs: Floats, transition_costs: Iterable[Floats]) -> Ints:
    """(T,) the state of each frame that makes the sum of all costs least. Ties go to the lower state.

    `state_costs` is (T, S). `transition_costs` holds an (S, S) array, from by to, for each of the T - 1
    steps; it may be a generator, so that a long take need not hold them all.
    """
    total, came_from = state_costs[0], []
    for transition, cost in zip(transition_costs, state_costs[1:], strict=True):
        paths = total[:, None] + transition
        came_from.append(paths.argmin(0))
        total = paths.min(0) + cost
    states = [total.argmin()]
    for choices in reversed(came_from):
        states.append(choices[states[-1]])
    return np.array(states[::-1])
