"""What the body does where the camera loses it."""

import numpy as np
from filming import camera_at, take_through
from motions import hidden, limb_error, take_of
from planted_motions import ANKLES, squatting, walking

from posebake.core.arrays import length
from posebake.core.keypoints import BODY
from posebake.reconstruct.body import reconstruct

LEGS = slice(BODY.index("left_knee"), None)


def gliding(motion):
    """The share of the frames in which neither foot is anywhere near still."""
    return (length(np.diff(motion.positions()[:, ANKLES], axis=0)).min(1) * motion.rate > 0.5).mean()


def test_a_walker_whose_legs_are_lost_goes_on_stepping():
    truth = walking(seconds=4)
    motion = reconstruct(hidden(take_of(truth), slice(45, None), LEGS))[0].frames(slice(50, None))
    assert length(motion.root[-1] - motion.root[0]) > 0.75 * length(truth.root[-1] - truth.root[50])
    assert gliding(motion) < 0.12


def test_someone_who_crouches_does_not_stand_up_when_their_legs_are_lost():
    truth = squatting(depth=0.45).frames(np.r_[0:45, [45] * 120])
    motion = reconstruct(hidden(take_of(truth), slice(60, None), LEGS))[0]
    assert abs(motion.root[-30:, 2].mean() - truth.root[-1, 2]) < 0.1
    assert limb_error(motion, truth)[-30:, 4:].mean() < 15


def test_a_walk_through_the_picture_neither_glides_nor_contorts():
    truth = walking(seconds=5, heading=np.pi / 2)
    take = take_through(truth, camera_at(truth, distance=2.6))
    assert not take.confidence[[0, -1], BODY.index("left_hip")].any()
    motion = reconstruct(take)[0]
    assert gliding(motion) < 0.08
    assert limb_error(motion, truth).max() < 45
