"""The script that a second Blender runs to read an animation file. See `inputs`."""

import importlib
import importlib.util
import json
import os
import pickle
import sys
from pathlib import Path


def main(folder: Path) -> None:
    request = json.loads((folder / "request").read_text("utf-8"))
    sys.path += request["search"]
    spec = importlib.util.spec_from_file_location("posebake", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["posebake"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["posebake"])
    reader = importlib.import_module("posebake.blender.animation_file")
    try:
        result = reader.read_animation(Path(request["path"]), request["action"], request["bones"])
    except reader.PosebakeError as error:
        result = error
    (folder / "draft").write_bytes(pickle.dumps(result))
    (folder / "draft").replace(folder / "result")
    os._exit(0)  # the bpy module can hang while the interpreter shuts down


if __name__ == "__main__":
    main(Path(sys.argv[-1]))
