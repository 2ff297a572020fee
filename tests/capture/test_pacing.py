"""Frames that are passed over lose nothing: what happens in them is measured after all."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from posebake.capture import details, face, hands, pacing, tasks, tracker
from posebake.capture.crops import Crop, upright
from posebake.capture.models import find_model, require_model
from posebake.capture.video import Frame, probe, read_frames
from posebake.core.arrays import length
from posebake.core.take import CONFIDENCE

RATE = 30


def picture_at(path, time):
    return next(read_frames(probe(path), time)).picture


def frames_of(pictures):
    return [Frame(row / RATE, picture) for row, picture in enumerate(pictures)]


@pytest.fixture
def readings(monkeypatch):
    """The landmarker of each run of a network."""
    runs, read = [], tasks.Landmarker.read
    monkeypatch.setattr(tasks.Landmarker, "read", lambda own, picture: runs.append(own) or read(own, picture))
    return runs


@pytest.mark.parametrize(("rate", "passed"), [(15, 0), (25, 0), (29.97, 1), (50, 2), (60, 2), (120, 6)])
def test_mirrored_and_plain_frames_still_take_turns(rate, passed):
    assert pacing.most_passed(rate) == passed


@pytest.mark.parametrize("start", [14, 15])
def test_a_still_body_is_measured_less_and_a_sudden_move_in_every_frame(data, readings, start):
    path = data / "truth" / "opencap_squat" / "video.mp4"
    still, shifts = picture_at(path, 0), np.clip(np.arange(22) - start, 0, 2) * 40
    follower = tracker._Tracker(replace(probe(path), rate=RATE), 0)
    counts = []
    for frame in frames_of(np.roll(still, shift, 1) for shift in shifts):
        follower.step(frame)
        counts.append(len(readings))
    own = [sighting for sighting in follower.finish() if sighting.sizes.mean() > 600]
    across = np.concatenate([sighting.centres[:, 0] for sighting in own])
    assert across - across[0] == pytest.approx(shifts, abs=8)
    assert counts[14] - counts[6] == 4


@pytest.mark.usefixtures("face_model_present")
@pytest.mark.parametrize("start", [5, 6])
def test_an_expression_of_two_frames_is_kept_whole(data, readings, start):
    plain, smiling = (picture_at(data / "clips" / "thumbs_up.mp4", t)[:600, 380:980] for t in (0, 1.8))
    smiles = np.isin(np.arange(13), [start, start + 1])
    faces = details._Faces(face.FaceTracker(find_model("face_landmarker.task")))
    for row, frame in enumerate(frames_of(smiling if smile else plain for smile in smiles)):
        faces.step(row, frame, None, frame.time + 1 / RATE if row < 12 else np.inf)
    values = np.array([faces.found[row].channels for row in range(13)])
    change = np.abs(values - values[2]).max(1)
    assert change[smiles].min() > 0.25 and change[~smiles].max() < 0.12
    assert len(readings) < 13


@pytest.mark.parametrize("start", [5, 6])
def test_a_flick_of_two_frames_is_kept_whole(data, readings, start):
    still = picture_at(data / "clips" / "hand_asl.mp4", 2.8)
    shifts, follower = np.isin(np.arange(13), [start, start + 1]) * 70, hands.HandTracker()
    for row, frame in enumerate(frames_of(np.roll(still, shift, 1) for shift in shifts)):
        follower.step(row, frame.time, frame.picture, None, frame.time + 1 / RATE if row < 12 else np.inf)
    tables = follower.tables(13).sum(1)
    assert (tables[..., CONFIDENCE] == 1).all()
    assert tables[..., 0].mean(1) - tables[2, :, 0].mean() == pytest.approx(shifts, abs=16)
    assert readings.count(follower._measurer) < 13


def test_a_hand_that_the_detector_never_sees_is_left_out(data):
    """Started on this bare shoulder, the hand network goes on finding a hand."""
    follower, frames = (
        hands.HandTracker(),
        list(islice(read_frames(probe(data / "clips" / "thumbs_up.mp4"), 4), 20)),
    )
    follower._add(
        0, follower._measure(frames[0].picture, Crop(np.array([880.0, 678]), np.array([-150.0, -105]))), None
    )
    for row, frame in enumerate(frames[1:], 1):
        follower.step(row, frame.time, frame.picture, None)
    assert len(follower._tracks[0].rows) == 20
    found = follower.tables(20)[..., 0, CONFIDENCE]
    assert not found[:, 0].any() and found[1:, 1].all()


def test_the_arrays_that_are_read_hold_what_tasks_gives(data):
    picture = picture_at(data / "clips" / "sign_language.mp4", 0)
    landmarker = tasks.Landmarker("Pose", require_model("pose_find.task"))
    (found,), result = landmarker.read(picture), landmarker(picture)
    assert found.points.tolist() == [
        [p.x, p.y, p.z, p.visibility, p.presence] for p in result.pose_landmarks[0]
    ]
    assert found.world.tolist() == [[p.x, p.y, p.z] for p in result.pose_world_landmarks[0]]
    assert landmarker.read(np.zeros_like(picture)) == []


@pytest.mark.usefixtures("face_model_present")
def test_the_face_is_the_same_without_its_detector(data):
    picture = picture_at(data / "clips" / "thumbs_up.mp4", 0)
    finder, measurer = face._landmarkers(find_model("face_landmarker.task"))
    detected = face._face(finder, picture, upright(np.array([640, 360]), 800), 384)
    framed = face._face(measurer, picture, detected.crop, 256)
    assert length(framed.image - detected.image).mean() < 0.01 * detected.crop.side
    assert detected.crop.up[1] < -0.95 * detected.crop.side / 2
