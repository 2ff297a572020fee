import json

import pytest

from posebake.core.errors import PosebakeError
from posebake.formats.map_file import read_map, write_map

BONES = {"hips": "腰", "leftUpperArm": 'Arm "L"'}


@pytest.mark.parametrize("versioned", [False, True])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_both_forms_come_back(tmp_path, versioned, encoding):
    write_map(path := tmp_path / "map.json", BONES, versioned)
    text = path.read_text("utf-8")
    assert (json.loads(text) == BONES) != versioned
    path.write_text(text, encoding)
    assert read_map(path) == BONES


def test_joints_in_any_case_and_cleared_ones(tmp_path):
    (path := tmp_path / "map.json").write_text('{"Hips": "a", "neck": null, "head": ""}')
    assert read_map(path) == {"hips": "a"}


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('{"hips": "a",\n}', "line [12]"),
        ('{"leftUperArm": "a"}', "leftUperArm.*Did you mean leftUpperArm"),
        ('{"hips": 3}', "gives hips 3"),
        ('{"hips": "a", "HIPS": "b"}', "'hips' twice"),
        ('{"version": 3, "bones": {}}', "version 3"),
        ('["hips"]', "not an object"),
        pytest.param("[" * 100_000, "not an object", id="deep"),
        ("{}", "no bones"),
        pytest.param(" " * (2 << 20), "over 1 MB", id="large"),
    ],
)
def test_the_fault_is_named(tmp_path, text, told):
    (path := tmp_path / "map.json").write_text(text)
    with pytest.raises(PosebakeError, match=told):
        read_map(path)


@pytest.mark.parametrize("version", ['"1"', "1.0", '"1.0"', '" v1"'])
def test_the_version_however_it_is_typed(tmp_path, version):
    (path := tmp_path / "map.json").write_text(f'{{"Version": {version}, "Bones": {{"hips": "a"}}}}')
    assert read_map(path) == {"hips": "a"}
