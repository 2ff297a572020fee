"""Takes, views and corrections at the edges of what the solver is given."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from filming import camera_at, room_edges, take_through
from motions import limb_error, limb_vectors
from planted_motions import jumping, squatting, walking

from posebake.core import rotations
from posebake.core.arrays import UP, angle_between, length
from posebake.core.corrections import Ignore, Point, Pose, Smooth
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import BODY
from posebake.core.settings import Settings
from posebake.core.take import joined
from posebake.core.views import View
from posebake.reconstruct.camera.vertical import edge_rays, up_from_edges
from posebake.reconstruct.mending import mended
from posebake.reconstruct.solve import reconstruct

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WALK = walking(seconds=2)
CAMERA = camera_at(WALK, 20)
TAKE, SIDE = take_through(WALK, CAMERA), take_through(WALK, camera_at(WALK, 100))
WRIST = BODY.index("right_wrist")


def seen_only(take, frames):
    kept = np.isin(np.arange(len(take.times)), frames)[:, None]
    return replace(
        take,
        image=take.image * kept[..., None],
        world=take.world * kept[..., None],
        confidence=take.confidence * kept,
        sharpness=take.sharpness * kept,
    )


@pytest.mark.parametrize("frames", [1, 2, 5])
def test_a_few_frames_through_a_moving_camera_stand_on_the_floor(frames):
    take = take_through(WALK, camera_at(WALK, 170, follow=1), tracks=True).frames(slice(frames))
    assert reconstruct(take)[0].root[:, 2] == pytest.approx(WALK.root[:frames, 2], abs=0.06)


def test_a_body_that_is_seen_once_is_not_said_to_travel():
    assert not any("Travel" in line for line in reconstruct(seen_only(TAKE, [30]))[1].camera)


@pytest.mark.parametrize("is_ignored", [False, True], ids=["absent", "ignored"])
def test_a_pose_deep_in_a_gap_is_met_and_the_body_stays_where_it_was(is_ignored):
    truth = squatting().frames(np.arange(240) % 90)
    take = seen_only(take_through(truth, camera_at(truth)), np.r_[:20, 220:240])
    ignored = [Ignore(0.7, 7.3, "body")] * is_ignored
    if is_ignored:  # what the tracker followed meanwhile is elsewhere
        take.image[20:220] = take.image[0] + np.array([300, 0])
        take.confidence[20:220] = take.sharpness[20:220] = 1
    before = reconstruct(take, corrections=ignored)[0]
    pose = Pose(4, "right_arm", {"rightUpperArm": (0, -1, 0)})
    after = mended(take, Settings(), before, [*ignored, pose], 4, 4)
    assert np.degrees(angle_between(limb_vectors(after)[120, 2], np.array([0, -1, 0]))) < 5
    assert length(after.root - before.root).max() < 0.05


@pytest.mark.parametrize("frame", [30, 31], ids=["before", "after"])
def test_a_point_beside_a_cut_stays_in_its_own_shot(frame):
    second = replace(SIDE, image=SIDE.image + np.array([250, 0])).frames(slice(31, None))
    take = replace(joined([TAKE.frames(slice(31)), second]), cuts=TAKE.times[[31]])
    motion, time = reconstruct(take)[0], round(take.times[frame], 4)

    def with_wrist(*shift):
        point = Point(time, "right_wrist", tuple(take.image[frame, WRIST] + shift))
        return mended(take, Settings(), motion, [point], time, time)

    assert limb_error(with_wrist(0, 0), motion).max() < 15
    assert limb_error(with_wrist(0, -40), motion)[frame].max() > 15


@pytest.mark.parametrize(("part", "joint"), [("head", "head"), ("left_hand", "leftHand")])
def test_parts_that_the_fit_does_not_hold_are_smoothed_too(part, joint):
    take = replace(TAKE, world=TAKE.world + np.random.default_rng(0).normal(0, 0.02, TAKE.world.shape))
    motion = reconstruct(take)[0]

    def jitter(*corrections):
        turns = mended(take, Settings(), motion, corrections, 0.5, 1.5).rotations[15:45, INDEX[joint]]
        return length(np.diff(rotations.continuous(turns), 2, axis=0)).mean()

    assert jitter(Smooth(0.5, 1.5, part, 5)) < 0.6 * jitter()


def test_a_photo_is_a_view_of_a_clip_only_at_a_given_offset():
    other = take_through(jumping(), camera_at(jumping(), 100)).frames(slice(1))
    for photo in (other, SIDE.frames([30])):
        motion, quality = reconstruct(TAKE, views=[View("photo", (photo,))])
        assert len(motion.cameras) == 1 and "photo is not used" in quality.warnings[0]
    assert "Give its offset" in quality.warnings[0]
    assert len(reconstruct(TAKE, views=[View("photo", (SIDE.frames([30]),), offset=0)])[0].cameras) == 2


def test_two_photos_are_views_of_each_other():
    assert len(reconstruct(TAKE.frames([0]), views=[View("photo", (SIDE.frames([0]),))])[0].cameras) == 2


def test_a_body_that_is_never_clear_is_no_view_and_takes_none():
    clear, side = TAKE.frames(slice(10)), SIDE.frames(slice(10))
    faint = replace(side, confidence=0.3 * side.confidence)
    assert "it shows no body" in reconstruct(clear, views=[View("side", (faint,))])[1].warnings[0]
    assert "main input shows no body" in reconstruct(faint, views=[View("side", (clear,))])[1].warnings[0]


def test_the_edges_of_a_long_moving_shot_take_little_memory():
    edges = edge_rays(replace(TAKE, edges=room_edges(CAMERA)), CAMERA)
    guess = rotations.rotate(rotations.from_rotation_vector(np.array([0.03, 0.02, 0])), UP)
    tracemalloc.start()
    up = up_from_edges(np.tile(edges, (400, 1, 1)), guess, 0.06)[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200e6 and np.degrees(angle_between(up, UP)) < 1


def test_the_report_names_the_camera_that_was_not_solved():
    photo = TAKE.frames([0])
    assert "that of the given camera" in reconstruct(photo, camera=CAMERA)[1].camera[0]
    assert "that of another" in reconstruct(photo, camera=CAMERA, camera_name="another")[1].camera[0]
