"""Hands and face, on real clips."""

import numpy as np
import pytest
from clips import ffmpeg

from posebake.capture import face_model_source
from posebake.capture.models import face_model, find_model, install_face_model
from posebake.core import humanoid, rotations
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.pipeline import load_performance

needs_face = pytest.mark.usefixtures("face_model_present")


def curls(motion, side):
    """Degrees that each finger is closed by, from thumb to little."""
    turns = motion.rotations[:, [humanoid.INDEX[joint] for joint in humanoid.FINGER_JOINTS[side]]]
    return np.degrees(np.median(rotations.angle_of(turns), 0)).reshape(5, 3)[:, 1:].sum(1)


def test_a_close_up_of_a_hand_spelling_i(data):
    motion = finish(load_performance(data / "clips" / "hand_asl.mp4", Settings(start=2.7, end=3.0))).motion
    assert "rightIndexDistal" in motion.joints and not motion.joints & {"hips", "leftHand", "head"}
    assert curls(motion, "right")[4] < 40 and curls(motion, "right")[1:4].min() > 90


@needs_face
def test_a_thumb_up_is_one_right_hand_and_a_face(data):
    performance = finish(load_performance(data / "clips" / "thumbs_up.mp4", Settings(start=4.5, end=5.2)))
    thumb, *others = curls(performance.motion, "right")
    assert thumb < 60 < min(others)
    heights = dict(zip(humanoid.JOINTS, performance.motion.positions()[..., 2].mean(0), strict=True))
    assert heights["leftHand"] < heights["spine"] < heights["upperChest"] < heights["rightHand"]
    assert performance.take.face_confidence.all() and len(performance.motion.face) == 52


@needs_face
def test_a_close_up_of_a_face(data, tmp_path):
    ffmpeg(
        "-i",
        data / "clips" / "thumbs_up.mp4",
        "-t",
        0.3,
        "-vf",
        "crop=380:420:470:110",
        tmp_path / "face.mp4",
    )
    motion = finish(load_performance(tmp_path / "face.mp4", Settings())).motion
    assert np.degrees(rotations.angle_of(motion.world_rotations()[:, humanoid.INDEX["head"]])).max() < 20
    assert motion.face["jawOpen"].max() < 0.2


@needs_face
def test_only_the_genuine_face_model_is_installed(tmp_path, monkeypatch):
    genuine, folder = find_model(face_model_source.NAME), tmp_path / "cache"
    monkeypatch.delenv("POSEBAKE_MODELS", raising=False)
    monkeypatch.setattr("posebake.capture.models.ASSETS", tmp_path)
    (tmp_path / "other.task").write_bytes(b"something else")
    with pytest.raises(PosebakeError, match="is not the face model"):
        install_face_model(folder, tmp_path / "other.task")
    assert face_model(folder) is None
    assert install_face_model(folder, genuine) == face_model(folder)


def test_fast_footage_has_hands_in_every_frame_and_a_draft_keeps_its_length(data, tmp_path):
    ffmpeg(
        "-ss",
        4.5,
        "-i",
        data / "clips" / "thumbs_up.mp4",
        "-t",
        0.4,
        "-r",
        60,
        "-s",
        "640x360",
        tmp_path / "a.mp4",
    )
    full, draft = (
        finish(load_performance(tmp_path / "a.mp4", Settings(parts=frozenset({"hands"}), draft=on)))
        for on in (False, True)
    )
    assert full.take.select(["right_hand_wrist"]).confidence.all() and len(full.take.times) == 24
    assert len(draft.take.times) == 7 and draft.rate == pytest.approx(60, rel=0.01)
    assert draft.motion.times[-1] == pytest.approx(full.motion.times[-1])
    assert np.abs(curls(draft.motion, "right") - curls(full.motion, "right")).max() < 20


def test_a_hand_before_a_headless_torso_is_baked_with_no_body(data):
    clip = data / "footage" / "hand_before_torso.mp4"
    performance = finish(load_performance(clip, Settings(start=5.6, end=6.8, parts=frozenset({"hands"}))))
    assert performance.motion.joints == {*humanoid.ARMS[1][:3], *humanoid.FINGER_JOINTS["right"]}
    assert performance.take.select(["right_hand_wrist"]).confidence.mean() > 0.9
