"""Another extension's MediaPipe, here an empty package of that name, never runs in place of ours."""

import sys
import zipfile

import pytest

from posebake.capture import calls
from posebake.capture.mediapipe_version import PINNED, prefer_pinned
from posebake.core.errors import PosebakeError
from posebake.core.jobs import finish
from posebake.core.workers import Workers


def package(version):
    return {
        "mediapipe/__init__.py": f"__version__ = {version!r}",
        f"mediapipe-{version}.dist-info/METADATA": f"Name: mediapipe\nVersion: {version}\n",
    }


@pytest.fixture
def workers(tmp_path, monkeypatch):
    for name, text in package("0.10.35").items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    with Workers() as pool:
        yield pool


def test_the_extensions_own_wheel_is_used(workers, tmp_path):
    with zipfile.ZipFile(tmp_path / f"mediapipe-{PINNED}-py3-none-any.whl", "w") as wheel:
        for name, text in package(PINNED).items():
            wheel.writestr(name, text)
    finish(workers.call("", prefer_pinned, tmp_path))
    assert finish(workers.call("", eval, "__import__('mediapipe').__version__")) == PINNED


def test_without_that_wheel_it_is_refused(workers, tmp_path):
    with pytest.raises(PosebakeError, match=r"MediaPipe 0\.10\.35 is installed"):
        finish(workers.call("", prefer_pinned, tmp_path))


def test_one_that_no_installer_listed_is_refused_too(workers, tmp_path):
    (tmp_path / "mediapipe-0.10.35.dist-info").rename(tmp_path / "unlisted")
    with pytest.raises(PosebakeError, match=r"MediaPipe 0\.10\.35 is installed"):
        finish(workers.call("", calls.load_models))
