"""Pack the add-on and one platform's wheels as a Blender extension, and have Blender validate it."""

import importlib.util
import json
import sys
import tomllib
import zipfile
from collections.abc import Sequence
from pathlib import Path

from .project import ADDON, ROOT, BuildError, replacing, run

MANIFEST = ROOT / "blender_manifest.toml"
MAX_BYTES = 200_000_000


def make_zip(platform: str, wheels: Sequence[Path], folder: Path, addon: Path = ADDON) -> Path:
    """The same sources give the same bytes. A zip that fails a check is not left in `folder`."""
    text = MANIFEST.read_text(encoding="utf-8")
    manifest = tomllib.loads(text)
    members = _shipped_files(addon) | {name: ROOT / name for name in ("LICENSE", "NOTICE")}
    members |= {_place_of(wheel): wheel for wheel in wheels}
    # These go first, because a key after a table's header would belong to that table.
    listed = json.dumps([f"./{_place_of(wheel)}" for wheel in wheels], indent=2)
    text = f'platforms = ["{platform}"]\nwheels = {listed}\n\n{text}'

    path = folder / f"{manifest['id']}-{manifest['version']}-{platform}.zip"
    with replacing(path) as draft:
        with zipfile.ZipFile(draft, "w") as archive:
            _add(archive, MANIFEST.name, text.encode())
            for name, file in sorted(members.items()):
                _add(archive, name, file.read_bytes())
        if (size := draft.stat().st_size) >= MAX_BYTES:
            raise BuildError(f"{path.name} has {size / 1e6:.0f} MB; the limit is {MAX_BYTES / 1e6:.0f}.")
        run(sys.executable, _validator(), "validate", draft, quiet=True)
    return path


def _place_of(wheel: Path) -> str:
    """Blender 4.3.0 reads cp37-abi3 as Python 3.7 alone (its issue 130561), so its Python is named too."""
    return "wheels/" + wheel.name.replace("-cp37-abi3-", "-cp311.cp37-abi3-")


def _shipped_files(addon: Path) -> dict[str, Path]:
    names = (path.relative_to(addon) for path in addon.rglob("*") if path.is_file())
    return {
        name.as_posix(): addon / name
        for name in names
        if not any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    }


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    archive.writestr(entry, data, zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED)


def _validator() -> Path:
    """The script behind `blender --command extension`. It runs without importing bpy."""
    spec = importlib.util.find_spec("bpy")
    # An imported bpy stands for its script package, which is some folders below the wheel's root.
    for folder in Path(spec.origin).parents if spec and spec.origin else ():
        if folder.name == "bpy":
            for script in folder.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"):
                return script
    raise BuildError("Blender's validator was not found. Install bpy, or run `python dev.py setup`.")
