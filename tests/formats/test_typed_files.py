"""Files that people type, in their own code pages and spellings; and files that are something else."""

import json
import shutil
from pathlib import Path

import pytest

import posebake
from posebake.batch.folders import orders_in
from posebake.batch.job_file import read_jobs
from posebake.batch.plan import Order, Target
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.settings import Settings
from posebake.formats.map_file import read_map
from posebake.formats.text import read_text
from posebake.gestures.config import read_config

DEFAULTS = Order(targets=(Target(Path("rig.glb")),))


@pytest.fixture(autouse=True, params=["utf-8", "cp1252"])
def code_page(request, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: request.param)


def jobs(path, name, encoding, notes="none"):
    path.write_bytes(f"input,name,notes\na.mp4,{name},{notes}\nb.mp4,plain,\n".encode(encoding))
    return read_jobs(path, DEFAULTS)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Лиго Вонину", "cp1251"),
        ("宝擦蔡倦", "gbk"),
        ("걷기", "cp949"),
        ("Χορός", "cp1253"),
        ("Łódź", "cp1250"),
    ],
)
def test_an_unknown_code_page_is_named_and_never_garbled(tmp_path, name, encoding):
    first, second = jobs(tmp_path / "a.csv", name, encoding)
    assert "encoding" in first.fault
    assert "UTF-8" in first.fault
    assert not second.fault
    assert not jobs(tmp_path / "a.csv", "walk", encoding, name)[0].fault
    (tmp_path / "map.json").write_bytes(f'{{"hips": "{name}"}}'.encode(encoding))
    with pytest.raises(PosebakeError, match="encoding"):
        read_map(tmp_path / "map.json")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Größe à 5° ação", "cp1252"), ("l\u2019été “x”", "cp1252"), ("歩く左足", "cp932")]
)
def test_code_pages_that_can_be_told_are_read(tmp_path, name, encoding):
    assert jobs(tmp_path / "a.csv", name, encoding)[0].name == name


def test_this_computers_code_page_and_a_declared_one_are_read(tmp_path, monkeypatch):
    text = '<?xml version="1.0" encoding="windows-1253"?><svg id="Χορός"/>'
    (tmp_path / "a.svg").write_bytes(text.encode("cp1253"))
    assert read_text(tmp_path / "a.svg", "drawing", 999) == text
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert jobs(tmp_path / "a.csv", "Лиго", "cp1251")[0].name == "Лиго"


def config(path, **entry):
    document = {
        "Version": "1",
        "GESTURES": {"Bow": {"Video": "a.mp4", **entry}},
        "Characters": {"c": {"Parts": []}},
    }
    path.write_text(json.dumps(document))
    return read_config(path)


def test_gesture_keys_in_any_case_with_typos_named(tmp_path):
    found = config(tmp_path / "a.json", Start=1.5, END=3, FocalLength=50, notes="x", mirror=True)
    assert found.gestures[0].name == "Bow"
    assert found.gestures[0].settings == Settings(start=1.5, end=3, focal_length=50)
    assert found.characters[0].parts == ()
    assert ["'mirror'" in note for note in found.notes] == [True]
    with pytest.raises(PosebakeError, match=r"'persn'.*Did you mean person"):
        config(tmp_path / "a.json", persn=2)
    with pytest.raises(PosebakeError, match="'end' twice"):
        config(tmp_path / "a.json", end=2, End=3)


@pytest.mark.parametrize(
    ("name", "text", "told"),
    [
        ("a.amc", ":FULLY-SPECIFIED", "ASF/AMC.*BVH"),
        ("a.asf", ":version 1.10", "ASF/AMC.*BVH"),
        ("a.mot", "inDegrees=yes", "OpenSim.*trc"),
        ("a.sto", "inDegrees=yes\nendheader\ntime\thip\n0\t1", "OpenSim.*trc"),
        ("a.vmd", "Vocaloid Motion Data", "MikuMikuDance.*fbx"),
        ("a.csv", "\ufeffFormat Version,1.23,Take Name,walk\nFrame,Time,X,Y,Z", "Motive.*C3D"),
        ("a.csv", "Trajectories\r\n100\r\n,,Ann:LASI", "Vicon.*C3D"),
        ("a.tsv", "NO_OF_FRAMES\t9\nNO_OF_CAMERAS\t8", "Qualisys.*C3D"),
        ("a.pkl", "(dp0", "pickle.*savez"),
        ("a.txt", "words", "table"),
    ],
)
def test_what_cannot_be_baked_is_named_with_a_way_to_convert_it(tmp_path, name, text, told):
    (tmp_path / name).write_bytes(text.encode())
    with pytest.raises(PosebakeError, match=told):
        posebake.load(tmp_path / name)


def test_a_batch_passes_over_our_own_files(tmp_path):
    stored, folder = Path(__file__).parents[1] / "compatibility" / "releases" / "0.1.0", tmp_path / "in"
    for place in (folder, folder / "below"):
        shutil.copytree(stored / "gestures", place)
    for name in ("library.json", "saved.bones.json", "jobs.csv", "walk.npz"):
        shutil.copy(stored / name, folder)
    for name in ("forces.mot", "readme.txt"):
        (folder / name).write_text("words")
    (folder / "fixes.json").write_text('{"corrections": []}')
    (folder / "compared.csv").write_text("time,hips,spine\n0,1,2")
    orders, _ = finish(orders_in(folder, DEFAULTS, tmp_path / "out"))
    assert [order.input.name for order in orders] == ["walk.npz"]
