from dataclasses import replace

import numpy as np
import pytest
from signed_hands import TRUTH, fingers, hand_points

from posebake.core import rotations
from posebake.core.arrays import UP
from posebake.core.keypoints import HAND
from posebake.core.take import Take
from posebake.core.views import View
from posebake.reconstruct.solve import reconstruct


def close_up(degrees, rows=slice(None), flattened=0.4):
    """A tracker that sees the picture well, but too little of the depth."""
    points = hand_points("right")[rows]
    points = rotations.rotate(
        rotations.about(UP, -np.radians(degrees)), points - points.mean(1, keepdims=True)
    )
    image, sure = points[..., ::2] * [2000, -2000] + 360, np.ones(points.shape[:2])
    world = points * [1, 1 - flattened, 1]
    return Take(np.arange(len(points)) / 30, HAND["right"], image, world, sure, sure, (720, 720))


def error_of(motion):
    exact = reconstruct(close_up(0, flattened=0))[0]
    return np.degrees(rotations.angle_apart(fingers(motion, "right"), fingers(exact, "right")).mean())


@pytest.mark.parametrize("calibrated", [None, (rotations.about(UP, np.radians(70)), np.ones(3))])
def test_a_second_view_of_a_hand_is_timed_and_gives_depth(calibrated):
    view = View("side", (close_up(70, slice(9, None)),), calibrated=calibrated)
    motion, quality = reconstruct(close_up(0), views=[view])
    assert not quality.warnings and float(quality.camera[0].split()[5]) == pytest.approx(-0.3, abs=0.02)
    assert error_of(motion) < 0.6 * error_of(reconstruct(close_up(0))[0])


@pytest.mark.parametrize(
    ("view", "told"),
    [
        (View("b", (close_up(5),)), "too near"),
        (
            View("b", (close_up(70, np.random.default_rng(0).permutation(len(TRUTH.times))),)),
            "same performance",
        ),
        (View("b", (close_up(70),), calibrated=(rotations.about(UP, -1.2), np.ones(3))), "calibration"),
        (View("b", (replace(close_up(70), names=HAND["left"]),)), "does not show its hand"),
    ],
)
def test_a_view_that_does_not_fit_changes_nothing(view, told):
    motion, quality = reconstruct(close_up(0), views=[view])
    assert told in quality.warnings[0]
    assert np.array_equal(motion.rotations, reconstruct(close_up(0))[0].rotations)
