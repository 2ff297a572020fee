"""The extension zip's content, judged by Blender's validator, and the pins behind it."""

import tomllib
import zipfile

import pytest

import posebake
from posebake.capture import mediapipe_version
from tooling import extension, pins
from tooling.project import ROOT, BuildError


@pytest.fixture
def make_zip(tmp_path):
    addon, wheel = tmp_path / "addon", tmp_path / "sample-1.0-cp37-abi3-win_amd64.whl"
    for name in ("__init__.py", "assets/models/a.task", "assets/.made.json", "__pycache__/a.pyc"):
        (addon / name).parent.mkdir(parents=True, exist_ok=True)
        (addon / name).touch()
    wheel.touch()
    return lambda: extension.make_zip("windows-x64", [wheel], tmp_path / "dist", addon)


def test_the_zip_holds_the_addon_at_its_root(make_zip):
    with zipfile.ZipFile(make_zip()) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        names = set(archive.namelist())
    wheel = "wheels/sample-1.0-cp311.cp37-abi3-win_amd64.whl"  # as Blender 4.3.0 needs it
    added = {"blender_manifest.toml", "LICENSE", "NOTICE", wheel}
    assert names == {"__init__.py", "assets/models/a.task", *added}
    assert manifest["wheels"] == [f"./{wheel}"]
    assert manifest["platforms"] == ["windows-x64"]
    assert manifest["version"] == posebake.__version__


def test_a_manifest_that_blender_rejects_leaves_no_zip(make_zip, tmp_path, monkeypatch):
    manifest = tmp_path / "blender_manifest.toml"
    manifest.write_text(extension.MANIFEST.read_text().replace('tagline = "', 'tagline = "' + "long " * 20))
    monkeypatch.setattr(extension, "MANIFEST", manifest)
    with pytest.raises(BuildError, match="tagline"):
        make_zip()
    assert list((tmp_path / "dist").iterdir()) == []


def test_an_oversized_zip_is_refused(make_zip, monkeypatch):
    monkeypatch.setattr(extension, "MAX_BYTES", 1000)
    with pytest.raises(BuildError, match="limit"):
        make_zip()


@pytest.mark.parametrize("platform", pins.BUNDLED)
def test_the_zips_bundle_the_versions_that_pip_installs_for_any_python(platform):
    wheels = [wheel.file.split("-") for wheel in pins.BUNDLED[platform]]
    versions = {name: version for name, version, *_ in wheels}
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert set(versions) == {
        "absl_py",
        "fastjsonschema",
        "flatbuffers",
        "mediapipe",
        "opencv_python_headless",
        "python_osc",
        "svgelements",
    }
    assert f"mediapipe=={versions['mediapipe']}" in required
    assert versions["mediapipe"] == mediapipe_version.PINNED
    assert f"opencv-contrib-python=={versions['opencv_python_headless']}" in required
    assert {abi for *_, abi, _ in wheels} <= {"none", "abi3"}
