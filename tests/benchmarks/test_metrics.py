import numpy as np
import pytest

from benchmarks.metrics import JOINTS, METRICS, score
from benchmarks.sitting import sitting
from posebake.core import rotations
from posebake.core.arrays import LEFT, UP
from posebake.core.humanoid import INDEX


@pytest.fixture
def track():
    motion = sitting(30)
    return motion.times, motion.positions()[:, [INDEX[joint] for joint in JOINTS]]


@pytest.mark.parametrize(("axis", "degrees", "tilt"), [(UP, 0, 0), (UP, 70, 0), (LEFT, 10, 10)])
def test_only_a_lean_counts_against_the_same_motion(track, axis, degrees, tilt):
    turned = rotations.rotate(rotations.about(axis, np.radians(degrees)), track[1])
    assert score((track[0], turned), track) == dict.fromkeys(METRICS, 0) | {"tilt_deg": tilt}


def test_sliding_is_measured_in_centimetres_a_second(track):
    times, joints = track
    assert score((times, joints + times[:, None, None] * LEFT * 0.2), track)["skate_cm_s"] == 20
