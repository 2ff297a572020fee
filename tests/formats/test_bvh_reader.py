import numpy as np
import pytest

from posebake.core.errors import PosebakeError
from posebake.formats.bvh_reader import read_bvh

BVH = """HIERARCHY
ROOT Root Joint
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Arm
  {
    OFFSET 2.5 0 0
    CHANNELS 0
    End Site { OFFSET 1 0 0 }
  }
}
MOTION
Frames: 2
Frame Time: 0.00833
0 0 0 0 0 0
1 0 0 90 0 90
"""


def read(tmp_path, text, rate=0.0, encoding="utf-8"):
    (tmp_path / "a.bvh").write_bytes(text.encode(encoding))
    return read_bvh(tmp_path / "a.bvh", rate)


@pytest.mark.parametrize(("old", "new"), [("", ""), ("\n", "\r\n"), (".", ","), ("Frames: 2", "Frames: 3")])
def test_channels_apply_in_their_order(tmp_path, old, new):
    recording = read(tmp_path, BVH.replace(old, new), encoding="utf-16")
    assert recording.rate == 120 and list(recording.rig.index) == ["Root Joint", "Arm"]
    assert np.allclose(recording.heads[:, 1], [[2.5, 0, 0], [1, 0, -2.5]])


def test_a_missing_rate_can_be_given(tmp_path):
    with pytest.raises(PosebakeError, match="--fps"):
        read(tmp_path, BVH.replace("0.00833", "0"))
    assert read(tmp_path, BVH.replace("0.00833", "0"), 25).rate == 25


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("0 90\n", "", "10 numbers"),
        ("90 0", "nan 0", "finite"),
        ("}\nM", "M", "closed"),
        ("MOTION", "", "MOTION"),
    ],
)
def test_damage_is_named(tmp_path, old, new, told):
    with pytest.raises(PosebakeError, match=told):
        read(tmp_path, BVH.replace(old, new))
