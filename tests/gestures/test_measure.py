from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from motions import STANDING, exact_take_of, motion_of, take_of

from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP
from posebake.core.keypoints import BODY, FACE_CHANNELS
from posebake.gestures.config import Gesture
from posebake.gestures.curves import savitzky_golay
from posebake.gestures.measure import measure
from posebake.gestures.schema import check_schema
from posebake.pipeline import Performance
from posebake.reconstruct.body import reconstruct


def standing(swing, axis=FORWARD, rate=30.0, root=STANDING, **joints):
    """Arms hanging a little off the body, with the left one swung by `swing` degrees."""
    hanging = rotations.about(-FORWARD, np.radians(80))
    left = rotations.multiply(rotations.about(axis, np.radians(swing)), hanging)
    return motion_of(
        len(swing), rate, root, leftUpperArm=left, rightUpperArm=rotations.inverse(hanging), **joints
    )


def beats(size, period, count, pause=0, lead=25):
    beat = np.r_[size * np.sin(np.pi * np.arange(period) / period) ** 2, np.zeros(pause)]
    return np.r_[np.zeros(lead), np.tile(beat, count), np.zeros(5)]


def measured(*motions, takes=None):
    takes = takes or [flat(motion) for motion in motions]
    performances = [Performance("", m, t.rate, t) for m, t in zip(motions, takes, strict=True)]
    results = measure([Gesture(str(n), Path("a.npz")) for n in range(len(motions))], performances)
    check_schema(results.schema, "It")
    return results


def flat(motion):
    """A take with no depth of its own, so that the angles come from the motion."""
    take = take_of(motion)
    return replace(take, world=take.world * 0)


def entry_of(motion, take=None):
    return measured(motion, takes=take and [take]).gestures[0].entry


@pytest.mark.parametrize(("size", "sign"), [((1280, 720), 1), ((720, 1280), -1)])
def test_known_motion_is_recovered_from_its_keypoints(size, sign):
    swing, lean = beats(70, 24, 4), beats(20 * sign, 24, 4)
    truth = standing(swing, spine=rotations.about(-FORWARD, np.radians(lean)))
    take = exact_take_of(truth if sign > 0 else truth.mirrored(), size)
    entry, side = entry_of(reconstruct(take)[0], take), "left" if sign > 0 else "right"
    assert entry[f"arm_{side}.rot"] == pytest.approx(np.percentile(swing, 95), abs=2)
    assert entry["body.rot"] == pytest.approx(np.percentile(abs(lean), 95), abs=2)
    assert entry["_meta"]["cycle_period_frames"] == 24


@pytest.mark.parametrize(("sign", "toward"), [(1, "forward"), (-1, "back")])
@pytest.mark.parametrize(("period", "rate"), [(13, 30), (40, 30), (9, 5), (50, 60)])
def test_either_direction_at_any_rate(sign, toward, period, rate):
    swing = beats(40, period, 4)
    entry = entry_of(standing(sign * swing, -LEFT, rate))
    record, curve = (entry["_meta"][table]["arm_left.rot"] for table in ("parameters", "curves"))
    assert entry["arm_left.rot"] == pytest.approx(np.percentile(swing, 95), abs=1)
    assert (record["direction"], record["toward"]) == (sign, toward)
    assert entry["_meta"]["cycle_period_frames"] == period
    assert curve[0][1] == curve[-1][1] and max(sign * value for _, value in curve) > 36


def test_separate_takes_and_their_spread():
    swing = np.concatenate([beats(size, 30, 1, pause=15) for size in (60, 70, 80)])
    meta = entry_of(standing(swing))["_meta"]
    assert (meta["gesture_type"], meta["takes"]["count"]) == ("dynamic", 3)
    assert meta["takes"]["spread"]["arm_left.rot"]["std"] == pytest.approx(8.2, abs=0.5)


def test_cycles_within_takes():
    meta = entry_of(standing(np.tile(beats(60, 15, 4, lead=40), 3)))["_meta"]
    assert (meta["cycle_period_frames"], meta["takes"]["count"]) == (15, 3)


def test_a_wave_on_a_raised_arm_is_cyclic():
    frames = np.arange(150)
    raised = np.interp(frames, [20, 35, 115, 130], [0, 1, 1, 0])
    meta = entry_of(standing(raised * (120 + 15 * np.sin(2 * np.pi * frames / 16))))["_meta"]
    assert meta["cycle_period_frames"] == pytest.approx(16, abs=1)


def test_a_held_pose_is_static_and_measured_from_the_rest_of_other_clips():
    drifting = standing(np.full(60, 90.0), root=STANDING + np.linspace(0, 0.08, 60)[:, None] * UP)
    takes = [take_of(standing(np.zeros(30))), take_of(drifting, distance=3)]
    results = measured(standing(np.zeros(30)), drifting, takes=takes)
    entry = results.gestures[1].entry
    assert (entry["gesture_type"], entry["root.y"]) == ("static", 15)
    assert entry["arm_left.rot"] == pytest.approx(90, abs=0.1)
    assert not results.rest["robust"] and results.rest["n_frames"] == 20


def test_rest_is_robust_only_from_two_recordings():
    one, other = standing(beats(50, 20, 1)), standing(beats(70, 20, 1))
    assert measured(one, other).rest["robust"]
    assert not measured(one, one).rest["robust"]


def test_what_is_out_of_view_is_left_out():
    motion = standing(beats(50, 20, 2))
    take = take_of(motion)
    entry = entry_of(motion, replace(take, size=(1280, int(take.image[0, BODY.index("left_knee"), 1]) - 9)))
    for key in ("leg_left.rot", "knee_right.rot", "root.y_body", "smile.intensity"):
        assert key not in entry and entry["_meta"]["omitted"][key]
    assert "root.y" in entry and humanoid.LEGS[0].upper not in entry["_meta"]["motion"]["rotations"]


def test_an_arm_seen_only_while_raised_is_not_its_own_rest():
    swing = np.r_[np.zeros(30), np.full(40, 80.0)]
    take = take_of(standing(swing))
    take.confidence[:30, [BODY.index("left_elbow"), BODY.index("left_wrist")]] = 0
    entry = entry_of(standing(swing), take)
    assert entry["arm_left.rot"] == pytest.approx(80, abs=2)
    assert entry["_meta"]["parameters"]["arm_left.rot"]["rest"] == "assumed"


def test_face_values_are_means_of_the_frames_that_show_it():
    motion = standing(np.zeros(30))
    face = np.zeros((30, len(FACE_CHANNELS)))
    face[:10, FACE_CHANNELS.index("jawOpen")] = 0.8
    seen = (np.arange(30) < 20) * 1.0
    take = replace(
        take_of(motion),
        face_names=FACE_CHANNELS,
        face=face,
        head=rotations.identity(30),
        face_confidence=seen,
    )
    assert entry_of(motion, take)["jaw.open"] == 0.4


@pytest.mark.parametrize("frames", [1, 2, 5])
def test_a_photo_or_a_moment_is_static(frames):
    assert entry_of(standing(np.zeros(frames)))["gesture_type"] == "static"


def test_smoothing_keeps_a_cubic_and_reduction_keeps_corners():
    cubic = np.linspace(-1, 2, 30)[:, None] ** 3
    assert np.allclose(savitzky_golay(cubic, 4), cubic)
    assert savitzky_golay((-1.0) ** np.arange(30)[:, None], 4).std() < 0.4
