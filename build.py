"""Build the Blender extension zips and, on request, the wheel for pip."""

import argparse
import importlib.util
import subprocess
import sys
from pathlib import Path

from tooling import environments, pins
from tooling.project import ROOT, BuildError, run


def build(platforms: list[str], wheel: bool, folder: Path) -> None:
    # Not at the top: these need Python 3.11, and this script may be started by an older one.
    from tooling import assets, downloads, extension

    assets.prepare()
    for platform in platforms:
        path = extension.make_zip(platform, [downloads.fetch(w) for w in pins.BUNDLED[platform]], folder)
        print(f"{path} ({path.stat().st_size / 1e6:.0f} MB)", flush=True)
    if wheel:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, ROOT, quiet=True)
        print(max(folder.glob("posebake-*.whl"), key=lambda path: path.stat().st_mtime))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", nargs="+", choices=pins.BUNDLED, help="zips to make (default: all)")
    parser.add_argument("--wheel", action="store_true", help="make the wheel, and only the zips asked for")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="folder (default: dist)")
    options = parser.parse_args()
    if not all(map(importlib.util.find_spec, ("bpy", "flatbuffers", "numpy", "pip"))):
        python = environments.ready_python()
        if python.parents[1] == Path(sys.prefix):
            raise BuildError(f"{sys.prefix} has lost a package. Delete it and build again.")
        return subprocess.call([python, __file__, *sys.argv[1:]])
    platforms = options.platform or ([] if options.wheel else list(pins.BUNDLED))
    build(platforms, options.wheel, options.output.absolute())
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BuildError, OSError) as error:
        sys.exit(str(error))
