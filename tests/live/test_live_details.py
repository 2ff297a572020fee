"""Hands and face, read at rates of their own beside the body."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from clips import wait_for
from following import followed
from motions import limb_error, mocap, motion_of, take_of

from posebake.core.keypoints import BODY, FACE, FACE_CHANNELS, HAND
from posebake.live.followers import LEAST_RATES, MOST_RATE, Follower, Pace, Sight
from posebake.live.frames import frame_of, recording_of
from posebake.live.held import HeldHands
from posebake.live.pose import PARTS
from posebake.live.solver import LiveSolver
from posebake.live.source import LiveSource

PICTURE = np.zeros((720, 1280, 3), np.uint8)
BLINK = FACE_CHANNELS.index("eyeBlinkLeft")


def hands_at(time, x, found=1.0):
    """A left hand, 50 pixels across."""
    table = np.zeros((42, 7))
    table[:21] = [x, 300, 0, 0, 0, 1, 1]
    table[1:21, 0] += 50
    return frame_of(time, PICTURE, HAND["left"] + HAND["right"], table * found)


def face_at(time, blink):
    channels = np.zeros((1, len(FACE_CHANNELS)))
    channels[0, [BLINK, BLINK + 1]] = blink
    face = {"face": channels, "head": np.array([[1.0, 0, 0, 0]]), "face_confidence": np.ones(1)}
    table = np.tile([640.0, 200, 0, 0, 0, 1, 1], (len(FACE), 1))
    return frame_of(time, PICTURE, FACE, table, face_names=FACE_CHANNELS, **face)


def test_a_late_body_slows_the_details_but_not_below_their_least_rates():
    pace = Pace()
    for _ in range(30):
        pace.note_pose(delay=0.1, interval=1 / 30, skipped=False)
    assert pace.is_short_of_time and pace.interval("face", 0.02) == pytest.approx(1 / LEAST_RATES["face"])
    assert pace.interval("fingers", 0.3) > 0.4  # on a computer too slow for even those
    for _ in range(110):
        pace.note_pose(delay=0.04, interval=1 / 10, skipped=False)  # a slow camera is not a slow computer
    assert not pace.is_short_of_time and pace.interval("fingers", 0.3) == 1 / MOST_RATE


def test_a_busy_follower_holds_nobody_up_and_its_failure_is_raised():
    may_end = threading.Event()

    def observe(time, picture, body):
        may_end.wait()
        return hands_at(time, 1 / int(9 - time))

    follower = Follower("fingers", observe, Pace())
    follower.offer(Sight(0, 5.0, PICTURE, None))
    wait_for(lambda: follower._busy)
    follower.offer(Sight(1, 6.0, PICTURE, None))
    assert follower.has_more and not follower.collect()
    may_end.set()
    assert [reading.captured for reading in wait_for(follower.collect)] == [5.0] and not follower.has_more
    with pytest.raises(ZeroDivisionError):
        wait_for(lambda: follower.offer(Sight(9, 7.0, PICTURE, None)) or follower.collect())
    follower.close()


def test_a_blink_in_one_reading_closes_the_eyes():
    body, solver, shut = take_of(motion_of(45, 30)), LiveSolver(), []
    for row, time in enumerate(body.times):
        if row % 3 == 0:
            solver.see(face_at(time, 0.8 * (row == 36)))
        motion, tracked = solver.step(body.frames([row]), PARTS)
        shut.append(motion.face["eyeBlinkLeft"][0])
        assert "face" in tracked
    assert shut[35] == 0 and shut[37] > 0.85 and shut[42] < 0.1


def test_an_earlier_hand_does_not_hold_its_arm_back():
    def upper_body(time, wrist_x):
        table = np.tile([500.0, 300, 0, 0, 0, 1, 1], (len(BODY), 1))
        table[BODY.index("left_wrist"), 0], table[BODY.index("left_knee") :, 5] = wrist_x, 0
        return frame_of(time, PICTURE, BODY, table)

    hands = HeldHands(0)
    hands.with_their_wrists(upper_body(0, 600))
    hands.see(hands_at(0, 640))  # which puts the wrist right by 40 pixels
    moved = hands.with_their_wrists(upper_body(0.1, 800))
    assert moved.select(["left_wrist"]).image[0, 0, 0] == 840


def test_a_recording_fills_in_between_readings_but_not_where_the_part_was_lost():
    body = take_of(motion_of(40, 30))
    hands = [hands_at(row / 30, 100 + row, found=row != 6) for row in (0, 3, 6, 9, 12, 39)]
    faces = [face_at(row / 30, row / 10) for row in (0, 4)]
    take = recording_of([*hands, *faces, *(body.frames([row]) for row in range(40))])
    wrist = take.select(HAND["left"][:1])
    found = wrist.confidence[:, 0] > 0
    assert found[:4].all() and not found[4:9].any() and found[9:13].all() and not found[22:30].any()
    assert wrist.image[1, 0, 0] == pytest.approx(101) and not take.select(HAND["right"]).confidence.any()
    assert take.face[2, BLINK] == pytest.approx(0.2) and not take.face_confidence[14:].any()
    assert recording_of([replace(body, confidence=0 * body.confidence)]) is None


def test_a_hurried_solver_is_nearly_as_exact(data):
    truth, solver = mocap(data, "cmu_02_01_walk", end=2.0), LiveSolver()
    solver.hurried = True
    usual, hurried = (limb_error(followed(take_of(truth), s)[0], truth)[32:].mean() for s in (None, solver))
    assert hurried != usual and hurried < usual + 0.5


def test_fingers_and_face_are_followed_recorded_and_previewed(data):
    with LiveSource(data / "clips/sign_language.mp4", loop=True) as source:
        source.set_preview(True)
        source.start_recording()

        def pose_with_both():
            pose = source.newest()
            return pose if pose and pose.details.keys() == {"fingers", "face"} else None

        for _ in range(5):
            pose = wait_for(pose_with_both)
        assert pose.tracked >= {"body", "fingers", "face"} and "jawOpen" in pose.motion.face
        assert wait_for(lambda: [picture.shape for picture in [source.preview()] if picture is not None]) == [
            (256, 192, 3)
        ]
        take = source.stop_recording()
    assert take.face_confidence.any() and take.select(HAND["left"] + HAND["right"]).confidence.any()
