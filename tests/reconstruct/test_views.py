"""One body from several cameras."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from filming import camera_at, started_at, take_through
from motions import limb_error
from planted_motions import jumping, walking

from posebake.core import rotations
from posebake.core.arrays import FORWARD, LEFT, UP, length
from posebake.core.corrections import Point
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY, BODY_MIRRORED
from posebake.core.views import View
from posebake.reconstruct.body import reconstruct


def performance(rate=30.0):
    """A curved walk with arms that wander, so that it never repeats and one view cannot guess their depth."""
    motion = walking(seconds=4, rate=rate, heading=0.5, turn=1.2)
    local, times = motion.rotations.copy(), motion.times
    for joint, axis, speed in (("leftUpperArm", LEFT, 2.3), ("rightUpperArm", FORWARD, 1.4)):
        swing = rotations.about(axis, 0.9 * np.sin(speed * times) - 0.6)
        local[:, INDEX[joint]] = rotations.multiply(swing, local[:, INDEX[joint]])
    return replace(motion, rotations=local)


TRUTH = performance()
CAMERAS = [camera_at(TRUTH, 0, 5.5), camera_at(TRUTH, 80, 6.5, 33), camera_at(TRUTH, -110, 6)]
MAIN, SIDE, BACK = (take_through(TRUTH, camera) for camera in CAMERAS)


@cache
def alone():
    return reconstruct(MAIN)[0]


def solved(*takes, **options):
    return reconstruct(MAIN, views=[View(f"view {n}", (take,), **options) for n, take in enumerate(takes, 2)])


def between(cameras, other=1):
    return rotations.multiply(rotations.inverse(cameras[0].rotation[0]), cameras[other].rotation[0])


def test_two_views_find_their_clocks_and_places_and_beat_one():
    fast = performance(rate=50)
    motion, quality = solved(started_at(take_through(fast, camera_at(fast, 80, 6.5, 33)), 0.58))
    assert motion.cameras[1].times[0] == pytest.approx(-0.58, abs=0.012)
    assert np.degrees(rotations.angle_apart(between(motion.cameras), between(CAMERAS))) < 3
    assert limb_error(motion, TRUTH)[20:].mean() < 0.7 * limb_error(alone(), TRUTH)[20:].mean()
    assert limb_error(motion, TRUTH)[:15].mean() < limb_error(alone(), TRUTH)[:15].mean() + 1
    assert "view 2 has an offset of -0.5" in quality.camera[1] and not quality.warnings


def test_three_views_each_get_a_camera_that_sees_the_body_where_it_is():
    motion, quality = solved(SIDE, BACK)
    wrist = motion.positions()[:, [INDEX["leftHand"]]]
    for camera, take in zip(motion.cameras, (MAIN, SIDE, BACK), strict=True):
        assert np.median(length(camera.project(wrist)[:, 0] - take.image[:, BODY.index("left_wrist")])) < 12
    assert len(quality.views) == 2


def test_what_the_main_camera_misses_comes_from_the_other():
    confidence = MAIN.confidence.copy()
    confidence[40:80] = 0
    blocked = replace(MAIN, confidence=confidence, sharpness=confidence.copy())
    motion = reconstruct(blocked, views=[View("side", (SIDE,))])[0]
    assert limb_error(motion, TRUTH)[40:80].mean() < 8
    assert limb_error(reconstruct(blocked)[0], TRUTH)[40:80].mean() > 12


def test_a_view_whose_sides_are_swapped_to_its_end_does_no_harm():
    image, world = SIDE.image.copy(), SIDE.world.copy()
    image[80:], world[80:] = image[80:, BODY_MIRRORED], world[80:, BODY_MIRRORED] * [1, -1, 1]
    confidence = SIDE.confidence.copy()
    confidence[72:80] = 0
    motion = solved(replace(SIDE, image=image, world=world, confidence=confidence))[0]
    assert len(motion.cameras) == 2
    assert limb_error(motion, TRUTH)[80:].mean() < limb_error(alone(), TRUTH)[80:].mean() + 1.5


def test_a_view_that_is_read_back_to_front_throughout_is_turned_round():
    flipped = replace(
        SIDE, image=SIDE.image[:, BODY_MIRRORED], world=SIDE.world[:, BODY_MIRRORED] * [1, -1, 1]
    )
    motion = solved(flipped)[0]
    assert np.degrees(rotations.angle_apart(between(motion.cameras), between(CAMERAS))) < 3


def test_the_performer_is_picked_among_the_people_of_a_view():
    other = jumping(seconds=4)
    people = replace(take_through(other, CAMERAS[1]), people=2), replace(SIDE, person=2, people=2)
    assert "side, person 2," in reconstruct(MAIN, views=[View("side", people)])[1].camera[1]


def test_a_calibration_is_kept():
    back = rotations.inverse(CAMERAS[0].rotation[0])
    place = rotations.rotate(back, CAMERAS[1].place[0] - CAMERAS[0].place[0]) * 1000
    view = View("side", (replace(SIDE, lens=33),), calibrated=(between(CAMERAS), place))
    motion = reconstruct(replace(MAIN, lens=27), views=[view])[0]
    assert np.degrees(rotations.angle_apart(between(motion.cameras), between(CAMERAS))) < 0.1
    assert limb_error(motion, TRUTH).mean() < 0.7 * limb_error(alone(), TRUTH).mean()


def test_a_point_can_be_corrected_in_any_view():
    wrist, image = BODY.index("left_wrist"), SIDE.image.copy()
    image[50:65, wrist, 0] += 22
    views = [View("side", (replace(SIDE, image=image),))]
    point = Point(TRUTH.times[57], "left_wrist", tuple(SIDE.image[57, wrist]), view=2)
    wrong, mended = (reconstruct(MAIN, views=views, corrections=own)[0] for own in ([], [point]))
    assert limb_error(mended, TRUTH)[52:63, 1].mean() < 0.6 * limb_error(wrong, TRUTH)[52:63, 1].mean()


@pytest.mark.parametrize(
    ("take", "options", "told"),
    [
        (MAIN, {}, "the same clip"),
        (take_through(TRUTH, camera_at(TRUTH, 8, 5.5)), {}, "degrees from the main camera"),
        (take_through(jumping(seconds=4), CAMERAS[1]), {}, "not show the same performance"),
        (SIDE, {"offset": 1.5}, "the offset is wrong"),
        (SIDE, {"offset": 60.0}, "does not overlap"),
    ],
    ids=["twice", "near", "other", "offset", "apart"],
)
def test_a_view_that_cannot_help_is_named_and_left_out(take, options, told):
    motion, quality = solved(take, **options)
    assert told in quality.warnings[0] and quality.warnings[0].startswith("view 2 is not used")
    assert (motion.rotations == alone().rotations).all()


def test_repeating_motion_is_timed_by_the_sound_or_reported():
    truth = walking(seconds=4)
    truth = replace(truth, root=truth.root * UP)
    main, side = (take_through(truth, camera_at(truth, bearing)) for bearing in (0, 80))
    assert "repeats" in reconstruct(main, views=[View("side", (side,))])[1].camera[1]
    heard = View("side", (started_at(side, 1.2),), heard_offset=-1.18)
    motion, quality = reconstruct(main, views=[heard])
    assert motion.cameras[1].times[0] == pytest.approx(-1.2, abs=0.02) and "by the sound" in quality.camera[1]
