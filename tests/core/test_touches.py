"""Touches and rests stay with a Motion when it is cut, retimed or mirrored."""

import numpy as np

from posebake.core import humanoid, rotations
from posebake.core.motion import RESTING, Motion
from posebake.core.touches import LEFT_THIGH, OTHER_HAND, RIGHT_THIGH, Touches

PLACE, POINT = np.array([0.6, -0.8, 0.5]), np.array([1.0, 0, -0.1])


def motion():
    rests = np.zeros((10, len(RESTING)))
    rests[4:, RESTING.index("leftKnee")] = 1
    touches = Touches.none(10).with_touch(slice(4, 10), 0, LEFT_THIGH, PLACE, POINT)
    turns = rotations.identity(10, len(humanoid.JOINTS))
    return Motion(10, np.zeros((10, 3)), turns, frozenset(), rests=rests, touches=touches)


def test_cutting_keeps_them_in_step():
    cut = motion().frames(slice(3, 6))
    assert cut.rests.sum(1).tolist() == cut.touches.weights[:, 0, LEFT_THIGH].tolist() == [0, 1, 1]


def test_retiming_does_not_move_a_touch_as_it_fades_in():
    retimed = motion().at_rate(20)
    assert retimed.rests[7].sum() == retimed.touches.weights[7, 0, LEFT_THIGH]
    assert np.isclose(retimed.rests[7].sum(), 0.5)
    assert np.allclose(retimed.touches.places[7:, 0, LEFT_THIGH], PLACE)


def test_mirroring_exchanges_hands_thighs_and_knees():
    mirrored = motion().mirrored()
    assert mirrored.rests[-1, RESTING.index("rightKnee")] == mirrored.touches.weights[-1, 1, RIGHT_THIGH] == 1
    assert np.allclose(mirrored.touches.points[-1, 1, RIGHT_THIGH], POINT * [-1, 1, 1])


def test_clearing_one_hand_frees_the_other_from_it():
    clasped = Touches.none(4).with_touch(slice(0, 4), 1, OTHER_HAND, POINT, POINT)
    assert clasped.without_touch(slice(0, 2), 0).weights.sum((1, 2)).tolist() == [0, 0, 1, 1]
