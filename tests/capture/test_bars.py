import cv2
import numpy as np
import pytest
from clips import H264, ffmpeg, person_clip, random_take
from numpy.testing import assert_allclose

from posebake.capture import calls
from posebake.capture.bars import bars_of
from posebake.capture.extraction import Extraction
from posebake.capture.video import read_frames
from posebake.core.files import SAMPLE_CLIP
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.core.take import NO_BARS
from posebake.core.workers import Workers
from posebake.formats.take_file import read_take, write_take
from posebake.reconstruct.solve import reconstruct

SUBTITLE, LOGO = "drawbox=200:410:240:12:white:fill", "drawbox=20:20:60:30:red:fill"


@pytest.mark.parametrize(
    ("filters", "bars"),
    [
        ("scale=202:360,pad=640:360:218:0", (218, 0, 220, 0)),
        (f"scale=202:360,pad=640:360:218:0,{LOGO}", (218, 0, 220, 0)),
        (f"scale=640:280,pad=640:480:0:100,{SUBTITLE}", (0, 100, 0, 100)),
        ("scale=480:270,pad=640:360:80:44", (80, 44, 80, 46)),
        ("scale=500:360,pad=640:360:140:0", (140, 0, 0, 0)),
        ("scale=480:360,pad=640:360:80:0:0x101010", (80, 0, 80, 0)),
        ("scale=480:360,fade=in:0:4,pad=640:360:80:0", (80, 0, 80, 0)),
        ("scale=480:360,lutrgb=val/6:val/6:val/6:val/6,pad=640:360:80:0", (80, 0, 80, 0)),
        ("scale=480:360,drawbox=420:0:60:300:black:fill,pad=640:360:80:0", (80, 0, 80, 0)),
        ("scale=640:360", NO_BARS),
        ("scale=640:360,fade=in:0:30", NO_BARS),
        ("scale=640:360,lutrgb=val/12:val/12:val/12:val/12", NO_BARS),
        ("scale=640:360,vignette=PI/2", NO_BARS),
        ("scale=640:360,drawbox=0:0:200:360:black:fill:enable='lt(n,4)'", NO_BARS),
        ("scale=640:360,drawbox=0:0:640:360:black:fill", NO_BARS),
    ],
)
def test_bars_are_told_from_darkness(tmp_path, small, filters, bars):
    ffmpeg("-i", small, "-vf", filters, *H264.split(), "-crf", 28, tmp_path / "clip.mp4")
    assert_allclose(calls.probe(tmp_path / "clip.mp4").bars, bars, atol=1)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return person_clip(tmp_path_factory.mktemp("clip") / "small.mp4", frames=8)


def test_a_figure_before_a_black_backdrop_has_none():
    picture = np.zeros((360, 640, 3), np.uint8)
    cv2.rectangle(picture, (285, 60), (355, 350), (200, 200, 200), -1)
    cv2.rectangle(picture, (170, 100), (470, 118), (200, 200, 200), -1)
    assert bars_of(iter([picture])) == NO_BARS


def test_a_clip_without_bars_costs_one_frame():
    pictures = iter([next(read_frames(calls.probe(SAMPLE_CLIP))).picture] * 3)
    assert bars_of(pictures) == NO_BARS and len(list(pictures)) == 2


def test_a_take_keeps_its_bars_and_gives_them_up(tmp_path):
    take = random_take()
    framed = take.in_frame((1000, 500), (300, 20, 60, 0))
    assert_allclose(framed.image, take.image + np.array([300, 20]))
    assert framed.picture_size == (640, 480) and framed.centre.tolist() == [620, 260]
    write_take(framed, tmp_path / "take.npz")
    assert_allclose(read_take(tmp_path / "take.npz").without_bars().image, take.image, atol=1e-3)


def test_a_clip_in_bars_moves_as_it_does_without(tmp_path, small):
    lossless = ("-c:v", "libx264", "-qp", 0)
    ffmpeg("-i", small, "-vf", "crop=280:360", *lossless, tmp_path / "plain.mp4")
    ffmpeg("-i", tmp_path / "plain.mp4", "-vf", "pad=800:360:300:0", *lossless, tmp_path / "bars.mp4")
    with Workers() as workers:
        plain, barred = (
            finish(Extraction(tmp_path / name, Settings(), workers).take())
            for name in ("plain.mp4", "bars.mp4")
        )
    assert (barred.size, barred.bars) == ((800, 360), (300, 0, 220, 0))
    found = plain.confidence > 0
    assert_allclose(barred.image[found], plain.image[found] + [300, 0], atol=0.5)
    assert_allclose(reconstruct(barred)[0].positions(), reconstruct(plain)[0].positions(), atol=0.005)
