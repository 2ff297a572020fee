from itertools import product

import numpy as np
import pytest

from posebake.core.viterbi import cheapest_states


@pytest.mark.parametrize("frames", [1, 2, 6])
def test_no_sequence_is_cheaper(frames):
    random = np.random.default_rng(frames)
    states, steps = random.random((frames, 3)), random.random((frames - 1, 3, 3))

    def cost(path):
        return states[range(frames), path].sum() + steps[range(frames - 1), path[:-1], path[1:]].sum()

    best = min(map(np.array, product(range(3), repeat=frames)), key=cost)
    assert cheapest_states(states, iter(steps)).tolist() == best.tolist()
