from dataclasses import replace

import numpy as np
import pytest

from posebake.core import rotations
from posebake.core.errors import PosebakeError
from posebake.pointing.examples import examples_in
from posebake.pointing.library import read_library, write_library
from posebake.pointing.segmentation import find_gestures
from posebake.pointing.starter import demonstration, starter_library


def test_jitter_makes_no_false_cuts():
    parts = [demonstration(10, 0), demonstration(80, 40).mirrored(), demonstration(45, -30)]
    local = np.concatenate([part.rotations for part in parts])
    noise = rotations.from_rotation_vector(np.random.default_rng(1).normal(0, 0.03, (*local.shape[:2], 3)))
    found = find_gestures(
        replace(parts[0], root=np.zeros((len(local), 3)), rotations=rotations.multiply(local, noise))
    )
    assert [(s.arm, s.kind) for s in found] == [("left", "point"), ("right", "point"), ("left", "point")]
    assert all(24 <= s.stroke % 81 <= 46 for s in found)


def test_a_recording_may_end_on_the_stroke_but_must_have_one():
    whole = demonstration(30, 10)
    (example,) = examples_in(replace(whole, root=whole.root[:38], rotations=whole.rotations[:38]), "cut")
    assert np.allclose(example.rotations[0], example.rotations[-1])
    with pytest.raises(PosebakeError, match="No gesture"):
        examples_in(replace(whole, root=whole.root[:1], rotations=whole.rotations[:1]), "photo")


def test_a_library_reads_back_and_bad_ones_are_refused(tmp_path):
    path, example = tmp_path / "library.json", starter_library()[3].mirrored()
    write_library([example], path)
    text = path.read_text()
    path.write_text(text, "utf-16", newline="\r\n")
    assert np.allclose(read_library(path)[0].rotations, example.rotations, atol=1e-4)
    for old, new, told in (
        ('"version": 1', '"version": 2', "newer"),
        ('"right"', "7", "damaged"),
        ("]}", "", "not a"),
    ):
        path.write_text(text.replace(old, new))
        with pytest.raises(PosebakeError, match=told):
            read_library(path)
