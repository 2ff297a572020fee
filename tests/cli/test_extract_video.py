import cv2
import imageio_ffmpeg
import numpy as np
import pytest
from clips import ffmpeg, person_clip, posebake


def test_a_sequence_of_odd_size_becomes_a_playable_video_with_a_skeleton(tmp_path):
    (tmp_path / "shot").mkdir()
    clip = person_clip(tmp_path / "clip.mp4", 3)
    ffmpeg("-i", clip, "-vf", "scale=641:361,format=gray", tmp_path / "shot" / "%d.png")
    result = posebake("extract", "shot", "-o", "out.mp4", "--fps", 12, "--parts", "body", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    about, *frames = imageio_ffmpeg.read_frames(str(tmp_path / "out.mp4"))
    assert (about["codec"], about["pix_fmt"][:7], len(frames)) == ("h264", "yuv420p", 3)
    assert about["fps"] == pytest.approx(12)
    hsv = cv2.cvtColor(np.frombuffer(frames[2], np.uint8).reshape(360, 640, 3), cv2.COLOR_RGB2HSV)
    assert (hsv[..., 1:] > 100).all(2).sum() > 200 and hsv[..., 2].std() > 10
