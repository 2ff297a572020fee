"""The camera, solved from generated walks."""

from dataclasses import replace

import numpy as np
import pytest
from filming import camera_at, room_edges, take_through
from motions import keypoints_of, limb_error
from planted_motions import ANKLES, slide, squatting, walking

from posebake.core import rotations
from posebake.core.arrays import UP, length
from posebake.core.settings import Settings
from posebake.core.take import joined
from posebake.reconstruct.body import reconstruct

WALK = walking(heading=0.2)


def distance(motion):
    return length((motion.root[-1] - motion.root[0])[:2])


def clearance(motion):
    return motion.positions()[:, ANKLES, 2].min(1) - motion.ankle_height


def lens_of(motion):
    return motion.cameras[0].focal * 36 / 1280


@pytest.mark.parametrize("lens", [16, 50, 85])
def test_a_level_walk_stays_on_the_floor_at_any_lens(lens):
    motion = reconstruct(take_through(WALK, camera_at(WALK, 10, 3 + lens / 8, lens)))[0]
    assert np.percentile(np.abs(clearance(motion)), 95) < 0.03


@pytest.mark.parametrize("lens", [16, 50, 85])
def test_the_lens_is_found_from_a_room(lens):
    camera = camera_at(WALK, 25, 3 + lens / 8, lens)
    motion, quality = reconstruct(replace(take_through(WALK, camera), edges=room_edges(camera)))
    assert lens_of(motion)[0] == pytest.approx(lens, rel=0.15)
    assert "from the scene's edges" in quality.camera[0]


def test_the_report_says_where_the_lens_came_from():
    truth = squatting(seconds=1)
    take = take_through(truth, camera_at(truth))
    assert "27 mm, assumed" in reconstruct(take)[1].camera[0]
    assert "31 mm, from the file" in reconstruct(replace(take, lens=31))[1].camera[0]
    assert "40 mm, as given" in reconstruct(replace(take, lens=31), Settings(focal_length=40))[1].camera[0]


@pytest.mark.parametrize(
    ("moves", "told"),
    [
        ({"bearing": 170, "follow": 1}, "travels"),
        ({"bearing": np.linspace(40, 100, len(WALK.root)), "follow": 0.5}, "travels"),
        ({"bearing": 160, "distance": 6, "lens": np.geomspace(27, 45, len(WALK.root))}, "zooms"),
    ],
    ids=["following", "orbiting", "zooming"],
)
def test_strides_keep_their_length_when_the_camera_moves(moves, told):
    motion, quality = reconstruct(take_through(WALK, camera_at(WALK, **moves), tracks=True))
    assert distance(motion) == pytest.approx(distance(WALK), rel=0.15)
    assert limb_error(facing_as(motion, WALK), WALK).mean() < 6
    assert slide(motion.positions()[:, ANKLES], WALK) < 0.1
    assert told in quality.camera[0]


def facing_as(motion, truth):
    hips = rotations.mean(
        rotations.multiply(truth.rotations[:, 0], rotations.inverse(motion.rotations[:, 0]))
    )
    local = motion.rotations.copy()
    local[:, 0] = rotations.multiply(rotations.about(UP, rotations.twist_angle(hips, UP)), local[:, 0])
    return replace(motion, rotations=local)


def test_a_treadmill_stays_in_place_unless_the_steps_are_asked_for():
    take = take_through(WALK, camera_at(WALK, 70, follow=1))
    motion, quality = reconstruct(take)
    assert distance(motion) < 0.25 * distance(WALK)
    assert any("on the spot" in line for line in quality.camera)
    assert distance(reconstruct(take, Settings(travel="steps"))[0]) == pytest.approx(distance(WALK), rel=0.15)


def test_shots_are_joined_without_a_jump_or_a_spin():
    first, second = (take_through(WALK, camera_at(WALK, bearing)) for bearing in (70, -20))
    take = replace(joined([first.frames(slice(45)), second.frames(slice(45, None))]), cuts=WALK.times[45:46])
    motion, quality = reconstruct(take)
    assert length(np.diff(motion.root, axis=0)).max() < 2 * length(np.diff(WALK.root, axis=0)).max()
    assert np.degrees(rotations.angle_apart(motion.rotations[:, 0], motion.rotations[0, 0])).max() < 20
    assert distance(motion) == pytest.approx(distance(WALK), rel=0.15)
    assert any("Cuts at 1.50 s" in line for line in quality.camera)


def test_the_solved_camera_lays_the_body_over_its_keypoints():
    take = take_through(WALK, camera_at(WALK, 60))
    motion = reconstruct(take)[0]
    apart = length(motion.cameras[0].project(keypoints_of(motion)) - take.image)[:, 11:29]
    assert apart.mean() < 0.02 * np.ptp(take.image[..., 1], axis=1).mean()


def test_a_given_camera_puts_the_performer_where_it_saw_them():
    truth = replace(WALK, root=WALK.root + np.array([0.8, 1.0, 0]))
    camera = camera_at(truth, 50, 6)
    motion = reconstruct(take_through(truth, camera), camera=camera)[0]
    assert length(motion.root - truth.root).mean() < 0.2
