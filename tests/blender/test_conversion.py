"""AV1, which OpenCV's wheels for Linux and macOS cannot decode, and Blender can."""

import numpy as np
import pytest
from clips import ffmpeg, number_in, numbered_clip, numbered_picture
from numpy.testing import assert_allclose

from posebake.capture import calls
from posebake.capture.video import frames_at, read_frames
from posebake.core.jobs import finish
from posebake.core.workers import Workers

AV1 = "-c:v libaom-av1 -cpu-used 8 -g 30 -pix_fmt yuv420p"


def test_a_range_keeps_the_clips_own_times(tmp_path):
    path = numbered_clip(tmp_path / "клип #1 {a}.webm", AV1, frames=150)
    with Workers() as workers:
        clip = finish(workers.call("", calls.probe, path, 2.0, 3.5))
        frames = list(read_frames(clip, 2.0, 3.5))
        times = np.array([frame.time for frame in frames])
        again = [number_in(frame.picture) for _, frame in frames_at(clip, times[[30, 40]])]
    assert [number_in(frame.picture) for frame in frames] == list(range(60, 105)) and again == [90, 100]
    assert_allclose(times, np.arange(60, 105) * 1001 / 30000, atol=1e-3)
    assert clip.duration == pytest.approx(149 * 1001 / 30000, abs=1e-3)
    assert [file.name for file in tmp_path.iterdir()] == [path.name]
    assert clip.path == path or not clip.path.exists()


def test_a_phones_rotation_tag(tmp_path):
    plain, path = numbered_clip(tmp_path / "plain.mp4", AV1, frames=6), tmp_path / "phone.mp4"
    ffmpeg("-display_rotation", 90, "-i", plain, "-c", "copy", path)
    with Workers() as workers:
        frames = list(read_frames(finish(workers.call("", calls.probe, path))))
    assert len(frames) == 6
    assert np.abs(frames[5].picture - np.rot90(numbered_picture(5)).astype(int)).mean() < 5
