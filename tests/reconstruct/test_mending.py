"""The artist's corrections, as evidence for the fit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from motions import limb_error, limb_vectors, take_of
from planted_motions import squatting, walking

from posebake.core import rotations
from posebake.core.arrays import LEFT, angle_between, length, smoothstep, unit
from posebake.core.corrections import REACH, Contact, Ignore, Point, Pose, Smooth, Swap
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY, BODY_MIRRORED
from posebake.core.phasors import phasor
from posebake.core.settings import Settings
from posebake.core.touches import HEAD
from posebake.reconstruct.body import reconstruct
from posebake.reconstruct.mending import mended

WALK = walking()
TAKE = take_of(WALK)
SHOULDER, ELBOW, WRIST = (BODY.index(f"right_{part}") for part in ("shoulder", "elbow", "wrist"))
ARM = list(range(ELBOW, BODY.index("left_hip"), 2))
RIGHT_ARM = slice(2, 4)  # of `limb_vectors`


@cache
def clean():
    return reconstruct(TAKE)[0]


def with_arm_turned(start=1.0, end=1.7, ease=0.001):
    share = smoothstep(TAKE.times, start, start + ease) - smoothstep(TAKE.times, end - ease, end)
    image = TAKE.image.copy()
    arm = (image[:, ARM] - image[:, [SHOULDER]]) @ [1, 1j] * phasor(np.radians(70) * share)[:, None]
    image[:, ARM] = image[:, [SHOULDER]] + np.stack([arm.real, arm.imag], -1)
    return replace(TAKE, image=image)


def points_at(*frames):
    return [Point(TAKE.times[f], BODY[k], tuple(TAKE.image[f, k])) for f in frames for k in (ELBOW, WRIST)]


@pytest.mark.parametrize(("ease", "frames"), [(0.001, [40]), (0.001, [33, 40, 48]), (0.15, [35, 40, 46])])
def test_moved_points_mend_the_whole_stretch_of_a_mistake_and_no_more(ease, frames):
    take = with_arm_turned(ease=ease)
    before = take.image.copy()
    assert limb_error(reconstruct(take)[0], clean())[31:50, RIGHT_ARM].mean() > 30
    error = limb_error(reconstruct(take, corrections=points_at(*frames))[0], clean())[:, RIGHT_ARM]
    assert error[31:50].mean() < 8
    assert error[:24].mean() < 3 and error[57:].mean() < 3
    assert (take.image == before).all()


def test_a_moved_point_is_met_even_against_the_lifter():
    at = TAKE.image[40, WRIST] + [0, -45]
    motion = reconstruct(TAKE, corrections=[Point(TAKE.times[40], "right_wrist", tuple(at))])[0]
    wrist = motion.positions()[:, [INDEX["rightHand"]]]
    assert length(motion.cameras[0].project(wrist)[40, 0] - at) < 8


def test_an_ignored_arm_is_filled_in():
    motion = reconstruct(with_arm_turned(), corrections=[Ignore(0.97, 1.73, "right_arm")])[0]
    assert limb_error(motion, clean())[31:50, RIGHT_ARM].mean() < 15


def test_a_swap_mends_what_is_too_long_to_be_repaired_by_itself():
    truth = squatting(seconds=1).frames(np.zeros(40, int))
    take = take_of(truth)
    flipped = replace(
        take, image=take.image[:, BODY_MIRRORED], world=take.world[:, BODY_MIRRORED] * [1, -1, 1]
    )

    def facing_error(motion):
        return np.degrees(rotations.angle_apart(motion.rotations[:, 0], truth.rotations[:, 0])).max()

    assert facing_error(reconstruct(flipped)[0]) > 60
    assert facing_error(reconstruct(flipped, corrections=[Swap(0, 2, "body")])[0]) < 15


def test_a_pose_settles_depth_and_fades_away():
    upper = limb_vectors(clean())[40, 2]
    posed = rotations.rotate(rotations.about(LEFT, 0.5), unit(upper))
    motion = reconstruct(
        TAKE, corrections=[Pose(TAKE.times[40], "right_arm", {"rightUpperArm": tuple(posed)})]
    )[0]
    assert np.degrees(angle_between(limb_vectors(motion)[40, 2], posed)) < 3
    change = limb_error(motion, clean())[:, 2]
    assert change[43] > 15 and change[-5:].max() < 3
    assert np.abs(np.diff(change)).max() < 8


def test_contacts_are_set_and_cleared():
    down = clean().contacts[:, 0].max(1) > 0.5
    assert down[30:60].any() and not down[30:60].all()
    for target, wanted in (("floor", True), ("nothing", False)):
        motion = mended(TAKE, Settings(), clean(), [Contact(1, 2, "left_foot", target)], 1, 2)
        assert ((motion.contacts[30:60, 0].max(1) > 0.5) == wanted).all()
    motion = mended(TAKE, Settings(), clean(), [Contact(1, 2, "left_hand", "head")], 1, 2)
    assert not clean().touches.weights[..., HEAD].any()
    assert motion.touches.weights[32:58, 0, HEAD].min() > 0.9


def test_smoothing_is_changed_for_one_part_in_one_range():
    noisy = replace(TAKE, image=TAKE.image + np.random.default_rng(0).normal(0, 2, TAKE.image.shape))

    def jitter(*corrections):
        limbs = limb_vectors(reconstruct(noisy, corrections=corrections)[0])
        return length(np.diff(limbs, 3, axis=0))[33:55]

    plain, more, less = jitter(), jitter(Smooth(1, 2, "right_arm", 4)), jitter(Smooth(1, 2, "right_arm", 0.2))
    assert more[:, RIGHT_ARM].mean() < 0.7 * plain[:, RIGHT_ARM].mean() < 0.5 * less[:, RIGHT_ARM].mean()
    assert more[:, 4:].mean() == pytest.approx(plain[:, 4:].mean(), rel=0.2)


def test_nothing_changes_beyond_the_reach_and_a_deleted_correction_is_undone():
    take = take_of(squatting().frames(np.tile(np.arange(90), 3)))
    motion, wrong = reconstruct(take)[0], [Swap(4.3, 4.6, "legs")]
    changed = mended(take, Settings(), motion, wrong, 4.3, 4.6)
    far = (motion.times < 4.3 - REACH) | (motion.times > 4.6 + REACH)
    assert limb_error(changed, motion).max() > 10
    assert (changed.rotations[far] == motion.rotations[far]).all() and (
        changed.root[far] == motion.root[far]
    ).all()
    restored = mended(take, Settings(), changed, [], 4.3, 4.6)
    assert limb_error(restored, motion).max() < 3
    assert length(restored.root - motion.root).max() < 0.02


def test_a_correction_outside_the_take_changes_nothing():
    assert mended(TAKE, Settings(), clean(), [Ignore(9, 10, "body")], 9, 10) is clean()


def test_a_limb_that_does_not_fit_is_doubted_by_name():
    image = TAKE.image.copy()
    image[30:50, ARM] += [0, 70]
    doubts = reconstruct(replace(TAKE, image=image))[1].doubts
    assert any(own.part == "right_arm" and own.start < 1.3 < own.end for own in doubts)
    assert not any(own.part.endswith("leg") for own in doubts)
    assert not reconstruct(TAKE)[1].doubts
