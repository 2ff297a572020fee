"""The Careful setting."""

import numpy as np
import pytest

from benchmarks.metrics import JOINTS, read_reference, score
from posebake.capture import models
from posebake.capture.second_opinion import merged
from posebake.core import humanoid
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.keypoints import BODY, BODY_MIRRORED
from posebake.core.settings import Settings
from posebake.pipeline import load_performance

SIDE = 600  # pixels, of the crop
RIGHT = np.eye(7)[0]  # one pixel


@pytest.fixture
def table():
    random = np.random.default_rng(0)
    return np.hstack([random.uniform(0, 400, (33, 2)), random.normal(0, 0.3, (33, 3)), np.ones((33, 2))])


def test_opinions_that_nearly_agree_are_averaged(table):
    aside = table + 4 * RIGHT
    np.testing.assert_allclose(merged(table, [aside, aside], SIDE)[:, 0], table[:, 0] + 2, atol=0.01)


def test_a_stray_point_is_outvoted(table):
    stray = table.copy()
    stray[BODY.index("left_wrist"), 0] += 200
    np.testing.assert_allclose(merged(table, [stray], SIDE)[:, :2], table[:, :2], atol=0.5)


def test_an_opinion_from_behind_still_counts_once_it_is_turned_round(table):
    flipped = table[BODY_MIRRORED] * [1, 1, 1, -1, 1, 1, 1] + 3 * RIGHT
    np.testing.assert_allclose(merged(table, [flipped], SIDE), table + RIGHT, atol=0.01)


def test_it_is_refused_where_the_network_is_missing(data, tmp_path, monkeypatch):
    monkeypatch.setattr(models, "ASSETS", tmp_path)
    with pytest.raises(PosebakeError, match="Turn Careful off"):
        finish(load_performance(data / "clips" / "fullbody_indoor.mp4", Settings(careful=True)))


@pytest.mark.skipif(not models.find_model(models.HEAVY_MODEL), reason="built without the heavy network")
def test_it_brings_a_steep_view_nearer_to_the_truth(data):
    folder, errors = data / "truth" / "pose2sim_single", []
    for careful in (False, True):
        settings = Settings(parts=frozenset({"body"}), careful=careful)
        motion = finish(load_performance(folder / "cam01.mp4", settings)).motion
        track = motion.times, motion.positions()[:, [humanoid.INDEX[joint] for joint in JOINTS]]
        errors.append(score(track, read_reference(folder / "triangulated.trc"))["limb_deg"])
    assert errors[1] < errors[0] - 0.4
