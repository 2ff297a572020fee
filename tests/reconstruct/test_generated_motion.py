"""Generated motion, seen by a perfect tracker and then spoiled in one way at a time."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from motions import exact_take_of, hidden, limb_error, limb_vectors, take_of
from planted_motions import ANKLES, MOTIONS, slide, squatting, walking

from posebake.core.arrays import angle_between, length
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY, BODY_MIRRORED
from posebake.core.settings import Settings
from posebake.reconstruct.body import reconstruct

LEGS = slice(BODY.index("left_knee"), None)
ARMS = slice(BODY.index("left_elbow"), BODY.index("left_hip"))
WALK = walking()
any_motion = pytest.mark.parametrize("name", MOTIONS)


@cache
def rebuilt(name):
    """The true Motion, the reconstructed one, and its quality report."""
    truth = MOTIONS[name]()
    return truth, *reconstruct(take_of(truth))


@pytest.fixture
def clean():
    return rebuilt("walk")[1]


def clearance(motion):
    """(T,) metres from the floor to the lower foot."""
    return motion.positions()[:, ANKLES, 2].min(1) - motion.ankle_height


def path_error(motion, truth):
    """Mean metres between the hips' paths, wherever they start."""
    apart = motion.root * truth.leg_length / motion.leg_length - truth.root
    return length(apart - apart.mean(0)).mean()


@any_motion
def test_the_true_feet_are_still_and_on_the_floor(name):
    truth = MOTIONS[name]()
    ankles = truth.positions()[:, ANKLES]
    assert slide(ankles, truth) < 1e-6
    assert ankles[truth.contacts[..., 0] > 0, 2] == pytest.approx(truth.ankle_height)


@any_motion
def test_limbs_and_travel_come_back_without_doubts(name):
    truth, motion, quality = rebuilt(name)
    assert limb_error(motion, truth).mean() < 6
    assert path_error(motion, truth) < 0.06
    assert not quality.doubtful and not quality.gaps


@any_motion
def test_contacts_are_found_and_hold_on_the_floor(name):
    truth, motion, _ = rebuilt(name)
    down, true = (m.contacts.max(2) > 0.5 for m in (motion, truth))
    assert (down == true).mean() > 0.85
    assert slide(motion.positions()[:, ANKLES], truth) < 0.06
    assert np.abs(clearance(motion)[true.any(1)]).mean() < 0.015


def test_a_jump_stays_in_the_air():
    truth, motion, _ = rebuilt("jump")
    top = clearance(truth).argmax()
    assert clearance(motion)[top] == pytest.approx(clearance(truth)[top], rel=0.2)
    assert not motion.contacts[top].any()


def test_a_walk_toward_the_camera_travels_by_the_given_lens():
    truth = walking(heading=0.2)
    take = take_of(truth, distance=8)
    centre = np.array(take.size) / 2
    zoomed = replace(take, image=centre + (take.image - centre) * 50 / 27)  # take_of has a 27 mm lens
    motion = reconstruct(zoomed, Settings(focal_length=50))[0]
    assert path_error(motion, truth) < 0.16
    assert path_error(motion, truth) < path_error(reconstruct(zoomed)[0], truth)


def test_2d_alone_is_enough():
    take = take_of(WALK)
    assert limb_error(reconstruct(replace(take, world=np.zeros_like(take.world)))[0], WALK).mean() < 8


@pytest.mark.parametrize("rate", [10, 24, 120])
def test_any_rate_gives_the_same_motion(clean, rate):
    assert limb_error(reconstruct(take_of(walking(rate=rate)))[0], clean).mean() < 2.5


@pytest.mark.parametrize("tilt", [(-0.4, 0, 0), (0, 0.25, 0), (-0.3, -0.2, 0)])
def test_a_tilted_camera_gives_an_upright_walk_on_a_level_floor(tilt):
    motion = reconstruct(take_of(WALK, tilt=tilt))[0]
    trunk, true = ((m.positions()[:, INDEX["neck"]] - m.root).mean(0) for m in (motion, WALK))
    assert np.degrees(angle_between(trunk, true)) < 6
    assert np.abs(clearance(motion)).mean() < 0.03


def test_a_front_back_flip_is_undone_and_reported(clean):
    take = take_of(WALK)
    image, world = take.image.copy(), take.world.copy()
    image[30:50], world[30:50] = image[30:50, BODY_MIRRORED], world[30:50, BODY_MIRRORED] * [1, -1, 1]
    motion, quality = reconstruct(replace(take, image=image, world=world))
    error = limb_error(motion, clean)
    assert error.mean() < 1.5 and error.max() < 12
    assert any(start <= 1.1 and end >= 1.6 for start, end in quality.doubtful)


@pytest.mark.parametrize("points", [LEGS, ARMS], ids=["legs", "arms"])
def test_swapped_limbs_are_undone(clean, points):
    take = take_of(WALK)
    image, world = take.image.copy(), take.world.copy()
    for values in (image, world):
        values[46:54, points] = values[46:54, BODY_MIRRORED[points]]
    assert limb_error(reconstruct(replace(take, image=image, world=world))[0], clean).max() < 3


def test_stray_points_are_ignored(clean):
    take = take_of(WALK)
    image = take.image.copy()
    image[[20, 40, 41, 60], [15, 27, 27, 14]] += 150
    assert limb_error(reconstruct(replace(take, image=image))[0], clean).max() < 8


def test_jitter_is_smoothed_without_lag():
    take = take_of(WALK)
    noisy = replace(take, image=take.image + np.random.default_rng(0).normal(0, 2, take.image.shape))
    rough, calm = (limb_vectors(reconstruct(noisy, Settings(smoothing=s))[0]) for s in (0, 1))
    assert length(np.diff(calm, 2, axis=0)).mean() < 0.5 * length(np.diff(rough, 2, axis=0)).mean()
    errors = [length(np.roll(calm, shift, 0) - limb_vectors(WALK))[2:-2].mean() for shift in (-1, 0, 1)]
    assert np.argmin(errors) == 1


def test_a_short_gap_is_bridged_and_a_long_one_is_reported(clean):
    assert limb_error(reconstruct(hidden(take_of(WALK), slice(40, 45)))[0], clean).max() < 15
    quality = reconstruct(hidden(take_of(WALK), slice(25, 65)))[1]
    assert (quality.tracked, quality.gaps) == (quality.frames - 40, (pytest.approx((25 / 30, 65 / 30)),))


def test_an_upper_body_shot_stands_still_and_says_why():
    motion, quality = reconstruct(hidden(take_of(squatting(depth=0.1)), slice(None), LEGS))
    assert np.ptp(motion.root, axis=0).max() < 0.01
    assert motion.positions()[:, ANKLES, 2] == pytest.approx(motion.ankle_height, abs=0.01)
    assert any("head to toe" in line for line in quality.advice)


def test_a_long_clip_has_no_seam():
    truth = squatting(seconds=3)
    long = truth.frames(np.tile(np.arange(90), 15))
    limbs = limb_vectors(reconstruct(take_of(long))[0]).reshape(15, 90, -1, 3)
    assert np.degrees(angle_between(limbs[1:-1], limbs[1])).max() < 1.5


@any_motion
def test_measured_3d_is_trusted(name):
    truth = MOTIONS[name]()
    motion = reconstruct(exact_take_of(truth))[0]
    assert limb_error(motion, truth).mean() < 0.5
    assert path_error(motion, truth) < 0.005
