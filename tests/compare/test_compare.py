from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from motions import walk

from posebake.cli import main
from posebake.compare.distance import compare
from posebake.compare.report import svg_of
from posebake.core import humanoid, rotations
from posebake.core.arrays import LEFT, UP


def test_only_the_joint_that_differs_counts():
    first, second = walk(1, 30), walk(2, 50)
    for joint, turn in (("hips", rotations.about(UP, 2.0)), ("head", -rotations.about(LEFT, np.radians(25)))):
        second.rotations[:, humanoid.INDEX[joint]] = turn
    second = replace(second, joints=second.joints - {"leftHand"})
    found = compare(first, second)
    expected = [25 * (joint == "head") for joint in found.joints]
    assert found.degrees == pytest.approx(np.tile(expected, (31, 1)), abs=0.1)
    assert found.only == (("leftHand",), ())
    assert compare(first, second, keep_heading=True).degrees[0, 0] == pytest.approx(np.degrees(2))
    assert ElementTree.fromstring(svg_of(found, "<a> & b"))[0].text == "<a> & b"


def test_an_offset_lines_motions_up():
    first = walk(2)
    later = replace(first, root=first.root[9:], rotations=first.rotations[9:])
    assert compare(first, later, offset=0.3).degrees.max() < 0.01 < 20 < compare(first, later).degrees.max()


def test_the_command(tmp_path, capsys):
    for name, last in (("a", "1,0,0,0"), ("b", "0.8660254,0.5,0,0")):
        (tmp_path / f"{name}.sto").write_text(f"endheader\ntime\tpelvis\n0\t1,0,0,0\n1\t{last}\n")
    inputs = ["compare", str(tmp_path / "a.sto"), str(tmp_path / "b.sto"), "-o"]
    assert main([*inputs, str(tmp_path / "out.csv")]) == 0
    assert "60.00" in capsys.readouterr().out
    assert (tmp_path / "out.csv").read_text().split() == ["time,hips", "0.0000,0.0000", "1.0000,60.0000"]
    assert main([*inputs, str(tmp_path / "out.doc")]) == 1
