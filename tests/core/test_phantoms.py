from dataclasses import replace

import numpy as np
import pytest
from motions import take_of, walk

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD
from posebake.core.errors import PosebakeError
from posebake.core.keypoints import BODY, HAND
from posebake.core.phantoms import without_phantoms
from posebake.reconstruct.solve import reconstruct

UPPER_BODY = slice(BODY.index("left_hip"))


def blunt(take):
    return replace(take, sharpness=0.45 * take.sharpness)


def dwarfed(take):
    return replace(take, world=0.5 * take.world)


def flickering(take):
    take.confidence[::4] = 0
    return take


def spun(take, angles):
    return replace(take, world=rotations.rotate(rotations.about(FORWARD, angles)[:, None], take.world))


def tumbling(take):
    return spun(take, np.random.default_rng(0).uniform(-3, 3, len(take.times)))


@pytest.mark.parametrize("fault", [dwarfed, flickering, tumbling])
def test_a_blunt_body_is_rejected_only_with_another_fault(fault):
    assert not without_phantoms(fault(blunt(take_of(walk()))))[0].tracked.any()
    assert not without_phantoms(fault(take_of(walk())))[1].any()


def test_a_cartwheel_in_the_dark_is_kept():
    take = blunt(take_of(walk()))
    kept, _ = without_phantoms(spun(take, 7 * take.times))
    assert (kept.confidence == take.confidence).all()


def test_only_the_invented_stretch_is_left_out_and_reported():
    take = take_of(walk(seconds=6, speed=0))
    take.sharpness[120:] *= 0.45
    take.world[120:] *= 0.5
    assert (without_phantoms(take)[1] == (np.arange(len(take.times)) >= 120)).all()
    assert any("not a plausible" in line for line in reconstruct(take)[1].lines())


def test_a_trunk_folded_into_the_picture_goes_and_the_legs_stay():
    take = take_of(walk(speed=0))
    take.image[..., 1] += 10 - take.image[:, BODY.index("left_hip"), 1].mean()
    take.image[:, UPPER_BODY, 1], take.sharpness[:, UPPER_BODY] = 5, 0.35
    confidence = without_phantoms(take)[0].confidence
    assert not confidence[:, UPPER_BODY].any() and confidence[:, UPPER_BODY.stop :].all()


def test_a_stored_phantom_bakes_its_hand_or_is_refused():
    take = dwarfed(blunt(take_of(walk())))
    with pytest.raises(PosebakeError, match="no plausible body"):
        reconstruct(take)
    hand = np.ones((len(take.times), 21, 7))
    hand[..., :5] = np.random.default_rng(0).normal(size=(21, 5)) * [50, 50, 0.03, 0.03, 0.03]
    motion, _ = reconstruct(take.with_points(HAND["right"], hand))
    assert motion.joints == {*humanoid.ARMS[1][:3], *humanoid.FINGER_JOINTS["right"]}
