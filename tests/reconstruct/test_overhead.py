from dataclasses import replace

import numpy as np
import pytest
from following import followed
from motions import limb_error, motion_of, take_of

from posebake.core import rotations
from posebake.core.arrays import FORWARD
from posebake.core.settings import Settings
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.overhead import with_arms_overhead
from posebake.reconstruct.solve import reconstruct


def cut_off(degrees, above, pinned=False):
    """Both arms rise to an angle, in a picture whose top edge is so many pixels above the shoulders."""
    angles = np.radians(np.minimum(np.arange(24) * 15.0, degrees))
    turns = {
        "leftUpperArm": rotations.about(FORWARD, angles),
        "rightUpperArm": rotations.about(FORWARD, -angles),
    }
    truth = motion_of(24, 30, **turns)
    take = take_of(truth).select(p.NAMES)
    image = take.image - [0, take.image[0, p.SHOULDERS[0], 1] - above]
    outside = image[..., 1] < 0
    if pinned:  # as the tracker does once the forearm is out of view
        image[:, p.WRISTS] = np.where(outside[:, p.WRISTS, None], image[:, p.ELBOWS] + 3, image[:, p.WRISTS])
    return truth, replace(take, image=image, confidence=np.where(outside, 0.2 * pinned, 1.0))


@pytest.mark.parametrize(("above", "pinned"), [(80, False), (60, True)])
def test_arms_that_leave_the_top_of_the_picture_stay_up(above, pinned):
    truth, take = cut_off(75, above, pinned)
    assert (take.confidence[-1, p.WRISTS] < 0.3).all()
    baked = reconstruct(take, Settings())[0].at_rate(truth.rate)
    for motion in (followed(take)[0], baked):
        assert limb_error(motion, truth)[-1, :4].max() < 25


def test_other_hidden_hands_are_left_alone():
    for degrees in (-70, 75):  # behind the back, and behind something overhead
        take = cut_off(degrees, 300)[1]
        take.confidence[:, p.WRISTS] = 0.1
        assert with_arms_overhead(take) is take
