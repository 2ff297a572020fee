"""When assets are made again, and when they are left alone."""

from unittest.mock import Mock

import pytest

from tooling import assets


@pytest.fixture
def make(tmp_path, monkeypatch):
    """Stands in for the slow step. The recipe and the rigs are files in `tmp_path`."""
    make = Mock(return_value={"models/a.task": b"a", "models/b.task": b"b"})
    (tmp_path / "recipe.py").write_text("first")
    (tmp_path / "rig.glb").write_text("first")
    monkeypatch.setattr(assets, "_files_from_wheels", make)
    monkeypatch.setattr(assets.heavy_model, "find", lambda: None)
    monkeypatch.setattr(assets, "RECIPE", [tmp_path / "recipe.py"])
    monkeypatch.setattr(assets, "RIGS", tmp_path)
    monkeypatch.setenv("POSEBAKE_MODELS", str(tmp_path))
    return make


@pytest.fixture
def folder(make, tmp_path):
    assets.prepare(tmp_path / "assets")
    return tmp_path / "assets"


def test_a_current_folder_is_not_touched(folder, make):
    before = {path: path.stat().st_mtime_ns for path in folder.rglob("*")}
    assets.prepare(folder)
    assert make.call_count == 1
    assert {path: path.stat().st_mtime_ns for path in folder.rglob("*")} == before


def test_a_changed_recipe_replaces_and_removes_only_its_own_files(folder, make, tmp_path):
    (folder / "models/mine.task").write_bytes(b"mine")
    (tmp_path / "recipe.py").write_text("second")
    make.return_value = {"models/a.task": b"new"}
    assets.prepare(folder)
    models = {path.name: path.read_bytes() for path in (folder / "models").iterdir()}
    assert models == {"a.task": b"new", "mine.task": b"mine"}


def test_the_heavy_network_is_added_once_it_can_be_had(folder, make, tmp_path, monkeypatch):
    monkeypatch.setattr(assets.heavy_model, "find", lambda: tmp_path)
    assets.prepare(folder)
    assert [call.args for call in make.call_args_list] == [(None,), (tmp_path,)]


def test_a_damaged_model_is_made_again(folder):
    (folder / "models/a.task").write_bytes(b"damaged")
    assets.prepare(folder)
    assert (folder / "models/a.task").read_bytes() == b"a"


def test_a_damaged_face_model_is_not_shipped(folder):
    (folder / "models/face_landmarker.task").write_bytes(b"damaged")
    assets.prepare(folder)
    assert not (folder / "models/face_landmarker.task").exists()


def test_rigs_follow_their_sources(folder, tmp_path):
    (tmp_path / "rig.glb").rename(tmp_path / "renamed.glb")
    assets.prepare(folder)
    assert {path.name: path.read_text() for path in (folder / "rigs").iterdir()} == {"renamed.glb": "first"}
