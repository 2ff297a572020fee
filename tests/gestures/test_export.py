import json

import pytest
from motions import take_of, walk

from posebake.cli import main
from posebake.formats.take_file import write_take
from posebake.gestures.config import parse_config

GOOD = {"walk": {"video": "walk.npz"}}


@pytest.fixture
def folder(tmp_path):
    write_take(take_of(walk(0.5)), tmp_path / "walk.npz")
    return tmp_path


def export(folder, *more):
    return main(["gestures", str(folder / "config.json"), "-o", str(folder / "schema.json"), *more])


def read(folder, name):
    return json.loads((folder / f"{name}.json").read_text("utf-8"))


def test_an_entry_describes_its_keypoint_file(tmp_path):
    entry = {
        "keypoints": "a.json",
        "width": 720.0,
        "height": 1280,
        "layout": "COCO-17",
        "units": "mm",
        "up_axis": "-Y",
    }
    given = parse_config({"gestures": {"wave": entry}}, tmp_path / "config.json").gestures[0].settings
    assert (given.width, given.height) == (720, 1280) and isinstance(given.width, int)
    assert (given.layout, given.units, given.up_axis) == ("coco_17", "mm", "minus_y")


def test_adding_wiring_and_seeds(folder):
    idle = {"_meta": {"source": "seed"}, "root.y": 15, "tail.rot": 8}
    pinned = {
        "source": "measured",
        "parameters": {"head.rot": {"source": "seed"}, "body.rot": {"source": "measured"}},
    }
    old = {"idle": idle, "big step": {"_meta": pinned, "head.rot": 33, "body.rot": 99, "tail.rot": 25}}
    (folder / "schema.json").write_text(json.dumps({"gestures": old}), "utf-16")
    (folder / "config.json").write_text(
        json.dumps({"characters": {"owl": {"artboard": 512, "parts": ["root"]}}})
    )
    assert export(folder, "--add", "big step", str(folder / "walk.npz"), "--wire", "chick") == 0
    assert read(folder, "config")["gestures"] == {"big step": {"video": "walk.npz"}}
    entries = read(folder, "schema")["gestures"]
    step = entries["big step"]
    assert (
        entries["idle"] == idle and (step["head.rot"], step["tail.rot"]) == (33, 25) and step["body.rot"] < 30
    )
    assert step["_meta"]["parameters"]["tail.rot"] == {"source": "seed"}
    mappings = read(folder, "parameter_mapping_spec")
    assert mappings["chick"]["runtime_inputs"]["isBigStep"]["gesture"] == "big step"
    assert mappings["owl"]["gesture_parameter_parts"]["idle"]["values"] == {"root.y": 7.5}
    track = read(folder, "gesture_specs")["gestures"]["big step"]["tracks"]["leg_left.rot"]
    assert [key["frame"] for key in track] == sorted({key["frame"] for key in track}) and len(track) > 2


@pytest.mark.parametrize(
    "entry",
    [
        {"video": "missing.mp4"},
        {"video": "config.json.npz"},
        {"video": 3},
        {"vidoe": "walk.npz"},
        None,
        {"video": "walk.npz", "start": "1"},
        {"video": "walk.npz", "person": 0},
        {"video": "walk.npz", "layout": ["coco_17"]},
        {"video": "walk.npz", "width": 1.5},
        {"video": "a\0"},
    ],
)
def test_a_bad_entry_is_named_and_changes_nothing(folder, capsys, entry):
    (folder / "config.json.npz").write_text("not a take")
    (folder / "config.json").write_text(json.dumps({"gestures": {"bow": entry, **GOOD}}))
    (folder / "schema.json").write_text('{"gestures": {}}')
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert export(folder, "--wire", "chick") == 1
    message = capsys.readouterr().err
    assert "'bow'" in message and message.count("\n") == 1
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("old", "cause"),
    [
        ('{"meta": {"version": "4.0"}}', "version 4.0"),
        ('{"gestures": {"idle": {"root.y": "high"}}}', "idle"),
        ("{", "line 1"),
        ("[" * 9999, "levels"),
    ],
    ids=["newer", "invalid", "cut", "deep"],
)
def test_a_schema_whose_seeds_cannot_be_read_is_not_replaced(folder, capsys, old, cause):
    (folder / "config.json").write_text(json.dumps({"gestures": GOOD}))
    (folder / "schema.json").write_text(old)
    assert export(folder) == 1
    assert cause in capsys.readouterr().err and (folder / "schema.json").read_text() == old
