"""Touches in footage, from a perfect tracker that looks at the performer's front."""

from dataclasses import fields, replace

import numpy as np
import pytest
from motions import exact_take_of, motion_of
from touching import (
    FRAMES,
    arriving,
    at_mouth,
    filmed,
    left_hand_at,
    on_all_fours,
    on_belly,
    palms_together,
    reaching,
)

from posebake.core.arrays import FORWARD, LEFT, UP, length
from posebake.core.humanoid import INDEX
from posebake.core.jobs import finish
from posebake.core.motion import RESTING
from posebake.core.settings import Settings
from posebake.core.touches import HEAD, OTHER_HAND, TRUNK
from posebake.pipeline import load_performance
from posebake.reconstruct.body import points as p
from posebake.reconstruct.body.lifter import Lifted
from posebake.reconstruct.body.touches.leaning import with_leaning_hands
from posebake.reconstruct.solve import reconstruct

HELD = slice(22, None)


def touches_in(motion, hands=True):
    return reconstruct(filmed(motion, hands))[0].touches.weights


@pytest.mark.parametrize(
    ("pose", "part"), [(at_mouth, HEAD), (on_belly, TRUNK), (palms_together, OTHER_HAND)]
)
def test_a_touch_is_found_on_its_own_part(pose, part):
    weights = touches_in(pose())[HELD, 0]
    assert (weights[:, part] > 0.9).all()
    assert np.delete(weights, part, 1).max() < 0.1


def test_a_hand_that_shields_or_passes_the_face_does_not_touch():
    sweep = np.outer(np.linspace(0.4, -0.3, FRAMES), LEFT) + np.array([0, -0.2, 0.53])
    assert not touches_in(at_mouth(gap=0.25, palm=FORWARD))[..., HEAD].any()
    assert not touches_in(left_hand_at(sweep))[..., HEAD].any()


@pytest.mark.parametrize("hands", [True, False])
def test_a_guard_does_not_stick_to_the_face(hands):
    left, right = (
        reaching(side, arriving((x, -0.32, 0.5), (x, -0.35, 0.4)), UP, -FORWARD)
        for side, x in (("left", 0.07), ("right", -0.07))
    )
    assert not touches_in(motion_of(FRAMES, **left, **right), hands)[..., HEAD].any()


def test_a_touch_draws_the_hand_in_unless_it_is_switched_off():
    take = filmed(at_mouth(gap=0.15))
    held, free = (reconstruct(take, Settings(keep_contacts=on))[0] for on in (True, False))
    near, far = (
        length(at[HELD, INDEX["leftHand"]] - at[HELD, INDEX["head"]]).mean()
        for at in (held.positions(), free.positions())
    )
    assert near < far - 0.04
    assert not free.touches.weights.any()


def test_measured_points_show_a_touch():
    motion = replace(at_mouth(), contacts=np.ones((FRAMES, 2, 2)))
    assert (reconstruct(exact_take_of(motion))[0].touches.weights[HELD, 0, HEAD] > 0.5).all()


@pytest.mark.parametrize(("height", "rests"), [(0.55, True), (0.9, False)])
def test_hands_that_reach_down_to_the_floor_may_rest_on_it(height, rests):
    x = exact_take_of(on_all_fours(height)).select(p.NAMES).world[:, : p.FITTED]
    none = Lifted(**{item.name: np.zeros((FRAMES, len(RESTING))) for item in fields(Lifted)})
    assert ((with_leaning_hands(none, x).rests[:, :2] > 0.5) == rests).all()
    x[:, p.ANKLES] = x[:, p.WRISTS] + 0.05  # as in tying a shoe
    assert not with_leaning_hands(none, x).rests.any()


def test_a_hand_held_out_to_a_near_camera_does_not_touch_the_face_behind_it(data):
    motion = finish(load_performance(data / "clips" / "thumbs_up.mp4", Settings(start=4))).motion
    assert not motion.touches.weights[..., HEAD].any()
