from dataclasses import replace

import numpy as np
import pytest
from motions import motion_of
from planted_motions import SPEED_M_S, STRIDE_SECONDS, walking

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, length
from posebake.core.errors import PosebakeError
from posebake.retarget.cycle import best_loop, repeated


def drifting(motion):
    """With a trunk that bows more and more, so that no two strides are the same."""
    turns = motion.rotations.copy()
    turns[:, humanoid.INDEX["spine"]] = rotations.about(LEFT, 0.02 * motion.times**2)
    return replace(motion, rotations=turns)


@pytest.mark.parametrize("rate", [12.5, 30, 120])
def test_one_stride_is_closed_in_pose_and_speed_along_a_straight_line(rate):
    loop = best_loop(drifting(walking(4, turn=0.8)), rate)
    motion, period = loop.motion, len(loop.motion.root) - 1
    assert loop.span[1] - loop.span[0] == pytest.approx(STRIDE_SECONDS, abs=0.02)
    assert period == round(STRIDE_SECONDS * rate) and not loop.on_belt and not loop.warnings
    points = motion.positions()
    assert np.abs(points[-1] - points[0] - FORWARD * SPEED_M_S * STRIDE_SECONDS).max() < 0.02
    assert np.ptp(points[-1] - points[0], axis=0).max() < 1e-6
    jolts = length(np.diff(repeated(motion, 1).positions()[:, humanoid.INDEX["head"]], 2, axis=0))
    assert jolts[period - 1] <= 1.1 * np.delete(jolts[:period], period - 1).max()


def test_steps_on_a_treadmill_give_the_travel():
    motion = walking(4, heading=0)
    on_belt = replace(motion, root=motion.root * [0, 0, 1], contacts=motion.contacts * 0)
    loop = best_loop(on_belt, 30)
    assert loop.on_belt and loop.motion.contacts.mean() > 0.4
    travel = loop.motion.root[-1] - loop.motion.root[0]
    assert travel == pytest.approx(FORWARD * SPEED_M_S * STRIDE_SECONDS, abs=0.03)


def test_the_moving_part_of_a_take_wins_over_standing_still():
    motion = walking(3)
    paused = motion.frames(np.append(np.zeros(60, int), np.arange(len(motion.root))))
    assert best_loop(paused, 30).span[0] >= 2


def test_a_motion_that_never_repeats_gets_a_warning():
    raising = motion_of(16, leftUpperArm=rotations.about(FORWARD, np.linspace(-1.4, 1.4, 16)))
    assert "cm apart" in best_loop(raising, 30).warnings[0]


def test_a_take_that_is_too_short_is_refused():
    with pytest.raises(PosebakeError, match="too short"):
        best_loop(walking(0.3), 30)
