"""Each figure answers to the fault that it is for, on a body whose faults we put there."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.body import Body, stored_body
from benchmarks.flaws import flaws
from benchmarks.framing import cameras_for
from benchmarks.metrics import JOINTS
from benchmarks.scoring import Truth, score_rendered
from benchmarks.shots import SETS, SHOTS
from benchmarks.sitting import sitting
from benchmarks.staging import stage
from posebake.core import humanoid, rotations
from posebake.core.arrays import FORWARD, LEFT, UP, length


@pytest.fixture(scope="module")
def body():
    motion = sitting(30)
    tables = motion.positions(), motion.world_rotations()
    places, turns = (dict(zip(humanoid.JOINTS, table.swapaxes(0, 1), strict=True)) for table in tables)
    return Body(motion.times, places, turns, {joint: path[0] for joint, path in places.items()})


def scores(baked, true, focal=1000):
    return score_rendered(baked, Truth(true, slice(None), np.full(len(true.times), 1000)), focal)


def moved(body, by, joints=humanoid.JOINTS):
    return replace(body, places=body.places | {joint: body.places[joint] + by for joint in joints})


def turned(body, joint, turn):
    return replace(body, turns=body.turns | {joint: rotations.multiply(body.turns[joint], turn)})


def hand_at_mouth(body, away):
    """The left hand's nearest point is about `away` metres before the mouth."""
    hand = ("leftHand", *humanoid.FINGER_JOINTS["left"])
    flat = replace(body, places=body.places | dict.fromkeys(hand, body.places["leftHand"]))
    return moved(flat, body.beside("head", FORWARD * (0.14 + away)) - body.places["leftHand"], hand)


def test_a_turned_head_counts_and_the_heading_does_not(body):
    turn, nodding = rotations.about(UP, 1.0), turned(body, "head", rotations.about(LEFT, np.radians(20)))
    baked = replace(
        body,
        places={joint: rotations.rotate(turn, path) for joint, path in nodding.places.items()},
        turns={joint: rotations.multiply(turn, own) for joint, own in nodding.turns.items()},
    )
    figures = scores(baked, stored_body({name: np.array(a) for name, a in body.arrays().items()}))
    assert [figures[f"{part}_deg"] for part in ("head", "trunk", "hand", "foot")] == pytest.approx(
        [20, 0, 0, 0], abs=0.01
    )


def test_missed_and_false_touches_are_told_apart(body):
    raised = moved(body, UP * 2, ("rightHand", *humanoid.FINGER_JOINTS["right"]))
    touching, clear = hand_at_mouth(raised, 0), hand_at_mouth(raised, 0.15)
    assert scores(touching, touching)["touch_cm"] < 2
    missed, stuck = scores(clear, touching), scores(touching, clear)
    assert (missed["touch_cm"], missed["false_pct"]) == (pytest.approx(14, abs=2), 0)
    assert (stuck["touch_cm"], stuck["false_pct"]) == (None, 100)


def test_lens_distance_and_rise_are_shares_of_the_truth(body):
    progress = body.times[:, None] / body.times[-1]
    true, baked = (moved(body, progress * (FORWARD * far + UP * high)) for far, high in ((4, 1), (3, 1.5)))
    figures = scores(baked, true, focal=1200)
    assert [figures[f"{name}_pct"] for name in ("lens", "distance", "rise")] == pytest.approx(
        [20, -25, 50], abs=0.5
    )


def test_flaws_show_only_where_they_are(body):
    quiet = ("float_cm", "sink_cm", "glide_pct", "body_pops", "wrist_pops", "finger_pops")
    assert [flaws(body)[name] for name in quiet] == pytest.approx([0] * 6, abs=0.01)
    assert flaws(moved(body, UP * 0.1))["float_cm"] == pytest.approx(10, abs=0.01)
    assert flaws(moved(body, UP * -0.1))["sink_cm"] == pytest.approx(8.5, abs=0.01)
    assert flaws(moved(body, body.times[:, None] * FORWARD))["glide_pct"] == 100
    jerk = rotations.about(UP, np.radians(20) * (np.arange(len(body.times)) == 40))
    popped = flaws(turned(body, "leftHand", jerk))
    assert (popped["body_pops"], popped["wrist_pops"]) == (0, pytest.approx(12, abs=0.1))


def test_cameras_crop_and_move_as_their_shots_say(body):
    walker = moved(body, body.times[:, None] * FORWARD * 0.7)

    def in_view(name, subject):
        cameras = cameras_for(SHOTS[name], subject, 9)
        pixels = np.array([c.project(p) for c, p in zip(cameras, subject.at(*JOINTS), strict=True)])
        return ((pixels > 0) & (pixels < SHOTS[name].size)).all(-1)

    assert all(in_view(shot.name, walker).all() for shot in SETS["camera"])
    assert in_view("legs_out", body.frames(slice(10))).all(0).tolist()[6::4] == [True, False]  # hip, ankle
    assert in_view("in_and_out", walker).any(1)[[0, 75, -1]].tolist() == [False, True, False]
    first, *_, last = cameras_for(SHOTS["follow"], walker, 9)
    assert length(last.matrix_world[:3, 3] - first.matrix_world[:3, 3]) == pytest.approx(3.5, abs=0.05)
    first, *_, last = cameras_for(SHOTS["zoom"], walker, 9)
    assert last.focal == pytest.approx(2 * first.focal)


def test_the_truth_does_not_move_with_retargeting(data):
    """Figures from different versions compare only while this holds. The hands here are on the hips."""
    joints = stage(SHOTS["hands_on_hips"], data).body.at("leftHand", "rightHand", "leftFoot")[60]
    assert joints == pytest.approx(
        np.array([[-1.769, 0.49, 1.045], [-1.923, 0.082, 1.022], [-1.816, 0.369, 0.128]]), abs=0.002
    )
