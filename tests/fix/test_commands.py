"""A corrections file through the command line and a job file."""

import json

from batches import report_in
from motions import exact_take_of, limb_vectors, walk

import posebake
from posebake.cli import main
from posebake.formats.take_file import write_take


def write(path, *entries):
    path.write_text(json.dumps({"format": "posebake-corrections", "version": 1, "corrections": entries}))


def test_a_job_applies_its_file_and_a_wrong_file_changes_nothing(tmp_path, capsys):
    write_take(exact_take_of(walk()), tmp_path / "walk.npz")
    raised = {"kind": "pose", "time": 0.5, "part": "left_arm", "directions": {"leftUpperArm": [0, 0, 2]}}
    write(tmp_path / "good.json", raised)
    write(tmp_path / "late.json", raised, raised | {"time": 9})
    (tmp_path / "jobs.csv").write_text("input,corrections,format\nwalk.npz,good.json,bvh\n")
    assert main(["batch", str(tmp_path / "jobs.csv"), "-o", str(tmp_path / "out")]) == 0
    assert "Applied 1 correction." in report_in(tmp_path / "out")["jobs"][0]["notes"]
    result = tmp_path / "out" / "walk.bvh"
    heights = limb_vectors(posebake.load(result).motion)[[0, 15], 0, 2]
    assert heights[0] < -0.2 and heights[1] > 0.2

    before, late = result.read_bytes(), str(tmp_path / "late.json")
    assert main(["bake", str(result), "--corrections", late, "-o", str(tmp_path / "walk.anim")]) == 1
    assert "entry 2 (pose): It is at 9 s" in capsys.readouterr().err
    assert result.read_bytes() == before and not (tmp_path / "walk.anim").exists()
