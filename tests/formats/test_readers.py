import subprocess
import sys

import pytest

from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.formats import readers
from posebake.formats.readers import READERS, Kind, reader_for, suffixes_of
from posebake.pipeline import load_performance

FILES = {
    "a.MP4": ("", "a clip"),
    "a.xyz": ("", "a clip or photo"),
    "schema.json": ('{"gestures": []}', "a gesture schema"),
    "openpose.json": ('{"version": 1.3, "People" : []}', "OpenPose keypoints"),
    "alphapose.json": ('[{"image_id": "0.jpg", "keypoints": []}]', "AlphaPose keypoints"),
    "mmpose.json": ('{"people": 2, "image_id": 0, "instances": []}', "MMPose keypoints"),
    "coco.json": ('{"images": [{"id": 1, "file_name": "a.jpg"}', "a COCO annotation file"),
    "dot.csv": ("PacketCounter,SampleTimeFine", "an Xsens DOT recording"),
    "imu.txt": ("DataType=Quaternion", "an OpenSense recording"),
    "dlc.csv": ("scorer\nbodyparts\ncoords", "a DeepLabCut table"),
    "points.csv": ("frame,keypoint,x,y,z", "a table of points"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_known_by_suffix_and_content(tmp_path, name):
    text, expected = FILES[name]
    (tmp_path / name).write_text(text)
    assert reader_for(tmp_path / name).name == expected


@pytest.mark.parametrize("reader", READERS, ids=lambda reader: reader.name)
def test_each_row_is_complete(reader):
    assert all(suffix == suffix.lower() and suffix[0] == "." for suffix in reader.suffixes)
    read_elsewhere = reader.kind in (Kind.FOOTAGE, Kind.SCENE, Kind.SCHEMA)
    assert bool(reader.reads) != bool(read_elsewhere or reader.advice)
    for name in filter(None, (reader.reads, reader.test, reader.folder_test)):
        assert callable(readers._function(name))


def test_one_row_refuses_a_format_with_advice(tmp_path, monkeypatch):
    row = readers.Reader("an MMD motion", Kind.ANIMATION, (".vmd",), advice="Convert it to BVH.")
    monkeypatch.setattr(readers, "READERS", (row, *READERS))
    (tmp_path / "a.vmd").write_text("Vocaloid")
    with pytest.raises(PosebakeError, match=r"is an MMD motion.*Convert it to BVH"):
        finish(load_performance(tmp_path / "a.vmd", Settings()))
    assert ".vmd" not in suffixes_of()


def test_the_table_loads_without_numpy():
    code = "import sys, posebake.formats.readers as r; r.suffixes_of(); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
