"""Commands in the installed extension. The bpy module starts with Allow Online Access off."""

import bpy
import pytest

from posebake.capture import face_model_source, models
from posebake.capture.models import face_model, find_model
from posebake.cli import main
from posebake.core import host
from posebake.core.errors import PosebakeError


@pytest.fixture
def user_folder(monkeypatch, tmp_path):
    """Posebake under an extension's name, with no face model of its own."""
    monkeypatch.setattr(host, "_PACKAGE", "bl_ext.user_default.posebake")
    monkeypatch.setattr(bpy.utils, "extension_path_user", lambda _, path: str(tmp_path / path))
    monkeypatch.setattr(models, "find_model", lambda _: None)
    return tmp_path


def test_the_face_model_is_not_downloaded(user_folder, monkeypatch, capsys):
    monkeypatch.setattr(face_model_source, "download", lambda _: pytest.fail("it was downloaded"))
    assert main(["face-model"]) == 1
    assert "Allow Online Access" in capsys.readouterr().err


def test_a_face_model_is_saved_where_the_sidebar_looks(face_model_present, user_folder):
    assert main(["face-model", str(find_model(face_model_source.NAME))]) == 0
    assert face_model(user_folder / "cache") == user_folder / "cache" / face_model_source.NAME


def test_the_pip_package_has_no_such_preference(monkeypatch):
    host.check_online_access("It is on the network.")
    monkeypatch.setattr(host, "_PACKAGE", "bl_ext.user_default.posebake")
    with pytest.raises(PosebakeError, match="--online-mode"):
        host.check_online_access("It is on the network.")
