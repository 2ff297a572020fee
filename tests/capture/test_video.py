import sys

import cv2
import numpy as np
import pytest
from clips import H264, ffmpeg, number_in, numbered_clip, numbered_picture, uneven
from numpy.testing import assert_allclose

from posebake.capture.video import frames_at, probe, read_frames
from posebake.core.errors import PosebakeError

NTSC = np.arange(60) * 1001 / 30000
FORMATS = {
    "h264.mp4": H264,
    "h264.mov": H264,
    "h264.mts": H264,
    "mjpeg.avi": "-c:v mjpeg",
    "h264_b_frames.avi": f"{H264} -bf 2 -x264-params b-adapt=0",
    "mpeg4_b_frames.avi": "-c:v mpeg4 -bf 2 -q:v 2",
    "vp8.webm": "-c:v libvpx",
    "plain.gif": "",
    "mpeg1.mpg": "-q:v 2",
}


def seen(clip, *limits):
    return [(frame.time, number_in(frame.picture)) for frame in read_frames(clip, *limits)]


def assert_timed(path, times, tolerance):
    """Every frame once at its time, and the same where a second worker takes over."""
    clip = probe(path)
    whole = seen(clip)
    assert [number for _, number in whole] == [number % 60 for number in range(len(times))]
    assert_allclose([time for time, _ in whole], times, atol=tolerance)
    for edge in [*np.linspace(0, times[-1], 9), whole[40][0], whole[-1][0]]:
        assert seen(clip, 0, edge) + seen(clip, edge) == whole
    rows = np.array([31, 32, 45, 59])
    again = frames_at(clip, np.array(whole)[rows, 0])
    assert [(row, number_in(frame.picture)) for row, frame in again] == list(enumerate(rows))
    return clip


@pytest.mark.parametrize("name", FORMATS)
def test_29_97_frames_a_second(tmp_path, name):
    tolerance = {".gif": 6e-3, ".webm": 6e-4}.get(name[name.index(".") :], 1e-5)  # their clocks are coarse
    clip = assert_timed(numbered_clip(tmp_path / name, FORMATS[name]), NTSC, tolerance)
    # The last packet of a program stream may have no stamp.
    assert clip.duration == pytest.approx(NTSC[-1], abs=0.04 if name.endswith("mpg") else tolerance)


@pytest.mark.parametrize("name", ["h264.mp4", "vp8.webm", "plain.gif"])
@pytest.mark.parametrize("steps", [(100, 20), (20, 100)])
def test_variable_rate(tmp_path, name, steps):
    times = np.concatenate([[0], np.cumsum(np.repeat(steps, [30, 29]))]) / 1000
    clip = assert_timed(numbered_clip(tmp_path / name, f"{uneven(30, *steps)} {FORMATS[name]}"), times, 1e-5)
    assert clip.duration == pytest.approx(times[-1])


def test_a_program_stream_keeps_its_times_from_any_start(tmp_path):
    clip = probe(numbered_clip(tmp_path / "clip.mpg", FORMATS["mpeg1.mpg"], frames=90))
    whole = seen(clip)
    for row in range(0, 90, 5):
        assert seen(clip, whole[row][0]) == whole[row:]


def test_joined_recordings_play_one_after_the_other(tmp_path):
    path = numbered_clip(tmp_path / "joined.mts")
    path.write_bytes(path.read_bytes() * 2)
    times = np.arange(120) * NTSC[1]
    assert assert_timed(path, times, 1e-4).duration == pytest.approx(times[-1], abs=0.01)


@pytest.mark.parametrize("claimed", [20, 500])
def test_the_headers_frame_count_is_not_believed(tmp_path, claimed):
    path = numbered_clip(tmp_path / "clip.avi", "-c:v mjpeg")
    data = bytearray(path.read_bytes())
    for at in (data.index(b"avih") + 24, data.index(b"strh") + 40):
        data[at : at + 4] = claimed.to_bytes(4, "little")
    path.write_bytes(data)
    assert cv2.VideoCapture(str(path)).get(cv2.CAP_PROP_FRAME_COUNT) == claimed
    assert assert_timed(path, NTSC, 1e-5).duration == pytest.approx(NTSC[-1])


def test_a_real_clip_that_claims_271_frames(data):
    clip = probe(data / "truth" / "opencap_walk" / "video.mp4")
    assert sum(1 for _ in read_frames(clip)) == 75
    assert clip.duration == pytest.approx(74 / 60, abs=0.02)


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_phones_rotation_tag(tmp_path, quarters):
    plain, path = numbered_clip(tmp_path / "plain.mp4"), tmp_path / "phone.mov"
    ffmpeg("-display_rotation", 90 * quarters, "-i", plain, "-c", "copy", path)
    clip, expected = probe(path), np.rot90(numbered_picture(45), quarters)
    assert clip.size == expected.shape[1::-1]
    assert np.abs(next(read_frames(clip, 1.49)).picture - expected.astype(int)).mean() < 5


def test_a_photos_rotation_tag(tmp_path):
    jpeg = cv2.imencode(".jpg", numbered_picture(45))[1].tobytes()
    # One EXIF entry: orientation 6, a quarter turn clockwise.
    exif = b"Exif\0\0MM" + bytes.fromhex("002a 00000008 0001 0112 0003 00000001 00060000 00000000")
    path = tmp_path / "фото %d.JPG"
    path.write_bytes(jpeg[:2] + b"\xff\xe1" + (len(exif) + 2).to_bytes(2) + exif + jpeg[2:])
    clip = probe(path)
    (frame,) = read_frames(clip)
    assert clip.size == (48, 64) and number_in(np.rot90(frame.picture)) == 45


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse some of these names")
@pytest.mark.parametrize(
    "name", ["танец 踊り.mp4", "take%d.mp4", "take:1.mp4", "-i.mp4", "caf\udce9.mp4"], ids=ascii
)
def test_awkward_names(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert_timed(numbered_clip(tmp_path / "clip.mp4").rename(name), NTSC, 1e-5)


@pytest.mark.parametrize("name", ["h264.mp4", "fast.mp4", "mjpeg.avi", "vp8.webm", "plain.gif"])
def test_a_truncated_clip_is_refused(tmp_path, name):
    path = numbered_clip(tmp_path / name, FORMATS.get(name, f"{H264} -movflags faststart"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(PosebakeError, match="cut short"):
        probe(path)


@pytest.mark.parametrize("name", ["notes.txt", "notes.mp4", "notes.gif", "notes.jpg"])
def test_text_is_refused(tmp_path, name):
    (tmp_path / name).write_text("Not a film at all.\n" * 500)
    with pytest.raises(PosebakeError, match=r"not a (video|picture)"):
        probe(tmp_path / name)
