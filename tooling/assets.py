"""Fill addon/assets with what is shipped but not committed. Run as `python -m tooling.assets`."""

import hashlib
import json
import sys
import zipfile
from pathlib import Path

from . import face_model, heavy_model, pins
from .downloads import fetch
from .project import ADDON, ROOT, BuildError, replacing

RECIPE = [Path(__file__).with_name(f"{name}.py") for name in ("assets", "bundles", "networks", "pins")]
RIGS = ROOT / "sample_rigs"


def prepare(folder: Path = ADDON / "assets") -> None:
    """Bring `folder` up to date, touching only the files that differ."""
    _prepare_from_wheels(folder)
    _copy_rigs(folder / "rigs")
    face = folder / "models" / face_model.source.NAME
    if not face_model.source.is_genuine(face):
        if found := face_model.find():
            _write(face, found.read_bytes())
        else:
            face.unlink(missing_ok=True)  # A damaged copy must not be shipped.


def _prepare_from_wheels(folder: Path) -> None:
    """Editing the networks takes seconds, so a record says what was made, and from which source."""
    record = folder / ".made.json"
    made = json.loads(record.read_bytes() if record.exists() else '{"recipe": "", "files": {}}')
    heavy = heavy_model.find()
    recipe = _digest(b"".join(path.read_bytes() for path in RECIPE)) + (" with heavy" if heavy else "")
    if made["recipe"] == recipe and all(
        (folder / name).is_file() and _digest((folder / name).read_bytes()) == digest
        for name, digest in made["files"].items()
    ):
        return
    files = _files_from_wheels(heavy)
    for name, data in files.items():
        _write(folder / name, data)
    for name in made["files"].keys() - files.keys():
        (folder / name).unlink(missing_ok=True)
    digests = {name: _digest(data) for name, data in files.items()}
    _write(record, json.dumps({"recipe": recipe, "files": digests}, indent=1).encode())


def _files_from_wheels(heavy: Path | None) -> dict[str, bytes]:
    from .bundles import (
        make_bundles,
        make_heavy,
    )  # Brings in numpy, which an up-to-date folder does not need.

    networks = fetch(pins.NETWORKS)
    files = {f"models/{name}": data for name, data in make_bundles(networks).items()}
    if heavy:
        files["models/pose_heavy.task"] = make_heavy(networks, heavy_model.network_in(heavy))
    with zipfile.ZipFile(networks) as archive:
        files["models/LICENSE.txt"] = _licence(archive)
    with zipfile.ZipFile(fetch(pins.DEMO)) as archive:
        files["demo.mp4"] = archive.read("Sports2D/Demo/demo.mp4")
        files["demo.LICENSE.txt"] = _licence(archive)
    return files


def _licence(wheel: zipfile.ZipFile) -> bytes:
    (name,) = (name for name in wheel.namelist() if ".dist-info/" in name and name.endswith("/LICENSE"))
    return wheel.read(name)


def _copy_rigs(folder: Path) -> None:
    for rig in RIGS.glob("*.glb"):
        _write(folder / rig.name, rig.read_bytes())
    for copy in folder.glob("[!.]*.glb"):
        if not (RIGS / copy.name).exists():
            copy.unlink()


def _write(path: Path, data: bytes) -> None:
    if not path.is_file() or path.read_bytes() != data:
        with replacing(path) as draft:
            draft.write_bytes(data)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


if __name__ == "__main__":
    try:
        prepare()
    except BuildError as error:
        sys.exit(str(error))
