"""Two filmed people, pasted into one picture."""

import cv2
import numpy as np
import pytest
from clips import ffmpeg

from posebake.capture.extraction import Extraction
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.workers import Workers

HIPS = [23, 24]


@pytest.fixture(scope="module")
def pair(data, tmp_path_factory):
    """A large person on the left throughout, and a smaller one on the right who appears after a second."""
    path = tmp_path_factory.mktemp("people") / "pair.mp4"
    layout = (
        "[0]fps=15,scale=-2:480,pad=640:480:0:0:gray[a];[1]fps=15,crop=300:420:140:110,scale=-2:340[b];"
        "[a][b]overlay=360:110:enable='gte(t,1)'"
    )
    inputs = [
        part for name in ("squats_5fps", "fullbody_indoor") for part in ("-i", data / "clips" / f"{name}.mp4")
    ]
    ffmpeg(*inputs, "-filter_complex", layout, "-t", 3, "-pix_fmt", "yuv420p", path)
    return path


def extracted(path, person):
    with Workers() as workers:
        return finish(Extraction(path, Settings(person=person, parts=frozenset({"body"})), workers).take())


def test_the_main_person_is_followed_past_a_newcomer(pair):
    take = extracted(pair, 1)
    assert take.people == 2 and take.tracked.all()
    assert take.image[:, HIPS, 0].max() < 270


def test_the_second_person_is_measured_in_every_frame_that_shows_them(pair):
    take = extracted(pair, 2)
    assert not take.tracked[take.times < 0.95].any()
    assert take.tracked[take.times > 1.6].mean() > 0.85
    assert take.image[take.tracked][:, HIPS, 0].min() > 360


def test_each_person_has_a_picture(pair):
    with Workers() as workers:
        pictures = [
            cv2.imread(str(path)) for path in finish(Extraction(pair, Settings(), workers).portraits())
        ]
    # The first wears pink, and the second black.
    assert [bool(np.any(p[..., 2].astype(int) - p[..., 1] > 120)) for p in pictures] == [True, False]


def test_a_person_who_is_not_there(pair):
    with pytest.raises(PosebakeError, match=r"no person 3 .* Choose 1 to 2"):
        extracted(pair, 3)


def test_a_person_is_followed_across_a_cut(data):
    take = extracted(data / "footage" / "cut.mp4", 1)
    assert take.people == 1 and len(take.cuts) == 1 and take.tracked.all()
