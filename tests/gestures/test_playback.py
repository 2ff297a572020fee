import json

import numpy as np
import pytest

from posebake.core import rotations
from posebake.core.arrays import angle_between
from posebake.core.errors import PosebakeError
from posebake.core.humanoid import ANKLE_HEIGHT, INDEX
from posebake.formats.readers import Kind, kind_of
from posebake.gestures.playback import gesture_motion, load_gesture


def recorded(**motion):
    """The left arm rises by 60 degrees from hanging, and returns, in 24.4 frames."""
    keys = {"leftUpperArm": [[0, 0, 72, 0], [12.2, 0, 12, 0], [24.4, 0, 72, 0]]}
    meta = {
        "source": "measured",
        "fps": 30,
        "parameters": {"arm_left.rot": {"source": "measured", "value": 60}},
        "motion": {"frames": 24.4, "loop": True, "rotations": keys} | motion,
    }
    return {"_meta": meta, "gesture_type": "cyclic", "arm_left.rot": 60}


def bone(motion, start, end):
    positions = motion.positions()
    return positions[:, INDEX[end]] - positions[:, INDEX[start]]


def swing(motion, start="leftUpperArm", end="leftLowerArm"):
    vectors = bone(motion, start, end)
    return np.degrees(angle_between(vectors, vectors[0]))


@pytest.mark.parametrize("rate", [12, 23.976, 30, 60])
def test_a_loop_closes_on_a_whole_frame_even_if_its_keys_do_not(rate):
    motion = gesture_motion(recorded(rotations={"head": [[0, 0, 0, 0], [9, 0, 0, 40], [24, 9, 0, 5]]}), rate)
    assert len(motion.root) - 1 == round(24.4 / 30 * rate)
    assert rotations.angle_apart(motion.rotations[0], motion.rotations[-1]).max() < 1e-6
    assert np.degrees(rotations.angle_of(motion.rotations[:, INDEX["head"]])).max() > 30


@pytest.mark.parametrize("magnitude", [60, 30, 90])
def test_the_entrys_number_sets_the_size_of_the_recorded_motion(magnitude):
    motion = gesture_motion(recorded() | {"arm_left.rot": magnitude}, 30)
    assert swing(motion).max() == pytest.approx(magnitude, abs=0.5)
    assert bone(motion, "rightUpperArm", "rightLowerArm")[:, 2].max() < -0.25  # unseen, so it hangs


def test_a_seed_in_a_measured_entry_sets_the_size_too():
    entry = recorded() | {"arm_left.rot": 30}
    entry["_meta"]["parameters"]["arm_left.rot"] = {"source": "seed"}
    assert swing(gesture_motion(entry, 30)).max() == pytest.approx(30, abs=3)


def test_numbers_alone_fill_in_a_pattern():
    entry = {"_meta": {"source": "seed", "cycle_period_frames": 20}, "gesture_type": "cyclic", "tail.rot": 25}
    numbers = {"arm_right.rot": 80, "leg_left.rot": 30, "root.y_body": 0.2, "brow_left.y": -0.4}
    motion = gesture_motion(entry | numbers, 30)
    assert swing(motion, "rightUpperArm", "rightLowerArm")[[10, 20]] == pytest.approx([80, 0], abs=0.1)
    assert bone(motion, "rightUpperArm", "rightLowerArm")[10, 0] < -0.25  # outward
    assert bone(motion, "leftUpperLeg", "leftLowerLeg")[10, 1] < -0.2  # forward
    assert np.ptp(motion.root[:, 2]) == pytest.approx(0.2 * motion.leg_length, abs=0.01)
    assert motion.face["browDownLeft"] == pytest.approx(0.4)


def test_a_static_pattern_holds_and_opens_a_jaw_bone():
    motion = gesture_motion({"gesture_type": "static", "arm_left.rot": 40, "jaw.open": 0.5}, 30)
    assert swing(motion)[20:] == pytest.approx(40)
    assert "jaw" in motion.joints and rotations.angle_of(motion.rotations[-1, INDEX["jaw"]]) > 0.05


def test_feet_stay_above_the_floor():
    motion = gesture_motion(recorded(root=[[0, 0, 0, 0], [12, 0, 0, -0.3], [24.4, 0, 0, 0]]), 30)
    assert motion.positions()[:, INDEX["leftFoot"], 2].min() > ANKLE_HEIGHT - 1e-6


@pytest.mark.parametrize(
    "entry",
    [
        {"tail.rot": 5},
        {"arm_left.rot": "wide"},
        recorded(frames=1e6),
        recorded(rotations=[]),
        recorded(rotations={"head": [[0, 1], [1, 2, 3, 4]]}),
        recorded(root=[[5, 0, 0, 0], [1, 0, 0, 0]]),
        recorded(face={"jawOpen": [[0, float("nan")]]}),
    ],
)
def test_a_damaged_entry_is_refused(entry):
    with pytest.raises(PosebakeError):
        gesture_motion(entry, 30)


def test_a_gesture_is_chosen_by_name(tmp_path):
    path, seed = tmp_path / "schema.json", {"_meta": {"source": "seed"}, "head.rot": 10}
    path.write_text(json.dumps({"meta": {"version": "3.0"}, "gestures": {"a": seed, "b": seed}}), "utf-16")
    assert kind_of(path) is Kind.SCHEMA
    assert load_gesture(path, "b", 30)[0].name == "b"
    for name in ("", "c"):
        with pytest.raises(PosebakeError, match="'a', 'b'"):
            load_gesture(path, name, 30)
