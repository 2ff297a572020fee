"""Undistortion, judged by OpenCV's own projection."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from posebake.core.arrays import angle_between
from posebake.core.errors import PosebakeError
from posebake.core.take import Take
from posebake.formats.calibration import CalibratedCamera
from posebake.reconstruct.body.observations import still_camera
from posebake.views.lenses import undistorted
from posebake.views.naming import cameras_by_name, view_names

TURN, SHIFT = np.array([0.2, -0.7, 0.1]), np.array([0.3, -0.2, 3.0])
MATRIX, ROTATION = np.array([[900.0, 0, 615], [0, 908, 390], [0, 0, 1]]), cv2.Rodrigues(TURN)[0]
TERMS = np.array([-0.33, 0.05, -0.004, 0.006, 0.06, 0, 0, 0])
CAMERA = CalibratedCamera(
    "a", (1280, 720), MATRIX.diagonal()[:2], MATRIX[:2, 2], TERMS, pose=(ROTATION, SHIFT)
)
POINTS = (np.random.default_rng(0).uniform([-1.8, -1, 2.8], [1.8, 1, 4], (60, 3)) - SHIFT) @ ROTATION
PIXELS = cv2.projectPoints(POINTS, TURN, SHIFT, MATRIX, TERMS)[0][:, 0]


def take_with(pixels, size=(1280, 720), **fields):
    sure, names = np.ones((1, len(pixels))), tuple(map(str, range(len(pixels))))
    return Take(np.zeros(1), names, pixels[None], np.zeros((1, len(pixels), 3)), sure, sure, size, **fields)


def degrees_off(result):
    take, (to_world, place) = result.take, result.pose
    rays = still_camera(take, take.times, take.lens).rays(take.image)[0] @ to_world.T
    return np.degrees(angle_between(rays, POINTS - place)).max()


@pytest.mark.parametrize(
    ("take", "turn"),
    [
        (take_with(PIXELS), 0),
        (take_with(PIXELS * 1.5, (1920, 1080)), 0),
        (take_with(PIXELS - [0, 4], (1280, 712)), 0),
        (take_with(PIXELS + [0, 120], (1280, 960), bars=(0, 120, 0, 120)), 0),  # noqa: RUF005
        (take_with([720, 0] + PIXELS[:, ::-1] * [-1, 1], (720, 1280)), 90),
        (take_with([0, 1280] + PIXELS[:, ::-1] * [1, -1], (720, 1280)), 270),
    ],
)
def test_rays_meet_their_points_at_any_size_and_turn(take, turn):
    assert degrees_off(undistorted(take, CAMERA, "clip", turn)) < 0.02


def test_a_fisheye_has_its_own_model():
    terms = np.array([-0.06, 0.02, -0.01, 0.003])
    pixels = cv2.fisheye.projectPoints(POINTS[None], TURN, SHIFT, MATRIX, terms)[0][0]
    camera = replace(CAMERA, distortions=np.append(terms, np.zeros(4)), fisheye=True)
    assert degrees_off(undistorted(take_with(pixels), camera, "clip")) < 0.02


def test_the_middle_stays_and_points_far_outside_keep_their_order():
    pixels = np.column_stack([np.arange(640, 2600, 20.0), np.full(98, 360)])
    camera = replace(CAMERA, distortions=np.array([-0.01, 1.4, 0, 0, -6.4, 0, 0, 0]))
    image = undistorted(take_with(pixels), camera, "clip").take.image[0]
    assert np.allclose(image[0], (640, 360)) and (np.diff(image[:, 0]) > 5).all() and image.max() < 3200


def test_what_the_sizes_leave_open_is_not_guessed():
    result = undistorted(take_with(PIXELS[:, ::-1], (720, 1280)), CAMERA, "clip")
    assert result.pose is None and "only the lens" in result.remark
    assert result.take.lens == pytest.approx(904 / 1280 * 36)
    with pytest.raises(PosebakeError, match="clip is 640 x 480, and its calibration 1280 x 720"):
        undistorted(take_with(PIXELS, (640, 480)), CAMERA, "clip")


@pytest.mark.parametrize(
    ("paths", "names", "places"),
    [
        ("cam02.mp4 cam01_json", "cam_01 cam_02 cam_03", {0: 1, 1: 0}),
        ("port_1.mp4 port_0.mp4", "cam_0 cam_1", {0: 1, 1: 0}),
        ("take1-camC.avi take1-camA.avi", "A B C", {0: 2, 1: 0}),
        ("walk_side.mp4 walk_front.mp4", "front side", {0: 1, 1: 0}),
        ("cam2/walk.mp4 cam10/walk.mp4", "int_cam10_img int_cam01_img int_cam02_img", {0: 2, 1: 0}),
        ("cam1.mp4 phone.mp4", "cam_0 cam_1", {0: 1}),
        ("IMG_0002.MOV IMG_0001.MOV", "cam_1 cam_2", {}),
    ],
)
def test_cameras_are_matched_by_name(paths, names, places):
    assert cameras_by_name([Path("/takes", path) for path in paths.split()], names.split()) == places


def test_clips_of_one_name_are_told_apart():
    assert view_names([Path("a/x.mov"), Path("b/x.mov"), Path("b/y.mov")]) == ["a/x.mov", "b/x.mov", "y.mov"]
