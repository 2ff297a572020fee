"""Pinned downloads through the real pip, from a folder in place of an index."""

import hashlib
import zipfile

import pytest

from tooling.downloads import fetch
from tooling.pins import Wheel
from tooling.project import BuildError


@pytest.fixture
def published(tmp_path, monkeypatch):
    path = tmp_path / "posebake_sample-1.0-cp37-abi3-win_amd64.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        folder = "posebake_sample-1.0.dist-info"
        wheel.writestr(f"{folder}/METADATA", "Metadata-Version: 2.1\nName: posebake-sample\nVersion: 1.0\n")
        wheel.writestr(f"{folder}/WHEEL", "Wheel-Version: 1.0\n")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", tmp_path.as_uri())
    monkeypatch.setenv("POSEBAKE_BUILD_CACHE", str(tmp_path / "cache"))
    return path


def test_a_damaged_copy_is_fetched_again_and_then_kept(published, tmp_path):
    data = published.read_bytes()
    pin = Wheel(published.name, hashlib.sha256(data).hexdigest())
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache" / pin.file).write_bytes(data[:10])
    assert fetch(pin).read_bytes() == data
    published.unlink()
    assert fetch(pin).read_bytes() == data


def test_a_wheel_with_another_hash_is_refused(published, tmp_path):
    with pytest.raises(BuildError, match="pinned SHA-256"):
        fetch(Wheel(published.name, "0" * 64))
    assert list((tmp_path / "cache").iterdir()) == []
