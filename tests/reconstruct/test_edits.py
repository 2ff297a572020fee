"""Corrections that need no fit, and the checks that they belong to the clip."""

from dataclasses import replace

import numpy as np
import pytest
from motions import exact_take_of, limb_error, limb_vectors, motion_of, take_of, walk

import posebake
from posebake.core import rotations
from posebake.core.arrays import FORWARD, LEFT, UP, angle_between, length
from posebake.core.corrections import Contact, Ignore, Person, Point, Pose, Smooth, Swap
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import INDEX, MIRRORED
from posebake.core.touches import HEAD, OTHER_HAND
from posebake.formats.corrections_file import CorrectionList, Entry, write_corrections
from posebake.formats.take_file import write_take
from posebake.reconstruct.edits.basis import Basis
from posebake.reconstruct.edits.checking import check_corrections, mark_of
from posebake.reconstruct.edits.draft import columns_of
from posebake.reconstruct.edits.motion import edited
from posebake.reconstruct.edits.take import recast, relabelled

WALK = walk(3)


def listed(*corrections, clip=None):
    return CorrectionList(tuple(map(Entry, corrections)), clip)


def changed(motion, rows, part, local):
    turns = motion.rotations.copy()
    turns[rows, columns_of(part)] = local[rows, columns_of(part)]
    return replace(motion, rotations=turns)


def test_an_ignored_part_is_filled_in_and_nothing_else_changes():
    broken = changed(WALK, slice(30, 38), "left_leg", rotations.identity(*WALK.rotations.shape[:2]))
    kept = broken.rotations.copy()
    fixed = edited(broken, [Ignore(11, 11 + 7 / 30, "left_leg")], start=10)
    assert limb_error(broken, WALK).max() > 30 and limb_error(fixed, WALK).max() < 5
    assert np.array_equal(broken.rotations, kept)
    assert np.array_equal(np.delete(fixed.rotations, np.s_[30:38], 0), np.delete(kept, np.s_[30:38], 0))


@pytest.mark.parametrize("span", [(0, 1), (2, 3), (0, 3), (0.1, 2.9)])
def test_a_gap_at_an_end_or_a_long_one_does_not_fly_off(span):
    fixed = edited(WALK, [Ignore(*span, "body")])
    assert angle_between(limb_vectors(fixed)[:, 4], -UP).max() < 0.8


def test_a_swap_undoes_swapped_legs():
    broken = changed(WALK, slice(30, 45), "legs", WALK.rotations[:, MIRRORED] * [1, 1, -1, -1])
    assert limb_error(broken, WALK).max() > 40
    assert limb_error(edited(broken, [Swap(1, 44 / 30, "legs")]), WALK).max() < 2


@pytest.mark.parametrize("part", ["arms", "body"])
def test_a_swap_of_good_motion_eases_in_and_keeps_the_heading(part):
    turned = replace(WALK, rotations=WALK.rotations.copy())
    turned.rotations[:, 0] = rotations.about(UP, 1.0)
    fixed = edited(turned, [Swap(1, 2, part)])
    limbs = limb_vectors(fixed)
    assert limbs[45, 2, 2] < -0.2 < limbs[45, 0, 2]  # now the right arm is the one that hangs
    assert np.degrees(angle_between(limbs[1:], limbs[:-1])).max() < 35
    assert rotations.angle_apart(fixed.rotations[:, 0], turned.rotations[:, 0]).max() < 1e-6


def test_smoothing_calms_only_its_range():
    jitter = rotations.about(LEFT, np.random.default_rng(0).normal(0, 0.1, 91))
    fixed = edited(motion_of(91, head=jitter), [Smooth(1, 2, "head", 4)]).rotations[:, INDEX["head"]]
    assert np.diff(fixed[30:61, 1]).std() < 0.2 * np.diff(jitter[30:61, 1]).std() and np.array_equal(
        fixed[:20], jitter[:20]
    )


def test_poses_are_met_even_side_by_side_and_fade_away():
    ahead, raised = {"leftUpperArm": (0, -1, 0), "leftLowerArm": (0, 0, 1)}, {"leftUpperArm": (0, 0, 1)}
    fixed = edited(WALK, [Pose(1, "left_arm", ahead), Pose(1.4, "left_arm", raised)])
    limbs = limb_vectors(fixed)
    assert angle_between(limbs[[30, 30, 42], [0, 1, 0]], np.array([FORWARD, UP, UP])).max() < 1e-4
    assert limb_error(fixed, WALK)[np.r_[:15, 58:91]].max() < 1e-4


def test_a_hovering_foot_is_planted_and_a_contact_is_cleared():
    hovering = replace(
        motion_of(91), root=motion_of(91).root + 0.1 * UP, contacts=np.ones((91, 2, 2)) * [[0], [1]]
    )
    fixed = edited(hovering, [Contact(1, 2, "left_foot", "floor"), Contact(0, 0.5, "right_foot", "nothing")])
    ankles = fixed.positions()[:, [INDEX["leftFoot"], INDEX["rightFoot"]], 2] - fixed.ankle_height
    assert np.abs(ankles[30:61, 0]).max() < 0.002 and ankles.min() > -0.002 and ankles[0, 0] > 0.09
    assert fixed.contacts[[10, 45, 80]].max(2).tolist() == [[0, 0], [1, 1], [0, 1]]


def test_a_hand_is_brought_to_what_it_touches():
    def at(target):
        fixed = edited(WALK, [Contact(1, 2, "right_hand", target)])
        return fixed.positions()[45], fixed.touches.weights[45, 1]

    joints, weights = at("head")
    assert weights[HEAD] == 1 and length(joints[INDEX["rightHand"]] - joints[INDEX["head"]]) < 0.25
    joints, weights = at("other_hand")
    assert weights[OTHER_HAND] == 1 and length(joints[INDEX["rightHand"]] - joints[INDEX["leftHand"]]) < 0.2
    joints, weights = at("body")
    assert weights.sum() == 1 and abs(joints[INDEX["rightHand"], 0]) < 0.3


def test_another_person_stands_in_and_the_take_is_unchanged():
    own = take_of(WALK)
    other, kept = replace(take_of(WALK, distance=8), person=2).select(own.names[::-1]), own.image.copy()
    mixed = recast(own, {2: other}, [Person(1, 2, 2), Person(1.5, 2, 1)])
    assert np.array_equal(mixed.image[30:45], other.image[30:45, ::-1]) and np.array_equal(own.image, kept)
    assert np.array_equal(mixed.image[:30], kept[:30]) and np.array_equal(mixed.image[45:], kept[45:])


def test_swapped_markers_are_mended_from_a_file_on_the_clips_own_clock(tmp_path):
    take, swap = exact_take_of(WALK), Swap(1, 1.5, "legs")
    write_take(take, tmp_path / "clean.npz")
    write_take(relabelled(take, [swap]), tmp_path / "swapped.npz")
    write_corrections(tmp_path / "c.json", listed(swap, Ignore(2.8, 2.9, "head")))
    settings = posebake.Settings(start=0.5, end=2, fps=60)
    clean, broken = (
        posebake.load(tmp_path / f"{name}.npz", settings).motion for name in ("clean", "swapped")
    )
    fixed = posebake.load(tmp_path / "swapped.npz", settings, corrections=tmp_path / "c.json")
    assert limb_error(broken, clean).max() > 20 and limb_error(fixed.motion, clean).max() < 0.01
    assert "Applied 1 correction. Another lies outside the range." in fixed.notes


@pytest.mark.parametrize(
    ("correction", "told"),
    [
        (Ignore(8, 9, "head"), r"entry 2 \(ignore\): It is at 8 s, but the clip ends at 3.00 s"),
        (Point(1, "nose", (400, 1800)), r"entry 2 \(point\): \[400, 1800\] is outside the picture"),
        (Person(1, 2, 2), r"entry 2 \(person\): There is no person 2"),
    ],
)
def test_an_entry_for_another_clip_is_named(correction, told):
    with pytest.raises(PosebakeError, match=told):
        check_corrections(
            Basis.of_take(take_of(WALK), 1, listed(Swap(0, 1, "arms"), correction)), "walk", True
        )


def test_a_clip_is_known_by_what_it_shows_whatever_its_name():
    take = take_of(WALK)
    for own, same, other in (
        (
            Basis.of_take(take, 1, None),
            Basis.of_take(replace(take, image=take.image + 4).frames(slice(20, 70, 2)), 1, None),
            Basis.of_take(take_of(WALK.mirrored(), tilt=(0, 0, 1)), 1, None),
        ),
        (Basis.of_motion(WALK), Basis.of_motion(WALK.at_rate(24)), Basis.of_motion(WALK.mirrored())),
    ):
        corrections = listed(Swap(0, 1, "arms"), clip=mark_of(own, "walk.mp4"))
        check_corrections(replace(same, corrections=corrections), "renamed", False)
        with pytest.raises(PosebakeError, match=r'its "clip": It was made for walk\.mp4'):
            check_corrections(replace(other, corrections=corrections), "walk", True)


def test_a_close_up_has_no_fit_so_its_motion_is_edited():
    basis = replace(Basis.of_take(take_of(WALK), 1, listed(Ignore(1, 1.5, "left_leg"))), motion=WALK)
    assert not basis.for_fit and limb_error(basis.corrected_motion(), WALK).max() > 5
