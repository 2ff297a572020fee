"""The face model's checked download, against a server on loopback, and the build's use of it."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tooling import face_model
from tooling.face_model import source

MODEL = b"a small stand-in for the model"
SHA256 = hashlib.sha256(MODEL).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.path == "/silent":
            self.rfile.read(1)  # Returns when the client gives up.
            return
        self.send_response(404 if self.path == "/missing" else 200)
        self.send_header("Content-Length", str(len(MODEL)))
        self.end_headers()
        self.wfile.write({"/cut": MODEL[:5], "/other": MODEL.upper()}.get(self.path, MODEL))


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("POSEBAKE_OFFLINE", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_is_saved_and_nothing_else(server, tmp_path):
    target = tmp_path / "модели" / "face.task"
    source.download(target, f"{server.url}/model", SHA256)
    assert list(target.parent.iterdir()) == [target]
    assert target.read_bytes() == MODEL
    assert source.is_genuine(target, SHA256)
    assert not source.is_genuine(target)


@pytest.mark.parametrize(
    ("path", "cause"), [("other", "SHA-256"), ("cut", "SHA-256"), ("missing", "404"), ("silent", "timed out")]
)
def test_a_failed_download_keeps_the_old_file(server, tmp_path, path, cause):
    target = tmp_path / "face.task"
    target.write_bytes(b"old")
    with pytest.raises(source.DownloadError, match=cause):
        source.download(target, f"{server.url}/{path}", SHA256, timeout=0.3 if path == "silent" else 10)
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_bytes() == b"old"


def test_an_unwritable_target_is_a_download_error(server, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(source.DownloadError, match="could not be saved"):
        source.download(tmp_path / "file" / "face.task", f"{server.url}/model", SHA256)


def test_offline_sends_no_request(server, tmp_path, monkeypatch):
    monkeypatch.setenv("POSEBAKE_OFFLINE", "1")
    with pytest.raises(source.DownloadError, match="POSEBAKE_OFFLINE"):
        source.download(tmp_path / "face.task", f"{server.url}/model", SHA256)
    assert server.requests == []


@pytest.fixture
def point_build_at(server, tmp_path, monkeypatch):
    """Make the build expect the stand-in model, at a path on the test's server."""
    download, is_genuine = source.download, source.is_genuine
    monkeypatch.setenv("POSEBAKE_BUILD_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("POSEBAKE_MODELS", raising=False)
    monkeypatch.setattr(source, "is_genuine", lambda path: is_genuine(path, SHA256))

    def point_at(path):
        monkeypatch.setattr(source, "download", lambda target: download(target, server.url + path, SHA256))

    return point_at


def test_the_build_downloads_once(point_build_at, server):
    point_build_at("/model")
    assert face_model.find().read_bytes() == face_model.find().read_bytes() == MODEL
    assert server.requests == ["/model"]


def test_the_build_goes_on_without_the_model(point_build_at, capsys):
    point_build_at("/missing")
    assert face_model.find() is None
    assert "POSEBAKE_MODELS" in capsys.readouterr().err


def test_a_models_folder_is_checked_and_rules_out_the_network(point_build_at, server, tmp_path, monkeypatch):
    point_build_at("/model")
    monkeypatch.setenv("POSEBAKE_MODELS", str(tmp_path))
    (tmp_path / source.NAME).write_bytes(b"another file")
    assert face_model.find() is None
    (tmp_path / source.NAME).write_bytes(MODEL)
    assert face_model.find() == tmp_path / source.NAME
    assert server.requests == []
