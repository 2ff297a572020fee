import json

import pytest
from batches import report_in, statuses
from filmed_twice import calibration, written

from posebake.batch.job_file import read_jobs
from posebake.batch.plan import Order
from posebake.cli import main
from posebake.core.view_files import ViewFile, ViewFiles

JOB = {"input": "a.mp4", "views": ["b.mp4", "c.mp4"], "view_offset": [None, -1.5], "calibration": "c.toml"}
FILES = {
    "jobs.json": json.dumps([JOB, JOB | {"view_offset": 1}]),
    "jobs.csv": 'input,View,viewoffset,calibration\na.mp4,b.mp4;c.mp4,";-1,5",c.toml\na.mp4,b.mp4|c.mp4,1,\n',
}


@pytest.mark.parametrize("name", FILES)
def test_a_job_lists_its_views(tmp_path, name):
    (tmp_path / name).write_text(FILES[name])
    good, bad = read_jobs(tmp_path / name, Order())
    views = ViewFile(tmp_path / "b.mp4"), ViewFile(tmp_path / "c.mp4", -1.5)
    assert good.views == ViewFiles(views, tmp_path / "c.toml")
    assert "1 values for 2 views" in bad.fault


def test_a_changed_view_or_calibration_is_baked_again(tmp_path):
    def batch():
        assert (
            main(["batch", str(tmp_path / "jobs.json"), "-o", str(tmp_path / "out"), "--format", "bvh"]) == 0
        )
        return statuses(tmp_path / "out")["front"]

    job = {"input": "front.npz", "view": "side.npz", "calibration": "c.toml"}
    (tmp_path / "jobs.json").write_text(json.dumps([job]))
    for name in ("front.npz", "side.npz"):
        written(tmp_path / name, 0, 45)
    calibration(tmp_path / "c.toml", front=0, side=70)
    assert [batch(), batch()] == ["baked", "skipped"]
    assert "side.npz is not used" in report_in(tmp_path / "out")["jobs"][0]["warnings"][0]
    calibration(tmp_path / "c.toml", front=0, side=80)
    assert batch() == "baked"
    written(tmp_path / "side.npz", 80, 45)
    assert batch() == "baked" and not report_in(tmp_path / "out")["jobs"][0]["warnings"]
