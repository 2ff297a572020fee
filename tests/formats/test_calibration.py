import contextlib

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from posebake.core.errors import PosebakeError
from posebake.formats.calibration import read_calibration

TURN = [0.3, -1.1, 0.6]
MATRIX = cv2.Rodrigues(np.array(TURN))[0]
LENS = """size = [ 1088.0, 1920.0]
matrix = [ [ 1600.0, 0.0, 530.0], [ 0.0, 1610.0, 950.0], [ 0.0, 0.0, 1.0]]
distortions = [ -0.1, 0.02, 0.001, 0.002]
translation = [ 1, 2, 3]
"""
POSE2SIM = f'[cam_01]\nname = "cam_01"\n{LENS}rotation = {TURN}\nfisheye = false\n[metadata]\nerror = 0.0\n'
FILES = {
    "cam_01": POSE2SIM,
    "A": f'[cam_0]\nname = "A"\n{LENS}rotation = {[[v] for v in TURN]}\nworld_position = [0, 0, 0]\n',
    "cam_2": f"[cameras.2]\ncam_id =2\n{LENS}rotation = {MATRIX.tolist()}\n[cameras.3]\nmatrix = 'null'\n",
    "cam_4": f"fps = 6\n[cam_4]\nport = 4\n{LENS}rotation = {MATRIX.tolist()}\n[charuco]\nrows = 5\n",
}


def read(folder, text, encoding="utf-8"):
    (folder / "c.toml").write_text(text, encoding)
    return read_calibration(folder / "c.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_each_tools_file_gives_the_same_camera(tmp_path, name, encoding):
    (camera,) = read(tmp_path, FILES[name].replace("\n", "\r\n"), encoding)
    assert (camera.name, camera.size, camera.fisheye) == (name, (1088, 1920), False)
    assert [*camera.focal, *camera.principal] == [1600, 1610, 530, 950]
    assert camera.distortions.tolist() == [-0.1, 0.02, 0.001, 0.002, 0, 0, 0, 0]
    assert np.allclose(camera.pose[0], MATRIX) and camera.pose[1].tolist() == [1, 2, 3]


def test_a_camera_that_was_not_placed_keeps_its_lens(tmp_path):
    (camera,) = read(tmp_path, f"[cameras.0]\n{LENS}rotation = 'null'\nrotation_count = -1\n")
    assert (camera.pose, camera.turn, camera.focal[0]) == (None, 270, 1600)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("[cam_01]", "{", "is not TOML"),
        ("matrix", "other", "no camera with a matrix"),
        ("size", "other", "'cam_01' has no size"),
        ("1600.0", "nan", "not finite"),
        ("1600.0", "0", "no lens's"),
        ("1600.0", "'wide'", "other things than numbers"),
        ("[ 1, 2, 3]", "[1, 2]", "translation of 2 numbers"),
        (str(TURN), str((2 * MATRIX).tolist()), "rotation that is none"),
        ("[ 1, 2, 3]", "[" * 5000, "is not TOML"),
    ],
    ids=lambda text: text[:20],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, old, new, told):
    with pytest.raises(PosebakeError, match=told):
        read(tmp_path, POSE2SIM.replace(old, new))


@given(
    st.integers(0, len(POSE2SIM)), st.integers(0, 9), st.sampled_from(["", "[", "-", "inf", "9" * 400, "{}"])
)
def test_damage_gives_finite_numbers_or_a_message(tmp_path, at, count, text):
    with contextlib.suppress(PosebakeError):
        for camera in read(tmp_path, POSE2SIM[:at] + text + POSE2SIM[at + count :]):
            assert np.isfinite([*camera.focal, *camera.distortions]).all() and camera.focal.min() > 0
