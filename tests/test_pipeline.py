"""What the pipeline adds to a solve: several people on one floor, and trimming."""

import json
from dataclasses import replace

import numpy as np
import pytest
from motions import take_of
from numpy.testing import assert_allclose, assert_array_equal
from planted_motions import walking

import posebake
from posebake.core.arrays import length
from posebake.core.settings import Settings
from posebake.formats.take_file import write_take

COCO = [0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]  # among MediaPipe's points
PICTURE = Settings(width=1280, height=720, focal_length=27, fps=30)


def test_two_people_keep_their_places_on_one_floor(tmp_path):
    near = walking(1.5)
    far = replace(near, root=near.root + np.array([1.6, 1.2, 0]))
    rows = [
        {
            "image_id": f"{frame}.jpg",
            "idx": who,
            "score": 1,
            "keypoints": np.insert(points, 2, 1, 1).ravel().tolist(),
        }
        for who, motion in enumerate((near, far))
        for frame, points in enumerate(take_of(motion).image[:, COCO])
    ]
    (path := tmp_path / "pair.json").write_text(json.dumps(rows))
    first, second = (posebake.load(path, replace(PICTURE, person=person)) for person in (1, 2))
    apart = (second.motion.root - first.motion.root) * near.leg_length / first.motion.leg_length
    assert length(apart - [1.6, 1.2, 0]).mean() < 0.25
    assert np.abs(apart[:, 2]).mean() < 0.03
    assert any("relative to person 1, who" in note for note in second.notes)
    by_steps = posebake.load(path, replace(PICTURE, person=2, travel="steps"))
    assert not by_steps.motion.root[0, :2].any()
    assert any("is not known" in note for note in by_steps.notes)


def test_trimming_is_offered_and_leaves_the_rest_as_it_was(tmp_path):
    take = take_of(walking(3))
    seen = np.isin(np.arange(len(take.times)), [2, 3, *range(24, 70)])[:, None]  # a glimpse comes first
    take = replace(take, confidence=take.confidence * seen, sharpness=take.sharpness * seen)
    write_take(take, path := tmp_path / "late.npz")
    whole, trimmed = (posebake.load(path, Settings(trim=trim)) for trim in (False, True))
    assert any("first 0.8 s and the last 0.7 s. Trim (--trim)" in note for note in whole.notes)
    assert (whole.delay, trimmed.delay) == (0, pytest.approx(0.8))
    assert_array_equal(trimmed.motion.rotations, whole.motion.rotations[24:70])
    assert_allclose(trimmed.motion.cameras[0].times, trimmed.take.times, atol=1e-6)
