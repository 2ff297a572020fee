import threading
from dataclasses import replace
from itertools import islice

import cv2
import numpy as np
import pytest
from clips import number_in, numbered_clip, person_clip, wait_for
from following import followed
from motions import limb_error, mocap, motion_of, take_of, walk

from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP
from posebake.core.errors import PosebakeError
from posebake.live.camera import Permission, camera_properties
from posebake.live.camera_advice import after_crash, unopened
from posebake.live.feed import Feed, camera_frames
from posebake.live.smoothing import OneEuro
from posebake.live.solver import LiveSolver
from posebake.live.source import LiveSource
from posebake.reconstruct.body.neutral import relaxed_pose

FEET = [humanoid.INDEX[joint] for joint in ("leftToes", "rightToes", "leftFoot", "rightFoot")]


def test_follows_a_real_walk(data):
    truth = mocap(data, "cmu_02_01_walk", end=1.1)
    motion, _ = followed(take_of(truth))
    assert limb_error(motion, truth).mean() < 14
    assert np.linalg.norm(motion.root[-1, :2] - truth.root[-1, :2] + truth.root[0, :2]) < 0.4


def test_a_crouch_lowers_the_hips_over_feet_that_stay():
    bend = np.clip(np.linspace(-0.3, 1.4, 12), 0, 1)
    turns = {"UpperLeg": -bend, "LowerLeg": 2 * bend, "Foot": -bend}
    legs = {side + joint: rotations.about(LEFT, a) for side in humanoid.SIDES for joint, a in turns.items()}
    crouch = motion_of(12, 10, **legs)
    crouch = replace(crouch, root=(0.075 + 0.84 * np.cos(bend))[:, None] * UP)
    motion, _ = followed(take_of(crouch))
    feet = motion.positions()[:, FEET]
    assert motion.root[0, 2] - motion.root[-1, 2] > 0.2
    assert (feet[..., 2] > 0).all() and (feet[..., 2].min(1) < 0.08).all()
    assert np.ptp(feet[:, 2:, :2].mean(1), axis=0).max() < 0.1


def test_a_lost_person_is_held_then_relaxes_and_is_found_again():
    take = take_of(motion_of(24, 10))
    there = ((take.times < 0.25) | (take.times > 1.75))[:, None]
    motion, tracked = followed(replace(take, confidence=take.confidence * there))
    arm = humanoid.INDEX["leftUpperArm"]
    raised = np.degrees(rotations.angle_apart(motion.rotations[:, arm], relaxed_pose()[arm]))
    assert "body" in tracked[2] and not tracked[3] and "body" in tracked[-1]
    assert raised[5] > 45 and raised[17] < 3 and raised[-1] > 45
    assert 5 < raised[18] < 0.8 * raised[-1]  # it glides


def test_calibration_turns_the_neutral_pose_forward():
    take, solver = take_of(motion_of(5, 10, hips=rotations.about(UP, 0.7))), LiveSolver()
    solver.recalibrate()
    plain, calibrated = (
        rotations.twist_angle(followed(take, s)[0].rotations[-1, 0], UP) for s in (None, solver)
    )
    assert plain > 0.5 and abs(calibrated) < 0.1


def test_parts_choose_the_joints():
    motion, tracked = LiveSolver().step(take_of(walk()).frames([0]), frozenset({"head", "left_hand"}))
    assert tracked == {"head", "left_hand"}
    assert motion.joints == {"neck", "head", "leftShoulder", "leftUpperArm", "leftLowerArm", "leftHand"}


def test_the_filter_calms_noise_and_keeps_up_with_motion():
    noise, ramp = np.random.default_rng(0).normal(0, 0.005, 90), np.arange(90) / 30
    smooth = OneEuro(1.2, 6)
    out = np.array([smooth(row[:, None], 1 / 30)[:, 0] for row in np.column_stack([noise, ramp])])
    assert out[10:, 0].std() < 0.6 * noise.std() and ramp[-1] - out[-1, 1] < 1 / 60


def test_a_slow_reader_gets_the_newest_frame(tmp_path):
    numbered_clip(path := tmp_path / "clip.mp4", frames=8)
    feed = Feed(path)
    wait_for(lambda: feed._ended)
    assert number_in(feed.newest(0)[0].picture) == 7 and feed.finished


def test_a_camera_that_drops_out_is_opened_again(tmp_path):
    numbered_clip(path := tmp_path / "clip.mp4", frames=2)
    devices = iter([path, tmp_path / "unplugged", path])
    frames = camera_frames(lambda: cv2.VideoCapture(str(next(devices))), "Camera 0", threading.Event())
    assert [number_in(frame.picture) for frame in islice(frames, 4)] == [0, 1, 0, 1]
    with pytest.raises(PosebakeError, match="Camera 3 cannot be opened"):
        next(camera_frames(lambda: cv2.VideoCapture(str(tmp_path / "none")), "Camera 3", threading.Event()))


def test_the_format_is_set_last_on_windows_and_first_elsewhere():
    assert camera_properties("win32")[-1][0] == camera_properties("linux")[0][0] == cv2.CAP_PROP_FOURCC


def test_permission_is_awaited_until_the_camera_opens_or_time_is_up(tmp_path):
    numbered_clip(path := tmp_path / "clip.mp4", frames=2)
    answers = iter([tmp_path / "not yet", path])
    asking = Permission(lambda: cv2.VideoCapture(str(next(answers))))
    assert not asking.is_settled()
    assert wait_for(asking.is_settled) and next(answers, None) is None
    assert Permission(cv2.VideoCapture, seconds=0).is_settled()


def test_advice_on_a_camera_is_for_the_system():
    crash = PosebakeError("A worker process crashed.")
    assert "Terminal" in str(after_crash(crash, "darwin")) and after_crash(crash, "linux") is crash
    assert "desktop apps" in str(unopened("Camera 0", "win32"))


def test_the_source_recovers_from_a_bad_clip_records_and_prints_nothing(tmp_path, capfd):
    person_clip(clip := tmp_path / "person.mp4")
    with LiveSource(tmp_path / "missing.mp4") as source:
        assert "missing.mp4" in str(wait_for(lambda: source.error))
        source.start_recording()
        source.set_source(clip)
        wait_for(lambda: source.finished)
        assert source.error is None and "body" in source.newest().tracked and source.newest() is None
        assert source.stop_recording().tracked.any()
    assert source.workers.processes[0].poll() is not None
    assert capfd.readouterr().out == ""
