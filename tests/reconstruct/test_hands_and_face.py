from dataclasses import replace

import numpy as np
import pytest
from motions import take_of
from signed_hands import TRUTH, fingers, hand_points, with_hand

from posebake.core import humanoid, rotations
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import INDEX
from posebake.core.keypoints import FACE_CHANNELS, HAND
from posebake.core.settings import Settings
from posebake.reconstruct.body import reconstruct
from posebake.reconstruct.body.swaps import repaired_take
from posebake.reconstruct.face.expressions import calibrated, without_false_glimpses
from posebake.reconstruct.hands.fingers import curl_axis, finger_rotations, palm_rotation, relaxed_fingers


@pytest.mark.parametrize("side", humanoid.SIDES)
def test_exact_points_give_the_palm_and_nearly_the_fingers(side):
    palm = TRUTH.world_rotations()[:, INDEX[f"{side}Hand"]]
    assert rotations.angle_apart(palm_rotation(hand_points(side), side), palm).max() < 1e-6
    off = np.degrees(rotations.angle_apart(finger_rotations(hand_points(side), side), fingers(TRUTH, side)))
    assert off.mean() < 4 and off.max() < 20  # the middle joints are corrected for MediaPipe's bias


def test_any_points_give_fingers_within_their_limits():
    turns = finger_rotations(np.random.default_rng(0).normal(size=(500, 21, 3)), "left")[:, 3:]
    curls = np.degrees(rotations.twist_angle(turns, curl_axis("left", "Index")))
    assert curls.min() > -26 and curls.max() < 111


def test_a_lost_hand_relaxes_and_the_other_is_left_alone():
    motion, _ = reconstruct(with_hand(with_hand(take_of(TRUTH), "left", slice(40)), "right"))
    assert (
        np.degrees(rotations.angle_apart(fingers(motion, "left")[28], fingers(TRUTH, "left")[28])).mean() < 8
    )
    assert rotations.angle_apart(fingers(motion, "left")[60:], relaxed_fingers("left")).max() < 1e-6
    assert np.degrees(rotations.angle_apart(fingers(motion, "right"), fingers(TRUTH, "right"))).mean() < 6
    palms = (m.world_rotations()[:, INDEX["rightHand"]] for m in (motion, TRUTH))
    assert np.degrees(rotations.angle_apart(*palms)).mean() < 12


def test_a_close_up_of_one_hand_bakes_only_that_arm():
    motion, _ = reconstruct(with_hand(take_of(TRUTH), "right").select(HAND["right"]))
    assert motion.joints == {*humanoid.ARMS[1][:3], *humanoid.FINGER_JOINTS["right"]}


def face_take(**channels):
    take = take_of(TRUTH)
    values = np.stack([channels.get(name, 0) + 0 * take.times for name in FACE_CHANNELS], 1)
    head, sure = rotations.identity(len(values)), np.ones(len(values))
    return replace(take, face_names=FACE_CHANNELS, face=values, head=head, face_confidence=sure)


def test_only_a_brief_face_that_turns_impossibly_is_left_out():
    take = face_take()
    take.face_confidence[[3, 7]] = 0
    take.head[[1, 20]] = rotations.about(np.array([0, 0, 1.0]), np.radians(90))
    kept = without_false_glimpses(take).face_confidence
    assert np.flatnonzero(kept == 0).tolist() == [0, 1, 2, 3, 7]


def test_a_resting_bias_is_removed_and_a_held_smile_is_not():
    take = face_take(
        browDownLeft=0.3, mouthSmileLeft=0.8, eyeBlinkLeft=0.2 + 0.5 * TRUTH.face["eyeBlinkRight"]
    )
    values = dict(zip(FACE_CHANNELS, calibrated(take).T, strict=True))
    assert values["browDownLeft"].max() == 0 and values["mouthSmileLeft"].min() > 0.7
    assert (values["eyeBlinkLeft"].min(), values["eyeBlinkLeft"].max()) == (0, 1)
    assert calibrated(take, neutral_time=1.0)[:, FACE_CHANNELS.index("mouthSmileLeft")].max() == 0


def test_a_neutral_time_without_a_face_is_refused():
    with pytest.raises(PosebakeError, match="No face is tracked at 99 s"):
        reconstruct(face_take(), Settings(neutral_time=99))


def test_jaw_and_eyes_follow_their_channels():
    pulse = TRUTH.face["jawOpen"]
    motion, _ = reconstruct(face_take(jawOpen=pulse, eyeLookOutLeft=pulse, eyeLookInRight=pulse))
    jaw, eye = (
        rotations.rotate(motion.rotations[pulse.argmax(), INDEX[j]], np.array([0, -1, 0]))
        for j in ("jaw", "rightEye")
    )
    assert jaw[2] < -0.3 and eye[0] > 0.3


def test_a_flipped_stretch_does_not_exchange_the_hands():
    take = with_hand(with_hand(take_of(TRUTH), "left"), "right")
    order = [take.names.index(humanoid.other_side(name)) for name in take.names]
    table = take.table
    table[40:70] = table[40:70, order]
    table[40:70, :33, 3] *= -1
    table[40:70, 33:, 6] = 0
    mended, changed = repaired_take(take.select(()).with_points(take.names, table))
    assert changed[40:70].any(1).all() and changed.any(1).sum() == 30
    assert mended.select(HAND["left"]).table == pytest.approx(take.select(HAND["left"]).table)
