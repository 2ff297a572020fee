"""Bakes of filmed clips, against their true motion. docs/accuracy.md gives the metrics and the method."""

import pytest

from benchmarks.accuracy import baked
from benchmarks.cases import FILMED
from benchmarks.metrics import read_reference, score

# The worst that each clip may score: its figure in docs/accuracy.md, plus room for another processor's
# rounding. Lower a limit when its figure improves.
METRICS = ("limb_deg", "tilt_deg", "skate_cm_s", "path_cm")
LIMITS = {
    "opencap_walk":   ( 6.9, 2.0, 1.5, 2.6),
    "opencap_squat":  ( 6.0, 2.4, 1.0, 2.4),
    "pose2sim_cam01": (11.8, 1.2, 5.8, 4.7),
    "pose2sim_cam02": (10.2, 2.3, 4.5, 3.8),
}  # fmt: skip


@pytest.mark.parametrize("name", FILMED)
def test_a_bake_stays_near_the_true_motion(data, name):
    clip, truth = (data / "truth" / file for file in FILMED[name])
    scores = score(baked(clip, data / "rigs" / "rpm_male_arkit.glb"), read_reference(truth))
    worse = {
        metric: f"{scores[metric]} is over {limit}"
        for metric, limit in zip(METRICS, LIMITS[name], strict=True)
        if not scores[metric] <= limit  # A score that could not be measured is no pass.
    }
    assert not worse


def test_a_table_of_the_clips_landmarks_bakes_like_the_clip(data):
    table, truth = data / "awkward" / "mediapipe_named.csv", data / "truth" / FILMED["opencap_walk"][1]
    bake = baked(table, data / "rigs" / "rpm_male_arkit.glb", fps=60)
    scores = score(bake, read_reference(truth))
    assert scores["limb_deg"] <= LIMITS["opencap_walk"][0]
    assert scores["skate_cm_s"] <= 4
