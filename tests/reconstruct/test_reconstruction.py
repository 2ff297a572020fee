"""Real motion capture, seen by a perfect tracker and then spoiled in one way at a time."""

from dataclasses import replace

import numpy as np
import pytest
from motions import exact_take_of, hidden, limb_error, limb_vectors, mocap, take_of, walk

from posebake.core import humanoid, rotations
from posebake.core.arrays import UP, angle_between, length, unit
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY, BODY_MIRRORED
from posebake.core.settings import Settings
from posebake.reconstruct.body import fit, reconstruct
from posebake.reconstruct.body.lifter import WEIGHTS
from posebake.reconstruct.camera.vertical import up_from_edges

ANKLES = [INDEX["leftFoot"], INDEX["rightFoot"]]
LEGS = slice(BODY.index("left_knee"), None)


@pytest.fixture(scope="module")
def walking(data):
    return mocap(data, "cmu_02_01_walk")


@pytest.fixture(scope="module")
def clean(walking):
    return reconstruct(take_of(walking))[0]


def test_the_weights_are_small():
    assert WEIGHTS.stat().st_size < 15_000_000


def test_a_walk_comes_back_with_its_travel(walking, clean):
    assert limb_error(clean, walking).mean() < 6
    travel, true = (m.root[-1] - m.root[0] for m in (clean, walking))
    assert length(travel - true) < 0.1 * length(true)


def test_contacts_are_found_and_hold(walking, clean):
    down, true = (m.contacts.max(2) > 0.5 for m in (clean, walking))
    assert (down == true).mean() > 0.8
    speed = length(np.diff(clean.positions()[:, ANKLES, :2], axis=0)) * clean.rate
    assert np.median(speed[clean.contacts[1:].min(2) > 0.5]) < 0.05


def test_2d_alone_is_enough(walking):
    take = take_of(walking)
    assert limb_error(reconstruct(replace(take, world=np.zeros_like(take.world)))[0], walking).mean() < 8


@pytest.mark.parametrize("rate", [10, 24, 60, 120])
def test_any_rate_gives_the_same_motion(walking, clean, rate):
    motion = reconstruct(take_of(walking.at_rate(rate)))[0].at_rate(clean.rate)
    frames = min(len(motion.root), len(clean.root))
    assert abs(len(motion.root) - len(clean.root)) <= 2
    assert np.degrees(angle_between(limb_vectors(motion)[:frames], limb_vectors(clean)[:frames])).mean() < 2.5


@pytest.mark.parametrize("tilt", [(-0.4, 0, 0), (0, 0.25, 0), (-0.3, -0.2, 0)])
def test_a_tilted_camera_gives_an_upright_walk_on_a_level_floor(walking, tilt):
    motion = reconstruct(take_of(walking, tilt=tilt))[0]
    trunk, true = ((m.positions()[:, INDEX["neck"]] - m.root).mean(0) for m in (motion, walking))
    assert np.degrees(angle_between(trunk, true)) < 8.5
    assert np.abs(motion.positions()[:, ANKLES, 2].min(1) - motion.ankle_height).mean() < 0.03


def test_a_jump_stays_in_the_air(data):
    truth = mocap(data, "cmu_01_01_jump_turn", 1, 5)
    motion = reconstruct(take_of(truth, distance=6))[0]
    height, true = (m.positions()[:, ANKLES, 2].min(1) - m.ankle_height for m in (motion, truth))
    assert true.max() > 0.2
    assert height[true.argmax()] == pytest.approx(true.max(), rel=0.3)
    assert not motion.contacts[true.argmax()].any()


def test_a_front_back_flip_is_undone_and_reported(walking, clean):
    take = take_of(walking)
    image, world = take.image.copy(), take.world.copy()
    image[30:50], world[30:50] = image[30:50, BODY_MIRRORED], world[30:50, BODY_MIRRORED] * [1, -1, 1]
    motion, quality = reconstruct(replace(take, image=image, world=world))
    error = limb_error(motion, clean)
    assert error.mean() < 1.5 and error.max() < 12
    assert any(start <= 1.1 and end >= 1.6 for start, end in quality.doubtful)


def test_swapped_legs_are_undone(walking, clean):
    take = take_of(walking)
    image, world = take.image.copy(), take.world.copy()
    for values in (image, world):
        values[50:58, LEGS] = values[50:58, BODY_MIRRORED[LEGS]]
    assert limb_error(reconstruct(replace(take, image=image, world=world))[0], clean).max() < 3


def test_a_real_turn_is_not_taken_for_a_flip(data):
    truth = mocap(data, "cmu_01_01_jump_turn", 8, 12)
    motion, quality = reconstruct(take_of(truth))
    assert limb_error(motion, truth).mean() < 8
    assert not quality.doubtful


def test_stray_points_are_ignored(walking, clean):
    take = take_of(walking)
    image = take.image.copy()
    image[[20, 40, 41, 60], [15, 27, 27, 14]] += 150
    assert limb_error(reconstruct(replace(take, image=image))[0], clean).max() < 8


def test_jitter_is_smoothed_without_lag(walking, clean):
    take = take_of(walking)
    noisy = replace(take, image=take.image + np.random.default_rng(0).normal(0, 2, take.image.shape))
    rough, calm = (limb_vectors(reconstruct(noisy, Settings(smoothing=s))[0]) for s in (0, 1))
    assert length(np.diff(calm, 2, axis=0)).mean() < 0.5 * length(np.diff(rough, 2, axis=0)).mean()
    errors = [length(np.roll(calm, shift, 0) - limb_vectors(walking))[2:-2].mean() for shift in (-1, 0, 1)]
    assert np.argmin(errors) == 1


def test_a_short_gap_is_bridged_and_a_long_one_is_walked_across(walking, clean):
    assert limb_error(reconstruct(hidden(take_of(walking), slice(40, 45)))[0], clean).max() < 15
    motion, quality = reconstruct(hidden(take_of(walking), slice(25, 65)))
    speed = length(np.diff(motion.positions()[:, ANKLES], axis=0)) * motion.rate
    assert np.median(speed[25:65].min(1)) < 0.3
    assert length(motion.root[-1] - clean.root[-1]) < 0.3
    assert np.degrees(rotations.angle_apart(motion.rotations[1:], motion.rotations[:-1])).max() < 20
    assert (quality.tracked, quality.gaps) == (quality.frames - 40, (pytest.approx((25 / 30, 65 / 30)),))


def test_an_upper_body_shot_stands_still_and_says_why(data):
    truth = mocap(data, "fair_wave", 2, 5)
    motion, quality = reconstruct(hidden(take_of(truth), slice(None), LEGS))
    assert (
        limb_error(motion, truth)[
            :, [i for i, v in enumerate(limb_vectors(truth)[0]) if length(v) < 0.36]
        ].mean()
        < 15
    )
    assert np.ptp(motion.root, axis=0).max() < 0.01
    assert motion.positions()[:, ANKLES, 2] == pytest.approx(motion.ankle_height, abs=0.01)
    assert any("head to toe" in line for line in quality.advice)


def test_knees_do_not_bend_backward_even_if_the_tracker_says_so():
    truth = walk(2.0)
    turns = truth.rotations.copy()
    for leg in humanoid.LEGS:
        turns[:, INDEX[leg.lower]] = rotations.about(leg.hinge, -0.5)
    motion = reconstruct(take_of(replace(truth, rotations=turns), tilt=(0, 0, 1.4)))[0]
    for leg in humanoid.LEGS:
        assert np.degrees(rotations.twist_angle(motion.rotations[:, INDEX[leg.lower]], leg.hinge)).min() > -8
        assert (
            np.degrees(
                np.abs(rotations.twist_angle(motion.rotations[:, INDEX[leg.upper]], leg.direction))
            ).max()
            < 90
        )


def test_twist_is_steady_through_a_straight_elbow():
    truth = walk(3.0, speed=0)
    turns, arm = truth.rotations.copy(), humanoid.ARMS[1]
    turns[:, INDEX[arm.lower]] = rotations.about(arm.hinge, np.maximum(1.2 * np.cos(truth.times * 2.1), 0))
    take = take_of(replace(truth, rotations=turns))
    take = replace(take, image=take.image + np.random.default_rng(1).normal(0, 1, take.image.shape))
    upper = reconstruct(take)[0].rotations[:, INDEX[arm.upper]]
    assert np.degrees(rotations.angle_apart(upper[1:], upper[:-1])).max() < 10


def test_the_windows_of_a_long_clip_leave_no_seam(walking, clean, monkeypatch):
    monkeypatch.setattr(fit, "_WINDOW", 60)
    monkeypatch.setattr(fit, "_OVERLAP", 30)
    assert limb_error(reconstruct(take_of(walking))[0], clean).max() < 1.5


@pytest.mark.parametrize("frames", [1, 2, 3, 5])
def test_a_photo_or_a_few_frames(frames):
    truth = walk(speed=0)
    motion, quality = reconstruct(take_of(truth).frames(slice(frames)))
    assert len(motion.root) == quality.tracked == frames
    assert np.degrees(angle_between(limb_vectors(motion), limb_vectors(truth)[:frames])).mean() < 15


@pytest.mark.parametrize(
    "missing", [(), ("ear", "heel", "index", "pinky"), ("ear", "eye", "nose", "heel", "foot")]
)
def test_measured_3d_is_trusted(walking, missing):
    take = exact_take_of(walking).select([name for name in BODY if not any(part in name for part in missing)])
    motion = reconstruct(take)[0]
    assert limb_error(motion, walking).mean() < 0.3
    assert length(motion.root[-1] - motion.root[0] - walking.root[-1] + walking.root[0]) < 0.01
    ours, true = (m.world_rotations()[:, [*ANKLES, INDEX["head"]]] for m in (motion, walking))
    assert np.degrees(rotations.angle_apart(ours, true)).mean() < (25 if missing else 8)


def test_upright_edges_set_the_vertical_and_stray_ones_do_not():
    random, true = (
        np.random.default_rng(0),
        rotations.rotate(rotations.about(np.array([0.9, 0.4, 0]), 0.12), UP),
    )
    feet = random.uniform((-3, 4, -1.5), (3, 8, 0), (40, 3))
    posts, branches = (
        unit(np.stack([feet, feet + way], 1)) for way in (true, UP + random.normal(0, 0.4, (40, 3)))
    )
    found, doubt = up_from_edges(np.concatenate([posts, branches]), UP, 0.06)
    assert np.degrees(angle_between(found, true)) < 1 and doubt < 0.03
    assert up_from_edges(branches, UP, 0.06)[0] == pytest.approx(UP)
